#include "io/camera_folder.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <unordered_set>
#include <utility>

#include "covey/error.h"
#include "io/image_file.h"
#include "io/table.h"

namespace covey {
namespace {

constexpr StampHabit kFrameStamps{StampUnit::kNanoseconds, 0.05};

/// The size that a calibration gives, and the file that gives it.
struct ExpectedSize {
  int width = 0;
  int height = 0;
  std::filesystem::path file;

  [[nodiscard]] std::string complaint() const {
    return fmt::format("{} gives a resolution of {} x {}. Use the calibration of this camera at this size.",
                       file.string(), width, height);
  }
};

class ImageFolder : public CameraFolder {
 public:
  ImageFolder(const std::filesystem::path& folder, ExpectedSize size, std::vector<std::string>& warnings)
      : images_(folder / "data"), size_(std::move(size)) {
    const std::filesystem::path index = folder / "data.csv";
    TableReader table(index, {{"filename file image name"}, 1, kFrameStamps, "timestamp [ns],filename"});
    size_t repeated = 0;
    while (table.next()) {
      const std::filesystem::path image = images_ / table.text(1);
      if (std::error_code ignored; !std::filesystem::is_regular_file(image, ignored)) {
        table.fail(fmt::format("there is no image {}. Restore it, or remove the row.",
                               (images_ / excerpt(table.text(1))).string()));
      }
      repeated += static_cast<size_t>(!names_.emplace(table.stamp_ns(), table.text(1)).second);
    }
    if (repeated > 0) warnings.push_back(fmt::format("{}: {} repeated stamps are ignored.", index.string(), repeated));
    stamps_ns_.reserve(names_.size());
    for (const auto& [t_ns, name] : names_) stamps_ns_.push_back(t_ns);
    static_cast<void>(load(names_.begin()->second));
  }

  [[nodiscard]] const std::vector<int64_t>& stamps_ns() const override { return stamps_ns_; }

  View read(int64_t t_ns) override {
    const auto name = names_.find(t_ns);
    return name == names_.end() ? View() : View{load(name->second), {}};
  }

 private:
  [[nodiscard]] Image load(const std::string& name) const {
    Image image = read_image(images_ / name);
    if (image.width != size_.width || image.height != size_.height) {
      throw InputError(fmt::format("{}: is {} x {}, but {}", (images_ / name).string(), image.width, image.height,
                                   size_.complaint()));
    }
    return image;
  }

  std::filesystem::path images_;
  ExpectedSize size_;
  std::map<int64_t, std::string> names_;
  std::vector<int64_t> stamps_ns_;
};

class TrackFolder : public CameraFolder {
 public:
  TrackFolder(const std::filesystem::path& file, const ExpectedSize& size) : table_(file, layout()) {
    std::unordered_set<int64_t> tracks_of_frame;
    for (TableReader table(file, layout()); table.next();) {
      const int64_t t_ns = table.stamp_ns();
      if (!stamps_ns_.empty() && t_ns < stamps_ns_.back()) table.fail("the stamp goes back. Sort the rows by time.");
      if (stamps_ns_.empty() || t_ns > stamps_ns_.back()) {
        stamps_ns_.push_back(t_ns);
        tracks_of_frame.clear();
      }
      const TrackPoint point = read_point(table);
      if (!tracks_of_frame.insert(point.track_id).second) {
        table.fail(fmt::format("track {} is in this frame twice. Remove one row.", point.track_id));
      }
      if (!near_image(point.u, size.width) || !near_image(point.v, size.height)) {
        table.fail(fmt::format("the pixel is ({}, {}), but {}", point.u, point.v, size.complaint()));
      }
    }
    has_row_ = table_.next();
  }

  [[nodiscard]] const std::vector<int64_t>& stamps_ns() const override { return stamps_ns_; }

  View read(int64_t t_ns) override {
    View view;
    for (; has_row_; has_row_ = table_.next()) {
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

  /// Noise carries a track a little beyond the border.
  static bool near_image(double pixel, int side) { return std::abs(pixel - side / 2.0) <= 0.55 * side; }

  TableReader table_;
  bool has_row_ = false;
  std::vector<int64_t> stamps_ns_;
};

}  // namespace

std::unique_ptr<CameraFolder> open_camera_folder(const std::filesystem::path& folder, const CameraCalibration& camera,
                                                 const std::filesystem::path& calibration_file,
                                                 std::vector<std::string>& warnings) {
  const ExpectedSize size{camera.width, camera.height, calibration_file};
  const std::filesystem::path tracks = folder / "tracks.csv";
  std::error_code ignored;
  if (std::filesystem::exists(tracks, ignored)) {
    if (!std::filesystem::exists(folder / "data.csv", ignored) || !std::filesystem::exists(folder / "data", ignored)) {
      return std::make_unique<TrackFolder>(tracks, size);
    }
    warnings.push_back(
        fmt::format("{}: is ignored, as there are images. To use it, remove data.csv.", tracks.string()));
  } else if (!std::filesystem::exists(folder / "data.csv", ignored)) {
    throw InputError(fmt::format("{}: is missing, and so is tracks.csv. A camera needs one of them.",
                                 (folder / "data.csv").string()));
  }
  return std::make_unique<ImageFolder>(folder, size, warnings);
}

}  // namespace covey
