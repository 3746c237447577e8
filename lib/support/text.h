// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace gr::pdm::text {

/// The bytes of a file in any usual encoding, as UTF-8 with plain newlines, spaces and minus
/// signs. Throws std::invalid_argument if they are not text.
std::string decoded(std::string_view bytes);

/// The first `characters` characters of UTF-8.
std::string_view head(std::string_view utf8, std::size_t characters);

/// In quotes and with control characters escaped, for a message.
std::string quoted(std::string_view utf8);

std::string joined(const std::vector<std::string>& parts, std::string_view separator);

/// Without the spaces at both ends, and in lower case.
std::string folded(std::string_view utf8);

/// The few candidates that look most like `word`, the best first.
std::vector<std::string> closest(std::string_view word, const std::vector<std::string>& candidates);

/// A file that lib/embed.cmake built into the library, by its name without a folder.
std::string_view embedded(std::string_view name);

} // namespace gr::pdm::text
