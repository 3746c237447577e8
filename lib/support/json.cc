// SPDX-License-Identifier: GPL-3.0-or-later
#include "support/json.h"

#include "support/require.h"
#include "support/text.h"

#include <nlohmann/json.hpp>

#include <charconv>
#include <cmath>

namespace gr::pdm::json {
namespace {
using value = nlohmann::ordered_json;

constexpr std::size_t most_depth = 64;
/// Keys are found by a plain search, so their number is bounded.
constexpr std::size_t most_keys = 1024;
constexpr std::size_t brief_characters = 60;

/// Python writes NaN and Infinity, which JSON lacks. So that the field which holds one can be
/// named, they become numbers of the same length with a capital E, which no other number keeps.
void disguise_non_finite(std::string& utf8)
{
    for (std::size_t i = 0; i < utf8.size(); i++) {
        if (utf8[i] == '"') {
            for (i++; i < utf8.size() && utf8[i] != '"'; i++)
                i += utf8[i] == '\\';
        } else if (utf8[i] == 'E') {
            utf8[i] = 'e';
        } else if (utf8[i] == 'N' && utf8.compare(i, 3, "NaN") == 0) {
            std::copy_n("0E0", 3, &utf8[i++]);
        } else if (utf8[i] == 'I' && utf8.compare(i, 8, "Infinity") == 0) {
            std::copy_n("1E000000", 8, &utf8[i++]);
        }
    }
}

/// Stops soon after there is more than a message would show.
void describe(const value& v, std::string& out)
{
    constexpr std::size_t enough_bytes = 4 * (brief_characters + 1);
    if (v.is_structured()) {
        out += v.is_array() ? '[' : '{';
        for (auto entry = v.begin(); entry != v.end() && out.size() < enough_bytes; ++entry) {
            out += entry == v.begin() ? "" : ", ";
            out += v.is_object() ? text::quoted(entry.key()) + ": " : "";
            describe(*entry, out);
        }
        out += v.is_array() ? ']' : '}';
    } else if (v.is_string()) {
        out += text::quoted(text::head(v.get_ref<const std::string&>(), brief_characters));
    } else if (v.is_number_float()) {
        out += write(v.get<double>());
    } else {
        out += v.dump();
    }
}

std::string brief_of(const value& v)
{
    std::string all;
    describe(v, all);
    if (text::head(all, brief_characters) == all)
        return all;
    return std::string(text::head(all, brief_characters - 3)) + "...";
}

/// Takes the parser's events. The library's own builder would keep the last of two equal keys.
class builder final : public nlohmann::json_sax<value>
{
public:
    builder(value& root, const std::string& utf8) : d_next(&root), d_text(utf8) {}

    bool null() override { return put(nullptr); }
    bool boolean(bool v) override { return put(v); }
    bool number_integer(number_integer_t v) override { return put(v); }
    bool number_unsigned(number_unsigned_t v) override { return put(v); }
    bool number_float(double v, const std::string& token) override
    {
        const bool disguised = token.find('E') != std::string::npos;
        return put(!disguised ? v : v == 0 ? std::nan("") : v * HUGE_VAL);
    }
    bool string(std::string& v) override { return put(std::move(v)); }
    bool binary(binary_t&) override { return false; }
    bool start_object(std::size_t) override { return open(value::object()); }
    bool start_array(std::size_t) override { return open(value::array()); }
    bool end_object() override { return end_array(); }
    bool end_array() override
    {
        d_open.pop_back();
        return true;
    }
    bool key(std::string& name) override
    {
        value& owner = *d_open.back();
        if (owner.contains(name))
            require(false, "the field ", brief_of(name), " is given twice");
        require(owner.size() < most_keys, "an object has more than ", most_keys, " fields");
        d_next = &owner[name];
        return true;
    }
    bool parse_error(std::size_t read, const std::string&, const value::exception& error) override
    {
        const std::string_view before = std::string_view(d_text).substr(0, read - (read > 0));
        const std::string_view line = before.substr(before.rfind('\n') + 1);
        // The library's message is "[its id] where - what; last read: any amount of the text".
        const std::string_view all = error.what();
        const std::string_view cause = all.substr(0, all.find("; last read"));
        const std::size_t dash = cause.find(" - ");
        require(false, "line ", 1 + std::count(before.begin(), before.end(), '\n'), ", column ",
                line.size() + 1, ": not valid JSON (",
                dash == std::string::npos ? "a number is too large" : cause.substr(dash + 3),
                "); JSON takes double quotes, decimal points, no comments and no comma after "
                "the last item");
        return false;
    }

private:
    bool put(value v)
    {
        if (!d_open.empty() && d_open.back()->is_array())
            d_next = &d_open.back()->emplace_back();
        *d_next = std::move(v);
        return true;
    }
    bool open(value empty)
    {
        require(d_open.size() < most_depth, "the JSON is nested too deeply");
        put(std::move(empty));
        d_open.push_back(d_next);
        return true;
    }

