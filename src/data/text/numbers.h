#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace covey {

/// The finite number that all of `text` spells, with a decimal point or a decimal comma.
[[nodiscard]] std::optional<double> parse_number(std::string_view text);

/// The number that `text` spells times `10^power`, rounded to the nearest integer. Works on the digits, since a double
/// holds today's date only to 256 ns. Nothing if it is not a number, or is beyond 4.6e18, so that differences fit too.
[[nodiscard]] std::optional<int64_t> parse_scaled(std::string_view text, int power);

/// A whole number, also when written like `12.0`.
[[nodiscard]] std::optional<int64_t> parse_integer(std::string_view text);

/// Seconds with nine decimals, exactly.
[[nodiscard]] std::string format_seconds(int64_t t_ns);

}  // namespace covey
