#include "recording/image_stream.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <numeric>

#include "covey/error.h"
#include "recording/pictures.h"
#include "recording/stamp_repair.h"
#include "text/text_file.h"

namespace covey {
namespace {

/// A stamp this far from the middle of a recording was never set, or is damaged.
constexpr int64_t kFarthestStampNs = int64_t{7} * 86'400 * 1'000'000'000;

class ImageStream : public CameraStream {
 public:
  ImageStream(ImageList images, ExpectedSize size, size_t camera)
      : CameraStream(images.origin),
        images_(std::move(images)),
        given_stamps_ns_(images_.stamps_ns),
        size_(std::move(size)),
        camera_(camera) {
    mend_stamps();
    put_in_order();
    look_at_some();
  }

  [[nodiscard]] const std::vector<int64_t>& stamps_ns() const override { return stamps_ns_; }
  [[nodiscard]] bool has_images() const override { return true; }
  [[nodiscard]] bool holds_two_pictures() const override { return holds_two_; }

  [[nodiscard]] StoredFrame stored(size_t index) const override {
    const size_t entry = entries_[index];
    return {given_stamps_ns_[entry], images_.file_name ? images_.file_name(entry) : std::to_string(entry)};
  }

  View read(size_t index) override {
    Image image = take(index);
    if (!detector_.repeats(index, image)) return {std::move(image), {}};
    ++repeated_pictures_;
    return {};
  }

  void keep_images(size_t bytes) override {
    is_keeping_ = bytes > 0;
    room_bytes_ = bytes;
  }

  void rewind() override {
    damaged_ = repeated_pictures_ = 0;
    detector_ = {};
  }

  [[nodiscard]] std::vector<std::string> warnings() const override {
    std::vector<std::string> all = order_warnings_;
    if (repeated_pictures_ > 0) {
      all.push_back(fmt::format("{}: {} passed over as the last picture again under a new stamp.", origin(),
                                counted(repeated_pictures_, "image")));
    }
    if (damaged_ > 0) {
      all.push_back(fmt::format("{}: {} passed over as corrupt. The first: {}", origin(), counted(damaged_, "image"),
                                first_damage_));
    }
    return all;
  }

 private:
  void mend_stamps() {
    const auto are_alike = [this](size_t a, size_t b) {
      try {
        const DeepImage first = images_.load(a);
        const DeepImage second = images_.load(b);
        return first.pixels == second.pixels && first.counts == second.counts;
      } catch (const InputError&) {
        return true;
      }
    };
    for (const std::string& repair : repair_stamps(images_.stamps_ns, are_alike)) note(repair);
  }

  void note(std::string_view clause) { order_warnings_.push_back(fmt::format("{}: {}.", origin(), clause)); }

  void put_in_order() {
    const std::vector<int64_t>& stored_ns = images_.stamps_ns;
    std::vector<size_t> order(stored_ns.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&](size_t a, size_t b) { return stored_ns[a] < stored_ns[b]; });
    const int64_t middle_ns = stored_ns.at(order.at(order.size() / 2));
    size_t repeated = 0;
    size_t backwards = 0;
    size_t stray = 0;
    for (const size_t entry : order) {
      const int64_t t_ns = stored_ns[entry];
      if (std::abs(t_ns - middle_ns) > kFarthestStampNs) {
        ++stray;
      } else if (!stamps_ns_.empty() && t_ns == stamps_ns_.back()) {
        ++repeated;
      } else {
        backwards += static_cast<size_t>(!entries_.empty() && entry < entries_.back());
        entries_.push_back(entry);
        stamps_ns_.push_back(t_ns);
      }
    }
    if (4 * stamps_ns_.size() < order.size()) {
      throw InputError(fmt::format("{}: its {} images have only {} between them. Stamp each with its time of exposure.",
                                   origin(), order.size(), counted(stamps_ns_.size(), "usable stamp")));
    }
    const auto warn = [this](size_t count, std::string_view fate) {
      if (count > 0) order_warnings_.push_back(fmt::format("{}: {} {}.", origin(), counted(count, "image"), fate));
    };
    warn(repeated, "dropped for a repeated stamp");
    warn(backwards, "out of order, and put in place");
    warn(stray, "dropped for a stamp far from all others");
  }

  /// Requires an image that can be read. Of 16-bit images, it looks for one that fills its range.
  void look_at_some() {
    bool found = false;
    for (size_t index = 0; index < entries_.size() && (!found || needs_stretching_); index += 1 + index / 2) {
      const DeepImage image = load(index);
      if (image.pixels.empty()) continue;
      found = true;
      needs_stretching_ = !image.counts.empty() && !fills_its_range(image);
    }
    if (!found)
      throw InputError(fmt::format("{}: has no image that can be read. The first: {}", origin(), first_damage_));
    damaged_ = 0;
    if (needs_stretching_) note(kStretchingClause);
    if (holds_two_) note(kTwoPicturesClause);
  }

  Image take(size_t index) {
    if (!is_keeping_) kept_.erase(kept_.begin(), kept_.lower_bound(index));
    if (const auto kept = kept_.find(index); kept != kept_.end())
      return is_keeping_ ? Image(kept->second) : std::move(kept_.extract(kept).mapped());
    DeepImage deep = load(index);
    Image image = needs_stretching_ && !deep.counts.empty() ? stretched(std::move(deep)) : Image(std::move(deep));
    // A damaged one must be counted again.
    if (!image.pixels.empty() && image.pixels.size() <= room_bytes_) {
      room_bytes_ -= image.pixels.size();
      kept_.emplace(index, image);
    }
    return image;
  }

  DeepImage load(size_t index) {
    DeepImage image;
    try {
      image = images_.load(entries_[index]);
    } catch (const InputError& error) {
      if (damaged_++ == 0) first_damage_ = error.what();
      return {};
    }
    if (cut_out_picture(image, size_, camera_)) holds_two_ = true;
    if (image.width != size_.width || image.height != size_.height) {
      throw InputError(fmt::format("{}: is {} x {}, but {}", images_.name(entries_[index]), image.width, image.height,
                                   size_.complaint()));
    }
    return image;
  }

  ImageList images_;
  std::vector<int64_t> given_stamps_ns_;
  ExpectedSize size_;
  size_t camera_;
  bool holds_two_ = false;
  bool needs_stretching_ = false;
  bool is_keeping_ = false;
  size_t room_bytes_ = 0;
  std::map<size_t, Image> kept_;
  RepeatedPictures detector_;
  size_t repeated_pictures_ = 0;
  std::vector<int64_t> stamps_ns_;
  std::vector<size_t> entries_;  ///< Of `images_`, for each of `stamps_ns_`.
  std::vector<std::string> order_warnings_;
  size_t damaged_ = 0;
  std::string first_damage_;
};

}  // namespace

std::unique_ptr<CameraStream> open_images(ImageList images, ExpectedSize size, size_t camera) {
  return std::make_unique<ImageStream>(std::move(images), std::move(size), std::min<size_t>(camera, 1));
}

}  // namespace covey
