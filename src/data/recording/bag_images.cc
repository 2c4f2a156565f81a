#include "recording/bag_images.h"

#include <fmt/core.h>

#include "covey/error.h"
#include "text/numbers.h"
#include "text/text_file.h"

namespace covey {
namespace {

ImageList list_stamped(const std::string& origin, const std::vector<int64_t>& stamps_ns,
                       const std::function<DeepImage(size_t)>& decode) {
  const auto name = [origin, kept_ns = std::make_shared<const std::vector<int64_t>>(stamps_ns)](size_t i) {
    return fmt::format("{} at {} s", origin, format_seconds((*kept_ns)[i]));
  };
  const auto load = [decode, name](size_t i) {
    try {
      return decode(i);
    } catch (const InputError& cause) {
      throw InputError(fmt::format("{}: {}", name(i), cause.what()));
    }
  };
  return {origin, stamps_ns, load, name};
}

ImageList list_video_topic(const std::shared_ptr<BagIndex>& index, const BagTopic& topic, const std::string& origin,
                           std::vector<std::string>& warnings) {
  MessageVideo found = survey_messages(*topic.video_codec, topic.image_stamps_ns, [index, &topic](size_t i) {
    const bag::Bytes data = index->read_image_message(topic, i).data;
    return std::vector<uint8_t>(data.begin(), data.end());
  });
  const auto video = std::make_shared<Video>(std::move(found.coded));
  const size_t first = video->first_picture();
  if (first > 0) {
    warnings.push_back(
        fmt::format("{}: {} passed over before the video's first key frame.", origin, counted(first, "image")));
  }
  found.stamps_ns.erase(found.stamps_ns.begin(), found.stamps_ns.begin() + static_cast<ptrdiff_t>(first));
  ImageList images =
      list_stamped(origin, found.stamps_ns, [video, first](size_t i) { return video->picture(first + i); });
  images.file_name = [first](size_t i) { return std::to_string(first + i); };
  return images;
}

}  // namespace

ImageList list_bag_images(const std::shared_ptr<BagIndex>& index, const BagTopic& topic, const std::string& origin,
                          std::vector<std::string>& warnings) {
  if (!topic.video_codec)
    return list_stamped(origin, topic.image_stamps_ns,
                        [index, &topic](size_t i) { return index->read_image(topic, i); });
  try {
    return list_video_topic(index, topic, origin, warnings);
  } catch (const InputError& cause) {
    throw InputError(fmt::format("{}: {}", origin, cause.what()));
  }
}

}  // namespace covey
