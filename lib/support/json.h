// SPDX-License-Identifier: GPL-3.0-or-later
// Reading JSON with errors that name the field, and writing it as Python does.
// Errors are std::invalid_argument.
#pragma once

#include <nlohmann/json_fwd.hpp>

#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

namespace gr::pdm::json {

using words = std::vector<std::string>;

/// A value of a document under its name, such as "matchers[2].k". A missing one reads as null.
class field
{
public:
    /// Parse UTF-8. `name` is what messages call the whole.
    static field parse(std::string utf8, std::string name);

    const std::string& name() const { return d_name; }
    bool is_null() const;
    bool is_string() const;
    bool has(const std::string& key) const;
    /// The keys of an object, in the order of the text.
    words keys() const;
    field operator[](const std::string& key) const;
    /// The same value, under another name.
    field called(std::string name) const { return {d_value, std::move(name), d_is_root}; }

    /// It must be an object with all of `wanted`, and else only `optional` ones and "comment".
    void expect_fields(const words& wanted, const words& optional = {}) const;
    const std::string& string() const;
    /// Whole, though it may be written as 6.0.
    int64_t integer(int64_t low, int64_t high) const;
    double real(double low, double high) const;
    /// The index of one of the options, which may be in any letter case and have _ for -.
    std::size_t choice(const words& options) const;

    /// The length of what must be a list of at most `most` entries.
    std::size_t length(std::size_t most = SIZE_MAX) const;
    field operator[](std::size_t index) const;
    /// A list, with each entry read by read(field).
    template <class Read>
    auto list(std::size_t most, const Read& read) const
    {
        std::vector<std::invoke_result_t<Read, field>> entries;
        entries.reserve(length(most));
        for (std::size_t i = 0, end = length(most); i < end; i++)
            entries.push_back(read((*this)[i]));
        return entries;
    }
    template <class T = std::size_t>
    std::vector<T> integers(std::size_t most, int64_t low, int64_t high) const
    {
        return list(most, [&](const field& entry) { return T(entry.integer(low, high)); });
    }
    /// A list of one whole number for each range (lowest, highest).
    std::vector<std::size_t> tuple(const std::vector<std::pair<int64_t, int64_t>>& ranges) const;

private:
    using pointer = std::shared_ptr<const nlohmann::ordered_json>;
    field(pointer value, std::string name, bool is_root = false)
        : d_value(std::move(value)), d_name(std::move(name)), d_is_root(is_root)
    {
    }
    /// The value, cut short, for a message.
    std::string brief() const;

    pointer d_value;
    std::string d_name;
    bool d_is_root;
};

/// The fields of an object, each already written.
using object = std::map<std::string, std::string>;

// These write what Python's json.dumps does with sorted keys and no spaces.
std::string write(double value);
/// Of ASCII that needs no escapes.
inline std::string write(const std::string& word) { return '"' + word + '"'; }
std::string write(const object& fields);

template <class T, std::enable_if_t<std::is_integral_v<T>, int> = 0>
std::string write(T value)
{
    return std::to_string(value);
}

template <class T>
std::string write(const std::vector<T>& entries)
{
    std::string result = "[";
    for (const T& entry : entries)
        result.append(result.size() > 1 ? "," : "").append(write(entry));
    return result + "]";
}

} // namespace gr::pdm::json
