#include "report/page.h"

#include <fmt/core.h>

#include <cmath>

namespace covey::report {
namespace {

/// Writes the page as JSON that is safe inside a script element, and with no more digits than a plot can show.
class PageJson {
 public:
  explicit PageJson(const Page& page) {
    object("title", page.title, "verdict", page.verdict, "introduction", page.introduction, "members", page.members,
           "troubles", page.troubles, "headlines", page.headlines, "warnings", page.warnings, "paths", page.paths,
           "pathsNote", page.paths_note, "pictures", page.pictures, "tables", page.tables, "sections", page.sections);
  }

  [[nodiscard]] const std::string& text() const { return text_; }

 private:
  void add(const std::string& text) {
    text_ += '"';
    for (const char letter : text) {
      const auto byte = static_cast<unsigned char>(letter);
      if (byte < ' ' || letter == '"' || letter == '\\' || letter == '<') {
        text_ += fmt::format("\\u{:04x}", byte);
      } else {
        text_ += letter;
      }
    }
    text_ += '"';
  }
  void add(bool value) { text_ += value ? "true" : "false"; }
  void add(size_t value) { text_ += std::to_string(value); }
  void add(int64_t value) { text_ += std::to_string(value); }
  void add(double value) { text_ += std::isfinite(value) ? fmt::format("{:.4g}", value) : "null"; }
  void add(const std::optional<double>& value) { add(value.value_or(NAN)); }
  /// To the millimetre, however far from the origin.
  void add(const Eigen::Vector3d& p) { text_ += fmt::format("[{:.3f},{:.3f},{:.3f}]", p.x(), p.y(), p.z()); }

  void add(const Line& line) {
    object("member", line.member, "start", line.start, "step", line.step, "x", line.x, "y", line.y, "low", line.low,
           "high", line.high, "band", line.band);
  }
  void add(const Chart& chart) {
    object("title", chart.title, "xUnit", chart.x_unit, "lines", chart.lines, "ideal", chart.ideal);
  }
  void add(const Bars& bars) { object("title", bars.title, "values", bars.values, "errors", bars.standard_errors); }
  void add(const Section& section) {
    object("title", section.title, "note", section.note, "charts", section.charts, "bars", section.bars, "oneMember",
           section.one_member);
  }
  void add(const Link& link) { object("helper", link.helper, "from", link.from, "to", link.to, "ms", link.t_ms); }
  void add(const Path& path) {
    object("frame", path.frame, "estimate", path.estimate, "truth", path.truth, "refined", path.refined, "links",
           path.links, "marks", path.marks, "landmarks", path.landmarks, "estimateMs", path.estimate_ms, "truthMs",
           path.truth_ms);
  }
  void add(const Mark& mark) { object("position", mark.position, "isParting", mark.is_parting, "ms", mark.t_ms); }
  void add(const Dot& dot) { text_ += fmt::format("[{:.4f},{:.4f},{}]", dot.x, dot.y, dot.kind); }
  void add(const Picture& picture) {
    object("member", picture.member, "caption", picture.caption, "aspect", picture.aspect, "png", picture.png_base64,
           "dots", picture.dots);
  }
  void add(const Headline& headline) { object("label", headline.label, "value", headline.value); }
  void add(const PageVerdict& verdict) { object("level", static_cast<size_t>(verdict.level), "text", verdict.text); }
  void add(const Table& table) { object("title", table.title, "note", table.note, "rows", table.rows); }

  template <class Item>
  void add(const std::vector<Item>& items) {
    text_ += '[';
    for (const Item& item : items) {
      if (&item != items.data()) text_ += ',';
      add(item);
    }
    text_ += ']';
  }

  template <class Value, class... Rest>
  void fields(const char* key, const Value& value, const Rest&... rest) {
    text_.append("\"").append(key).append("\":");
    add(value);
    if constexpr (sizeof...(rest) > 0) {
      text_ += ',';
      fields(rest...);
    }
  }

  template <class... KeysAndValues>
  void object(const KeysAndValues&... keys_and_values) {
    text_ += '{';
    fields(keys_and_values...);
    text_ += '}';
  }

  std::string text_;
};

}  // namespace

std::string to_html(const Page& page) {
  constexpr std::string_view kMark = "%DATA%";
  std::string html(page_template());
  return html.replace(html.find(kMark), kMark.size(), PageJson(page).text());
}

}  // namespace covey::report
