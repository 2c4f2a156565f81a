#pragma once

#include <Eigen/Core>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "report/table.h"

namespace covey::report {

/// Values at `start + i * step`, or at `x` if that is given. NaN leaves a gap.
struct Line {
  size_t member = 0;
  double start = 0;
  double step = 1;
  std::vector<double> x;
  std::vector<double> y;
  std::vector<double> low;  ///< With `high`, if given: the extremes that `y` is the mean of.
  std::vector<double> high;
  std::vector<double> band;  ///< If given, shaded from minus this to plus this.
};

struct Chart {
  std::string title;  ///< With the unit.
  std::string x_unit;
  std::vector<Line> lines;
  std::optional<double> ideal;  ///< Marked by a dashed line.
};

/// A bar for each member; none for NaN.
struct Bars {
  std::string title;
  std::vector<double> values;
  std::vector<double> standard_errors;  ///< May be empty.
};

struct Section {
  std::string title;
  std::string note;
  std::vector<Chart> charts;
  std::vector<Bars> bars;
  bool one_member = false;  ///< The reader chooses whose lines to see.
};

struct Link {
  size_t helper = 0;
  Eigen::Vector3d from;
  Eigen::Vector3d to;
  int64_t t_ms = 0;
};

/// Where a member was at a merge or a parting.
struct Mark {
  Eigen::Vector3d position;
  bool is_parting = false;
  int64_t t_ms = 0;
};

/// One member's motion. Only paths of one `frame` are drawn together.
struct Path {
  std::string frame;
  std::vector<Eigen::Vector3d> estimate;
  std::vector<Eigen::Vector3d> truth;
  std::vector<Link> links;
  std::vector<Mark> marks = {};
  std::vector<Eigen::Vector3d> refined = {};
  std::vector<Eigen::Vector3d> landmarks = {};  ///< Of its world, unless an earlier member has them.
  std::vector<int64_t> estimate_ms = {};        ///< When it was at each point, on the clock of the charts.
  std::vector<int64_t> truth_ms = {};
};

struct Dot {
  double x = 0;  ///< As shares of the picture's width and height.
  double y = 0;
  size_t kind = 0;  ///< As TrackedView::Use.
};

struct Picture {
  size_t member = 0;
  std::string caption;
  double aspect = 1;  ///< Width over height.
  std::string png_base64;
  std::vector<Dot> dots;
};

struct Headline {
  std::string label;
  std::string value;
};

struct PageVerdict {
  enum class Level : uint8_t { kGood, kMixed, kBad };

  Level level = Level::kGood;
  std::string text;  ///< One line, which opens the page. It may be empty.
};

/// What a report shows. Every string is plain text.
struct Page {
  std::string title;
  PageVerdict verdict;
  std::vector<std::string> introduction;
  std::vector<std::string> members;   ///< Robots or variants. Each keeps one colour throughout.
  std::vector<std::string> troubles;  ///< Why the results should not be trusted. They come before any figure.
  std::vector<Headline> headlines;
  std::vector<std::string> warnings;
  std::vector<Path> paths;  ///< None, or one for each member.
  std::string paths_note;
  std::vector<Picture> pictures;
  std::vector<Table> tables;
  std::vector<Section> sections;
};

/// One file that needs nothing else.
[[nodiscard]] std::string to_html(const Page& page);

/// page.html with its style and scripts, and a mark where the data belongs.
[[nodiscard]] std::string_view page_template();

}  // namespace covey::report
