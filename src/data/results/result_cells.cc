#include "results/result_cells.h"

#include <fmt/format.h>

#include <Eigen/Geometry>
#include <algorithm>
#include <iterator>

#include "text/numbers.h"

namespace covey {
namespace {

bool is_control(unsigned char letter) { return letter < ' ' || letter == 0x7F; }

}  // namespace

std::string pose_cells(const Pose& pose, char separator) {
  const Eigen::Vector3d& p = pose.translation;
  const Eigen::Quaterniond q = Eigen::Quaterniond(pose.rotation).normalized();
  std::string cells;
  for (const double value : {p.x(), p.y(), p.z(), q.x(), q.y(), q.z(), q.w()})
    fmt::format_to(std::back_inserter(cells), "{}{:.9f}", separator, value);
  return cells;
}

std::string pose_line(int64_t t_ns, const Pose& pose) { return format_seconds(t_ns) + pose_cells(pose, ' ') + '\n'; }

std::string covariance_cells(const PoseCovariance& covariance) {
  std::string cells;
  for (int i = 0; i < 6 * 6; ++i) fmt::format_to(std::back_inserter(cells), ",{}", covariance(i / 6, i % 6));
  return cells;
}

std::string quoted_cell(std::string_view text) {
  std::string cell = "\"";
  for (const char letter : text) cell.append(letter == '"' ? 2 : 1, is_control(letter) ? '?' : letter);
  return cell + '"';
}

std::string text_cell(std::string_view text) {
  const auto needs_quotes = [](char letter) { return letter == ',' || letter == '"' || is_control(letter); };
  return std::ranges::any_of(text, needs_quotes) ? quoted_cell(text) : std::string(text);
}

}  // namespace covey