    std::vector<value*> d_open;
    value* d_next;
    const std::string& d_text;
};

} // namespace

field field::parse(std::string utf8, std::string name)
{
    require(utf8.find_first_not_of(" \t\r\n") != std::string::npos, "the file is empty");
    disguise_non_finite(utf8);
    const auto root = std::make_shared<value>();
    builder events(*root, utf8);
    value::sax_parse(utf8, &events);
    return {root, std::move(name), true};
}

bool field::is_null() const { return d_value->is_null(); }
bool field::is_string() const { return d_value->is_string(); }
bool field::has(const std::string& key) const { return d_value->contains(key); }
std::string field::brief() const { return brief_of(*d_value); }

words field::keys() const
{
    words found;
    for (auto entry = d_value->begin(); d_value->is_object() && entry != d_value->end(); ++entry)
        found.push_back(entry.key());
    return found;
}

field field::operator[](const std::string& key) const
{
    static const value missing;
    return {pointer(d_value, has(key) ? &d_value->at(key) : &missing),
            d_is_root ? key : d_name + "." + key};
}

field field::operator[](std::size_t index) const
{
    return {pointer(d_value, &d_value->at(index)), d_name + "[" + std::to_string(index) + "]"};
}

void field::expect_fields(const words& wanted, const words& optional) const
{
    words allowed = wanted;
    allowed.insert(allowed.end(), optional.begin(), optional.end());
    if (!d_value->is_object())
        require(false, d_name, " must be an object with the fields ", text::joined(wanted, ", "));
    for (const std::string& key : keys()) {
        if (key != "comment" && std::count(allowed.begin(), allowed.end(), key) == 0)
            require(false, d_name, " has the unknown field ", brief_of(key), "; it takes ",
                    text::joined(allowed, ", "), " and comment");
    }
    for (const std::string& key : wanted)
        require(has(key), d_name, " lacks the field \"", key, '"');
}

const std::string& field::string() const
{
    if (!is_string())
        require(false, d_name, " must be a string, not ", brief());
    return d_value->get_ref<const std::string&>();
}

int64_t field::integer(int64_t low, int64_t high) const
{
    if (!d_value->is_number())
        require(false, d_name, " must be a whole number, not ", brief());
    const auto number = d_value->get<double>();
    if (!(number >= double(low) && number <= double(high) && number == std::floor(number)))
        require(false, d_name, " is ", brief(), "; it must be a whole number from ", low, " to ",
                high);
    return int64_t(number);
}

double field::real(double low, double high) const
{
    if (!d_value->is_number())
        require(false, d_name, " must be a number, not ", brief());
    const auto number = d_value->get<double>();
    if (!(number >= low && number <= high))
        require(false, d_name, " is ", brief(), "; it must be a finite number from ", low, " to ",
                high);
    return number;
}

std::size_t field::choice(const words& options) const
{
    std::string word = is_string() ? text::folded(string()) : "";
    std::replace(word.begin(), word.end(), '_', '-');
    const auto found = std::find(options.begin(), options.end(), word);
    if (found == options.end())
        require(false, d_name, " is ", brief(), "; it must be one of ",
                text::joined(options, ", "));
    return found - options.begin();
}

std::size_t field::length(std::size_t most) const
{
    if (!d_value->is_array())
        require(false, d_name, " must be a list, not ", brief());
    require(d_value->size() <= most, d_name, " has ", d_value->size(), " entries; the limit is ",
            most);
    return d_value->size();
}

std::vector<std::size_t> field::tuple(const std::vector<std::pair<int64_t, int64_t>>& ranges) const
{
    require(d_value->is_array() && d_value->size() == ranges.size(), d_name, " must be a list of ",
            ranges.size(), " whole numbers");
    std::vector<std::size_t> numbers(ranges.size());
    for (std::size_t i = 0; i < ranges.size(); i++)
        numbers[i] = field(pointer(d_value, &d_value->at(i)), d_name)
                         .integer(ranges[i].first, ranges[i].second);
    return numbers;
}

// Python gives the fewest digits that read back the same, with an exponent outside 1e-4 to 1e16.
std::string write(double value)
{
    const double size = std::abs(value);
    const bool plain = size == 0 || (size >= 1e-4 && size < 1e16);
    std::array<char, 32> digits{};
    char* end = std::to_chars(digits.data(), digits.data() + digits.size(), value,
                              plain ? std::chars_format::fixed : std::chars_format::scientific)
                    .ptr;
    const std::string result(digits.data(), end);
    return plain && result.find('.') == std::string::npos ? result + ".0" : result;
}

std::string write(const object& fields)
{
    std::string result = "{";
    for (const auto& [key, written] : fields)
        result.append(result.size() > 1 ? "," : "").append(write(key)).append(":").append(written);
    return result + "}";
}

} // namespace gr::pdm::json
