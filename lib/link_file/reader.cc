// SPDX-License-Identifier: GPL-3.0-or-later
#include "link_file/reader.h"

#include "link_file/code_form.h"
#include "link_file/matcher_form.h"
#include "support/require.h"
#include "support/text.h"

#include <gnuradio/pdm/limits.h>

#include <zlib.h>

#include <algorithm>
#include <cmath>
#include <iomanip>
#include <set>

namespace gr::pdm::link_file {
namespace {

constexpr std::string_view format = "gr-pdm link";
constexpr int64_t newest_version = 2;
/// Of spacings and gains, so that their squares and products stay inside a float.
constexpr double least_scale = 1e-12, most_scale = 1e12;
/// Spacings of three digits stay this close to a power of 1.
constexpr double power_tolerance = 2e-3;

void check_outline(const json::field& link)
{
    require(link["format"].is_string() && link["format"].string() == format, "this is not a ",
            format, " file: it lacks \"format\": \"", format, '"');
    const int64_t version = link["version"].integer(1, int64_t{1} << 31);
    require(version <= newest_version, "the file has version ", version,
            ", which is newer than this gr-pdm reads (up to ", newest_version, "); upgrade gr-pdm");
    const json::words newer{"parity_order", "coded_bits", "check_bits", "tiers"};
    link.expect_fields({"format", "version", "code", "codewords", "symbols", "bits", "spacing",
                        "gains", "matchers", "placement", "fill_order"},
                       version >= 2 ? newer : json::words{});
}

void check_length(const json::field& field, std::size_t channels)
{
    const std::size_t length = field.length(limits::channels);
    require(length == channels, field.name(), " has ", length, " entries, but bits has ", channels);
}

std::vector<double> read_scales(const json::field& field, const std::vector<unsigned>& bits)
{
    std::vector<double> scales = field.list(
        limits::channels, [](const json::field& entry) { return entry.real(0, most_scale); });
    check_length(field, bits.size());
    for (std::size_t c = 0; c < bits.size(); c++)
        require(bits[c] == 0 || scales[c] >= least_scale, field.name(), " must be at least ",
                least_scale, " on every channel that is on");
    return scales;
}

/// Each step reads some fields into the spec, and notes their canonical form.
class reader
{
public:
    explicit reader(json::field link) : d_link(std::move(link)) {}

    content all(const parts* built)
    {
        check_outline(d_link);
        read_channels();
        d_spec.symbols = count("symbols", 1, limits::frame_slots / 2 / d_spec.channels.size());
        if (!d_link["coded_bits"].is_null())
            d_spec.coded_bits = count("coded_bits", 2, 3);
        read_placement();
        code_form code = read_code(d_link["code"], built ? built->code : nullptr);
        d_spec.code = code.code;
        d_canonical["code"] = std::move(code.canonical);
        d_spec.codewords = count("codewords", 1, limits::frame_bits / d_spec.code->n());
        d_canonical["matchers"] =
            read_matchers(d_link["matchers"], built ? &built->matchers : nullptr, d_spec);
        read_orders();
        if (d_link.has("check_bits") && d_link["check_bits"].integer(0, 32) > 0)
            d_spec.check_bits = count("check_bits", 1, 32);
        check_power();

        const std::string sent = json::write(d_canonical);
        d_spec.id = crc32_z(0, reinterpret_cast<const Bytef*>(sent.data()), sent.size());
        d_canonical["gains"] = json::write(d_gains);
        return {std::move(d_spec), json::write(d_canonical)};
    }

private:
    std::size_t count(const std::string& key, int64_t low, int64_t high)
    {
        const int64_t value = d_link[key].integer(low, high);
        d_canonical[key] = json::write(value);
        return value;
    }

    void read_channels()
    {
        const auto is_not_zero = [](unsigned value) { return value != 0; };
        const auto bits = d_link["bits"].integers<unsigned>(limits::channels, 0, limits::ask_bits);
        require(std::any_of(bits.begin(), bits.end(), is_not_zero),
                "bits has no channel that is on");
        d_spacing = read_scales(d_link["spacing"], bits);
        d_gains = read_scales(d_link["gains"], bits);
        std::vector<unsigned> tiers(bits.size());
        if (!d_link["tiers"].is_null()) {
            tiers = d_link["tiers"].integers<unsigned>(limits::channels, 0, limits::channels);
            check_length(d_link["tiers"], bits.size());
        }
        for (std::size_t c = 0; c < bits.size(); c++)
            d_spec.channels.push_back({bits[c], float(d_spacing[c]), float(d_gains[c]), tiers[c]});
        d_canonical["bits"] = json::write(bits);
        d_canonical["spacing"] = json::write(d_spacing);
        if (std::any_of(tiers.begin(), tiers.end(), is_not_zero))
            d_canonical["tiers"] = json::write(tiers);
    }

    void read_placement()
    {
        constexpr int64_t top = limits::ask_bits;
        const auto placement = d_link["placement"].list(top * top, [](const json::field& entry) {
            return entry.tuple({{1, limits::ask_bits}, {1, limits::ask_bits}});
        });
        std::set<unsigned> sizes;
        for (const link_spec::channel& c : d_spec.channels)
            sizes.insert(c.bits);
        // The code protects the first level of a label, and the lowest.
        std::vector<std::vector<std::size_t>> coded;
        for (const unsigned bits : sizes) {
            for (unsigned level = 1; level <= bits; level++) {
                if (level == 1 || d_spec.coded_bits == 0 || level + d_spec.coded_bits > bits + 1)
                    coded.push_back({bits, level});
            }
        }
        require(std::is_permutation(placement.begin(), placement.end(), coded.begin(), coded.end()),
                "placement must list each [bits, level] that the code protects, once");
        for (const auto& entry : placement)
            d_spec.placement.push_back({unsigned(entry[0]), unsigned(entry[1])});
        d_canonical["placement"] = json::write(placement);
    }

    void read_orders()
    {
        const json::words fill_orders{"ascending", "spread", "light-first"};
        const json::words parity_orders{"ascending", "spread"};
        const std::size_t fill = d_link["fill_order"].choice(fill_orders);
        d_spec.fill = link_spec::fill_order(fill);
        d_canonical["fill_order"] = json::write(fill_orders[fill]);
        d_spec.spread_parity =
            d_link.has("parity_order") && d_link["parity_order"].choice(parity_orders) == 1;
        if (d_spec.spread_parity)
            d_canonical["parity_order"] = json::write(parity_orders[1]);
    }

    void check_power() const
    {
        const double power = mean_power(d_spec, d_spacing);
        require(std::abs(power - 1) <= power_tolerance, "spacing gives a mean power of ",
                std::setprecision(4), power, ", not 1; multiply every spacing by ",
                std::setprecision(6), 1 / std::sqrt(power));
    }

    json::field d_link;
    link_spec d_spec;
    json::object d_canonical;
    std::vector<double> d_spacing, d_gains;
};

} // namespace

content read(std::string_view bytes, const parts* built)
{
    require(bytes.size() <= most_bytes, "the file is larger than the limit of ", most_bytes >> 20,
            " MB");
    return reader(json::field::parse(text::decoded(bytes), "the link")).all(built);
}

} // namespace gr::pdm::link_file
