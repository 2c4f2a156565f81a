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
  const auto [rows, has_sure_start] = read_frame_stamps(table);
  std::vector<StampedFrame> by_row;
  std::vector<int64_t> stamps_ns;
  for (size_t i = 0; i < rows.size(); ++i) {
    if (!rows[i]) continue;
    by_row.push_back({i, *rows[i]});
    stamps_ns.push_back(*rows[i]);
  }
  if (by_row.empty())
    throw InputError(fmt::format("{}: has no stamp in any row. Give one for each frame.", table.string()));
  if (by_row.size() < rows.size()) {
    warnings.push_back(fmt::format("{}: {} dropped for a stamp that is missing or cut short.", table.string(),
                                   counted(rows.size() - by_row.size(), "frame")));
  }
  if (rows.size() == video.pictures.size()) return by_row;
  const std::string mismatch =
      fmt::format("{}: has {}, but {} has {}", file.string(), counted(video.pictures.size(), "frame"), table.string(),
                  counted(rows.size(), "row"));
  std::optional<std::vector<StampedFrame>> frames =
      has_sure_start ? pair_by_steps(video.times_s, stamps_ns) : std::nullopt;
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
