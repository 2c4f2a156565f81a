#include "recording/camera_folder.h"

#include <fmt/core.h>

#include <algorithm>
#include <unordered_set>
#include <utility>

#include "covey/error.h"
#include "images/image_file.h"
#include "recording/image_stream.h"
#include "recording/video_images.h"
#include "text/cut_row.h"
#include "text/table.h"
#include "text/text_file.h"

namespace covey {
namespace {

constexpr StampHabit kFrameStamps{StampUnit::kNanoseconds, 0.05};

std::string describe_cut_row(const std::string& file) {
  return fmt::format("{}: its last row is cut short, and is dropped.", file);
}

std::unique_ptr<CameraStream> open_image_folder(const std::filesystem::path& folder, const ExpectedSize& size,
                                                size_t camera, std::vector<std::string>& warnings) {
  const std::filesystem::path images = folder / "data";
  const std::string index = (folder / "data.csv").string();
  TableReader table(index, {{"filename file image name"}, 1, kFrameStamps, "timestamp [ns],filename"});
  const auto names = std::make_shared<std::vector<std::string>>();
  std::vector<int64_t> stamps_ns;
  size_t missing = 0;
  std::string first_missing;
  while (table.next()) {
    const std::string_view name = table.unterminated() && !table.has(1) ? "" : table.text(1);
    if (std::error_code ignored; std::filesystem::is_regular_file(images / name, ignored)) {
      stamps_ns.push_back(table.stamp_ns());
      names->emplace_back(name);
    } else if (table.unterminated() && !stamps_ns.empty() && name.size() < names->back().size()) {
      warnings.push_back(describe_cut_row(index));
    } else if (missing++ == 0) {
      first_missing = (images / excerpt(name)).string();
    }
  }
  if (stamps_ns.empty()) {
    throw InputError(fmt::format("{}: all its images are missing, such as {}. Restore them.", index, first_missing));
  }
  if (missing > 0) {
    warnings.push_back(
        fmt::format("{}: {} passed over as missing. The first: {}", index, counted(missing, "image"), first_missing));
  }
  const auto name = [images, names](size_t i) { return (images / (*names)[i]).string(); };
  return open_images({index, std::move(stamps_ns), [name](size_t i) { return read_image(name(i)); }, name,
                      [names](size_t i) { return (*names)[i]; }},
                     size, camera);
}

class TrackFolder : public CameraStream {
 public:
  TrackFolder(const std::filesystem::path& file, const ExpectedSize& size, std::vector<std::string>& warnings)
      : CameraStream(file.string()), table_(file, layout()) {
    std::unordered_set<int64_t> tracks_of_frame;
    for (TableReader table(file, layout()); table.next();) {
      const auto survey = [&] { survey_row(table, size, tracks_of_frame); };
      if (stamps_ns_.empty()) {
        survey();
      } else if (!read_unless_cut(table, survey)) {
        is_cut_ = true;
        warnings.push_back(describe_cut_row(origin()));
      }
    }
    has_row_ = table_.next();
  }

  [[nodiscard]] const std::vector<int64_t>& stamps_ns() const override { return stamps_ns_; }

  [[nodiscard]] bool has_images() const override { return false; }

  void rewind() override {
    table_ = TableReader(origin(), layout());
    has_row_ = table_.next();
  }

  View read(size_t index) override {
    const int64_t t_ns = stamps_ns_[index];
    View view;
    for (; has_row_ && !(is_cut_ && table_.unterminated()); has_row_ = table_.next()) {
      const int64_t row_ns = table_.stamp_ns();
      if (row_ns > t_ns) break;
      if (row_ns == t_ns) view.tracks.push_back(read_point(table_));
    }
    return view;
  }

 private:
  static TableLayout layout() {
    return {{"trackid track", "u upx", "v vpx", "landmarkid landmark"},
            3,
            kFrameStamps,
            "timestamp [ns],track_id,u [px],v [px] and optionally landmark_id"};
  }

  static TrackPoint read_point(const TableReader& table) {
    return {table.integer(1), static_cast<float>(table.number(2)), static_cast<float>(table.number(3)),
            table.has(4) ? std::max(table.integer(4), kNoLandmark) : kNoLandmark};
  }

  void survey_row(const TableReader& table, const ExpectedSize& size, std::unordered_set<int64_t>& tracks_of_frame) {
    const int64_t t_ns = table.stamp_ns();
    if (!stamps_ns_.empty() && t_ns < stamps_ns_.back()) table.fail("the stamp goes back. Sort the rows by time.");
    const bool begins_frame = stamps_ns_.empty() || t_ns > stamps_ns_.back();
    if (begins_frame) tracks_of_frame.clear();
    const TrackPoint point = read_point(table);
    if (!tracks_of_frame.insert(point.track_id).second) {
      table.fail(fmt::format("track {} is in this frame twice. Remove one row.", point.track_id));
    }
    if (!near_image(point.u, size.width) || !near_image(point.v, size.height)) {
      table.fail(fmt::format("the pixel is ({}, {}), but {}", point.u, point.v, size.complaint()));
    }
    if (begins_frame) stamps_ns_.push_back(t_ns);
  }

  /// Noise carries a track a little beyond the border.
  static bool near_image(double pixel, int side) { return std::abs(pixel - side / 2.0) <= 0.55 * side; }

  TableReader table_;
  bool has_row_ = false;
  bool is_cut_ = false;
  std::vector<int64_t> stamps_ns_;
};

}  // namespace

std::unique_ptr<CameraStream> open_camera_folder(const std::filesystem::path& folder, const ExpectedSize& size,
                                                 size_t camera, std::vector<std::string>& warnings) {
  const std::filesystem::path tracks = folder / "tracks.csv";
  std::error_code ignored;
  if (std::filesystem::exists(folder / "data.csv", ignored) && !std::filesystem::exists(folder / "data", ignored) &&
      !std::filesystem::exists(tracks, ignored)) {
    if (const std::optional<std::filesystem::path> video = video_in(folder))
      return open_images(list_video_file(*video, folder / "data.csv", size, warnings), size, camera);
  }
  if (std::filesystem::exists(tracks, ignored)) {
    if (!std::filesystem::exists(folder / "data.csv", ignored) || !std::filesystem::exists(folder / "data", ignored)) {
      return std::make_unique<TrackFolder>(tracks, size, warnings);
    }
    warnings.push_back(
        fmt::format("{}: is ignored, as there are images. To use it, remove data.csv.", tracks.string()));
  } else if (!std::filesystem::exists(folder / "data.csv", ignored)) {
    throw InputError(fmt::format("{}: is missing, and so is tracks.csv. A camera needs one of them.",
                                 (folder / "data.csv").string()));
  }
  return open_image_folder(folder, size, camera, warnings);
}

}  // namespace covey
