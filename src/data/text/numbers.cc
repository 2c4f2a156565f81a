#include "text/numbers.h"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>

#include "text/pasted_text.h"
#include "text/text_file.h"

namespace covey {
namespace {

template <typename Number>
std::optional<Number> parse_whole_text(std::string_view text) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  Number value{};
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size()) return std::nullopt;
  return value;
}

bool all_digits(std::string_view text) {
  return std::all_of(text.begin(), text.end(), [](char c) { return c >= '0' && c <= '9'; });
}

}  // namespace

std::optional<double> parse_number(std::string_view text) {
  std::optional<double> value = parse_whole_text<double>(text);
  if (!value) {
    std::string plain(trimmed(as_it_looks(text)));
    std::replace(plain.begin(), plain.end(), ',', '.');
    value = parse_whole_text<double>(plain);
  }
  return value && std::isfinite(*value) ? value : std::nullopt;
}

std::optional<int64_t> parse_scaled(std::string_view text, int power) {
  constexpr int64_t kLimit = std::numeric_limits<int64_t>::max() / 2;
  const std::string plain = as_it_looks(text);
  text = trimmed(plain);
  const bool negative = text.starts_with('-');
  if (negative || text.starts_with('+')) text.remove_prefix(1);
  if (const size_t e = std::min(text.find('e'), text.find('E')); e != std::string_view::npos) {
    const std::optional<int8_t> exponent = parse_whole_text<int8_t>(text.substr(e + 1));
    if (!exponent) return std::nullopt;
    power += *exponent;
    text = text.substr(0, e);
  }
  const size_t point = std::min({text.find('.'), text.find(','), text.size()});
  const std::string_view whole = text.substr(0, point);
  const std::string_view fraction = text.substr(std::min(point + 1, text.size()));
  if ((whole.empty() && fraction.empty()) || !all_digits(whole) || !all_digits(fraction)) return std::nullopt;

  const auto digit = [&](size_t i) {
    if (i < whole.size()) return whole[i] - '0';
    return i - whole.size() < fraction.size() ? fraction[i - whole.size()] - '0' : 0;
  };
  const int64_t kept_digits = static_cast<int64_t>(whole.size()) + power;
  int64_t value = 0;
  for (int64_t i = 0; i < kept_digits; ++i) {
    if (value >= kLimit / 10) return std::nullopt;
    value = value * 10 + digit(i);
  }
  if (kept_digits >= 0 && digit(kept_digits) >= 5) ++value;
  return negative ? -value : value;
}

std::optional<int64_t> parse_integer(std::string_view text) {
  const std::string plain = as_it_looks(text);
  text = trimmed(plain);
  // Not after a comma: `1,000` may be a thousand.
  const size_t point = text.find('.');
  if (point != std::string_view::npos && text.substr(point + 1) == "0") text = text.substr(0, point);
  if (const std::optional<int64_t> value = parse_whole_text<int64_t>(text)) return value;
  if (text.find_first_of("eE") == std::string_view::npos) return std::nullopt;
  const std::optional<double> value = parse_whole_text<double>(text);
  if (!value || *value != std::round(*value) || std::abs(*value) > 9e15) return std::nullopt;
  return static_cast<int64_t>(*value);
}

std::string format_seconds(int64_t t_ns) {
  constexpr int64_t kSecondNs = 1'000'000'000;
  return fmt::format("{}{}.{:09}", t_ns < 0 ? "-" : "", std::abs(t_ns / kSecondNs), std::abs(t_ns % kSecondNs));
}

}  // namespace covey
