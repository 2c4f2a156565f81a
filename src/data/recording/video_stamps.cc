#include "recording/video_stamps.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "images/video.h"
#include "text/table.h"

namespace covey {
namespace {

std::string key_of_frame_heading(std::string_view heading) {
  const std::string key = heading_key(heading);
  const auto has = [&key](std::string_view part) { return key.find(part) != std::string::npos; };
  if (has("unix") || has("utc") || has("wall") || has("system")) return "walltime";
  if (has("exposuretime") || has("readout") || has("duration") || has("elapsed")) return "";
  return has("time") || has("stamp") || key.starts_with("pts") ? "timestamp" : key;
}

}  // namespace

FrameStamps read_frame_stamps(const std::filesystem::path& file) {
  TableReader table(
      file, {{}, 0, {StampUnit::kNanoseconds, 0.033}, "the frame's timestamp [ns]", key_of_frame_heading, true});
  std::vector<std::optional<int64_t>> stamps_ns;
  while (table.next()) {
    if (stamps_ns.size() == kMaxVideoFrames)
      table.fail(fmt::format("the table has over {} rows. Split the recording.", kMaxVideoFrames));
    const std::optional<int64_t> t_ns = table.is_void(0) ? std::nullopt : std::optional(table.stamp_ns());
    // A logger that is killed may leave its last stamp without its last digits.
    const bool is_cut = table.unterminated() && !stamps_ns.empty() && t_ns < stamps_ns.back();
    stamps_ns.push_back(is_cut ? std::nullopt : t_ns);
  }
  const bool has_sure_start = !stamps_ns.empty() && stamps_ns[0] && !(table.width() == 1 && table.has_unclear_start());
  return {std::move(stamps_ns), has_sure_start};
}

std::optional<std::vector<StampedFrame>> pair_by_steps(std::span<const double> times_s,
                                                       std::span<const int64_t> stamps_ns) {
  if (times_s.size() < 2 || stamps_ns.size() < 2) return std::nullopt;
  const double period_s = std::min(
      (times_s.back() - times_s.front()) / static_cast<double>(times_s.size() - 1),
      1e-9 * static_cast<double>(stamps_ns.back() - stamps_ns.front()) / static_cast<double>(stamps_ns.size() - 1));
  std::vector<StampedFrame> pairs{{0, stamps_ns[0]}};
  size_t frame = 1;
  size_t row = 1;
  while (frame < times_s.size() && row < stamps_ns.size()) {
    const double ahead_s = times_s[frame] - times_s[pairs.back().frame] -
                           1e-9 * static_cast<double>(stamps_ns[row] - pairs.back().stamp_ns);
    if (std::abs(ahead_s) < period_s / 2) {
      pairs.push_back({frame++, stamps_ns[row++]});
    } else {
      ++(ahead_s < 0 ? frame : row);
    }
  }
  const bool has_gaps = pairs.size() < std::max(frame, row);
  const bool end_together = pairs.back().frame + 1 == times_s.size() && pairs.back().stamp_ns == stamps_ns.back();
  if (has_gaps && !end_together) return std::nullopt;
  return pairs;
}

}  // namespace covey
