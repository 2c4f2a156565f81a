#include "recording/video_images.h"

#include <fmt/core.h>

#include <algorithm>

#include "covey/error.h"
#include "images/video_file.h"
#include "recording/video_stamps.h"
#include "text/text_file.h"

namespace covey {
namespace {

template <typename Pixel>
void turn_a_quarter(std::vector<Pixel>& pixels, size_t width, bool clockwise) {
  const std::vector<Pixel> stored = pixels;
  const size_t height = stored.size() / width;
  for (size_t y = 0; y < height; ++y) {
    for (size_t x = 0; x < width; ++x)
      pixels[clockwise ? x * height + (height - 1 - y) : (width - 1 - x) * height + y] = stored[y * width + x];
  }
}

DeepImage turned_to_fit(DeepImage image, int quarter_turns, const ExpectedSize& size) {
  if (quarter_turns % 2 == 0 || image.width == size.width || image.width != size.height || image.height != size.width)
    return image;
  turn_a_quarter(image.pixels, image.width, quarter_turns == 1);
  turn_a_quarter(image.counts, image.width, quarter_turns == 1);
  std::swap(image.width, image.height);
  return image;
}

std::vector<StampedFrame> stamp_frames(const VideoFile& video, const std::filesystem::path& file,
                                       const std::filesystem::path& table, std::vector<std::string>& warnings) {
  const std::vector<int64_t> stamps_ns = read_frame_stamps(table);
  if (stamps_ns.size() == video.pictures.size()) {
    std::vector<StampedFrame> frames(stamps_ns.size());
    for (size_t i = 0; i < frames.size(); ++i) frames[i] = {i, stamps_ns[i]};
    return frames;
  }
  const std::string mismatch =
      fmt::format("{}: has {}, but {} has {}", file.string(), counted(video.pictures.size(), "frame"), table.string(),
                  counted(stamps_ns.size(), "stamp"));
  std::optional<std::vector<StampedFrame>> frames = pair_by_steps(video.times_s, stamps_ns);
  if (!frames)
    throw InputError(mismatch + ", and their times do not show which belong together. Give one row for each frame.");
  warnings.push_back(fmt::format("{}. They are taken to begin together, which leaves {} with a stamp.", mismatch,
                                 counted(frames->size(), "frame")));
  return std::move(*frames);
}

}  // namespace

std::optional<std::filesystem::path> video_in(const std::filesystem::path& folder) {
  std::vector<std::filesystem::path> videos;
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator(folder, ignored)) {
    if (is_video_name(entry.path()) && !entry.path().filename().string().starts_with('.'))
      videos.push_back(entry.path());
  }
  if (videos.size() > 1) {
    throw InputError(fmt::format("{}: holds {} videos. Keep one there, or name it, such as {}.", folder.string(),
                                 videos.size(), std::ranges::min(videos).string()));
  }
  return videos.empty() ? std::nullopt : std::optional(videos[0]);
}

ImageList list_video_file(const std::filesystem::path& file, const std::filesystem::path& table,
                          const ExpectedSize& size, std::vector<std::string>& warnings) {
  const auto video = std::make_shared<const VideoFile>(open_video_file(file));
  const auto frames = std::make_shared<const std::vector<StampedFrame>>(stamp_frames(*video, file, table, warnings));
  if (video->quarter_turns == 2) {
    warnings.push_back(
        fmt::format("{}: players show it turned by half a turn. It is read as it is stored, so give the "
                    "calibration of that.",
                    file.string()));
  }
  ImageList images{file.string(), {}, {}, {}};
  for (const StampedFrame& frame : *frames) images.stamps_ns.push_back(frame.stamp_ns);
  images.file_name = [frames](size_t i) { return std::to_string((*frames)[i].frame); };
  images.name = [file, number = images.file_name](size_t i) {
    return fmt::format("{}, frame {}", file.string(), number(i));
  };
  images.load = [video, frames, size, name = images.name](size_t i) {
    try {
      return turned_to_fit(video->video->picture(video->pictures[(*frames)[i].frame]), video->quarter_turns, size);
    } catch (const InputError& cause) {
      throw InputError(fmt::format("{}: {}", name(i), cause.what()));
    }
  };
  return images;
}

}  // namespace covey
