#include "text/pasted_text.h"

#include <algorithm>
#include <array>
#include <optional>

namespace covey {
namespace {

struct Lookalike {
  std::string_view typed;
  std::string_view plain;
};

constexpr auto kLookalikes = std::to_array<Lookalike>({
    {"\u00A0", " "}, {"\u2002", " "},  {"\u2003", " "},  {"\u2007", " "},  {"\u2009", " "}, {"\u200A", " "},
    {"\u202F", " "}, {"\u3000", " "},  {"\u00AD", ""},   {"\u200B", ""},   {"\u200C", ""},  {"\u200D", ""},
    {"\u200E", ""},  {"\u200F", ""},   {"\u2060", ""},   {"\uFEFF", ""},   {"\u2010", "-"}, {"\u2011", "-"},
    {"\u2012", "-"}, {"\u2013", "-"},  {"\u2014", "-"},  {"\u2212", "-"},  {"\uFF0D", "-"}, {"\u2018", "'"},
    {"\u2019", "'"}, {"\u201C", "\""}, {"\u201D", "\""}, {"\u201E", "\""}, {"\uFF0C", ","}, {"\uFF1A", ": "},
});

/// The character that `text` starts with, or its first byte if that is like no other.
Lookalike first_of(std::string_view text) {
  if (static_cast<unsigned char>(text.front()) >= 0x80) {
    for (const Lookalike& lookalike : kLookalikes) {
      if (text.starts_with(lookalike.typed)) return lookalike;
    }
  }
  return {text.substr(0, 1), text.substr(0, 1)};
}

/// U+FF01 to U+FF5E, which East Asian keyboards type, are ASCII's visible characters in the same order.
std::optional<char> full_width_at(std::string_view text) {
  if (text.size() < 3 || text[0] != '\xEF' || (text[1] != '\xBC' && text[1] != '\xBD')) return std::nullopt;
  const int place = (text[1] == '\xBD' ? 64 : 0) + static_cast<unsigned char>(text[2]) - 0x80;
  return place >= 1 && place <= '~' - ' ' ? std::optional(static_cast<char>(' ' + place)) : std::nullopt;
}

/// Whether a plain value ends where `rest` begins.
bool ends_value(std::string_view rest) {
  const std::string plain = as_it_looks(rest.substr(0, 64));
  const size_t next = plain.find_first_not_of(" \t");
  return next == std::string::npos || std::string_view("#,]}:").find(plain[next]) != std::string_view::npos;
}

}  // namespace

std::string as_it_looks(std::string_view text) {
  if (std::ranges::all_of(text, [](unsigned char c) { return c < 0x80; })) return std::string(text);
  std::string plain;
  while (!text.empty()) {
    if (const std::optional<char> narrow = full_width_at(text)) {
      plain += *narrow;
      text.remove_prefix(3);
      continue;
    }
    const Lookalike first = first_of(text);
    plain += first.plain;
    text.remove_prefix(first.typed.size());
  }
  return plain;
}

std::string plain_yaml_line(std::string_view line, size_t tab_width) {
  if (line.starts_with("```") || line.starts_with("//")) return "";
  std::string plain;
  bool in_value = false;  // Whether a key or a value has begun since the last punctuation.
  bool after_key = false;
  char quote = 0;
  bool is_typed_quote = false;
  while (!line.empty()) {
    const auto [typed, look] = first_of(line);
    line.remove_prefix(typed.size());
    const char c = look.empty() ? ' ' : look.front();
    if (quote != 0) {
      const bool closes = c == quote && (is_typed_quote ? typed == look : ends_value(line));
      plain += closes ? look : typed;
      if (closes) quote = 0;
    } else if (c == '\t' && plain.find_first_not_of(' ') == std::string::npos) {
      plain.append(tab_width - plain.size() % tab_width, ' ');
    } else if (!in_value) {
      plain += look;
      if (c == '"' || c == '\'') {
        quote = c;
        is_typed_quote = typed == look;
      }
      in_value = std::string_view(" \t-[{,:").find(c) == std::string_view::npos;
    } else {
      const bool after_number =
          !plain.empty() && std::string_view("0123456789]}\"").find(plain.back()) != std::string_view::npos;
      const bool is_punctuation = (c == ':' && !after_key) || (c == ',' && (typed == look || after_number));
      const bool is_padding = c == ' ' && typed != look && (ends_value(line) || (!after_key && look.empty()));
      // A typesetter makes a minus sign of the hyphen in `avg-axis`. No file has one in its name, as it may a dash.
      const bool is_hyphen = c == '-' && (typed == "\u2212" || typed == "\u2011" || plain.ends_with("!!opencv"));
      plain += is_punctuation || is_padding || is_hyphen ? look : typed;
      after_key = after_key || c == ':';
      in_value = !is_punctuation && c != ':';
    }
  }
  return plain;
}

}  // namespace covey
