// SPDX-License-Identifier: GPL-3.0-or-later
#include "support/text.h"

#include "support/require.h"

#include <algorithm>
#include <cstdint>
#include <functional>

namespace gr::pdm::text {
namespace {
using namespace std::string_view_literals;

constexpr char32_t replacement = 0xfffd;

bool continues(char byte) { return (byte & 0xc0) == 0x80; }
bool is_character(char32_t c) { return c < 0xd800 || (c >= 0xe000 && c <= 0x10ffff); }

/// Collects characters as UTF-8, and replaces those that only look like ASCII.
class plain_text
{
public:
    void add(char32_t c)
    {
        require(c != 0, "this is not a text file");
        // CR, CR LF and the CR CR LF of a second conversion each end one line.
        if (c == '\r') {
            d_returns++;
            return;
        }
        d_text.append(c == '\n' ? d_returns - std::min<std::size_t>(d_returns, 2) : d_returns,
                      '\n');
        d_returns = 0;
        if (c == U'\u00a0' || c == U'\u202f')
            d_text += ' ';
        else if (c == U'\u2212')
            d_text += '-';
        else if (c != U'\ufeff' && c != U'\u200b')
            append(is_character(c) ? c : replacement);
    }

    std::string finished()
    {
        constexpr char dos_end_of_file = 0x1a;
        d_text.erase(d_text.find_last_not_of(dos_end_of_file) + 1);
        return std::move(d_text);
    }

private:
    void append(char32_t c)
    {
        const int more = (c >= 0x80) + (c >= 0x800) + (c >= 0x10000);
        d_text += char(more == 0 ? c : 0xff80 >> more | c >> 6 * more);
        for (int i = more - 1; i >= 0; i--)
            d_text += char(0x80 | (c >> 6 * i & 0x3f));
    }

    std::string d_text;
    std::size_t d_returns = 0;
};

/// UTF-16 or UTF-32. Characters past 16 bits carry no meaning here, so pairs are not joined.
void add_units(std::string_view bytes, std::size_t width, bool big_endian, plain_text& out)
{
    require(bytes.size() % width == 0, "this is not a text file");
    for (std::size_t i = 0; i < bytes.size(); i += width) {
        char32_t unit = 0;
        for (std::size_t j = 0; j < width; j++)
            unit = unit << 8 | uint8_t(bytes[i + (big_endian ? j : width - 1 - j)]);
        out.add(unit);
    }
}

/// A byte that starts no UTF-8 sequence is read as Latin-1: only ASCII carries meaning, and all
/// legacy code pages agree on that.
void add_bytes(std::string_view bytes, plain_text& out)
{
    for (std::size_t i = 0; i < bytes.size();) {
        char32_t c = uint8_t(bytes[i++]);
        const std::size_t more = (c >= 0xc2) + (c >= 0xe0) + (c >= 0xf0);
        const std::string_view rest = bytes.substr(i, more);
        if (more > 0 && rest.size() == more && std::all_of(rest.begin(), rest.end(), continues)) {
            c &= 0x3f >> more;
            for (const char byte : rest)
                c = c << 6 | (byte & 0x3f);
            c = c < 0x80 ? replacement : c;
            i += more;
        }
        out.add(c);
    }
}

/// Ratcliff and Obershelp: the longest common piece, and then the same on both sides of it.
std::size_t common_length(std::string_view a, std::string_view b)
{
    std::size_t longest = 0, in_a = 0, in_b = 0;
    for (std::size_t i = 0; i < a.size(); i++) {
        for (std::size_t j = 0; j < b.size(); j++) {
            const auto end = std::mismatch(a.begin() + i, a.end(), b.begin() + j, b.end()).first;
            if (const auto length = std::size_t(end - a.begin()) - i; length > longest) {
                longest = length;
                in_a = i;
                in_b = j;
            }
        }
    }
    return longest == 0 ? 0
                        : longest + common_length(a.substr(0, in_a), b.substr(0, in_b)) +
                              common_length(a.substr(in_a + longest), b.substr(in_b + longest));
}

} // namespace

std::string decoded(std::string_view bytes)
{
    const auto starts = [&](std::string_view mark) { return bytes.substr(0, mark.size()) == mark; };
    plain_text out;
    if (starts("\xff\xfe\0\0"sv) || starts("\0\0\xfe\xff"sv))
        add_units(bytes, 4, bytes[0] == 0, out);
    else if (starts("\xff\xfe") || starts("\xfe\xff"))
        add_units(bytes, 2, bytes[0] == '\xfe', out);
    else if (bytes.size() >= 2 && (bytes[0] == 0) != (bytes[1] == 0))
        add_units(bytes, 2, bytes[0] == 0, out);
    else
        add_bytes(bytes, out);
    return out.finished();
}

std::string_view head(std::string_view utf8, std::size_t characters)
{
    for (std::size_t i = 0; i < utf8.size(); i++) {
        if (!continues(utf8[i]) && characters-- == 0)
            return utf8.substr(0, i);
    }
    return utf8;
}

std::string quoted(std::string_view utf8)
{
    constexpr std::string_view digits = "0123456789abcdef";
    std::string result = "'";
    for (const char c : utf8) {
        if (c >> 5 == 0)
            result += {'\\', 'x', digits[c >> 4], digits[c & 15]};
        else
            result += c;
    }
    return result + "'";
}

std::string joined(const std::vector<std::string>& parts, std::string_view separator)
{
    std::string result;
    for (const std::string& part : parts)
        result.append(&part == parts.data() ? "" : separator).append(part);
    return result;
}

std::string folded(std::string_view utf8)
{
    constexpr std::string_view spaces = " \t\n\v\f\r";
    utf8.remove_prefix(std::min(utf8.find_first_not_of(spaces), utf8.size()));
    std::string result(utf8.substr(0, utf8.find_last_not_of(spaces) + 1));
    for (char& c : result)
        c = c >= 'A' && c <= 'Z' ? char(c - 'A' + 'a') : c;
    return result;
}

std::vector<std::string> closest(std::string_view word, const std::vector<std::string>& candidates)
{
    constexpr std::size_t most = 3;
    constexpr double least_likeness = 0.5;
    std::vector<std::pair<double, std::string>> scored;
    for (const std::string& candidate : candidates) {
        const double likeness =
            2 * double(common_length(candidate, word)) / double(candidate.size() + word.size());
        if (likeness >= least_likeness)
            scored.emplace_back(likeness, candidate);
    }
    std::sort(scored.begin(), scored.end(), std::greater<>());
    std::vector<std::string> best;
    for (std::size_t i = 0; i < std::min(most, scored.size()); i++)
        best.push_back(scored[i].second);
    return best;
}

} // namespace gr::pdm::text
