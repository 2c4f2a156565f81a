#pragma once

#include <array>
#include <string_view>

namespace covey {

/// What image_transport's plugins and some drivers append to a camera's topic, the preferred copy first.
inline constexpr std::array<std::string_view, 6> kTransportSuffixes{"/compressed", "/zstd", "/ffmpeg",
                                                                    "/foxglove",   "/h264", "/h265"};

/// ROS 1 records a topic as it was typed, with or without its leading slash.
[[nodiscard]] constexpr std::string_view unrooted(std::string_view topic) {
  return topic.substr(topic.starts_with('/') ? 1 : 0);
}

/// What all the copies of a camera's images have in common: the topic without such a suffix or a leading slash.
[[nodiscard]] constexpr std::string_view base_topic(std::string_view topic) {
  for (const std::string_view suffix : kTransportSuffixes) {
    if (topic.size() > suffix.size() && topic.ends_with(suffix))
      return unrooted(topic.substr(0, topic.size() - suffix.size()));
  }
  return unrooted(topic);
}

}  // namespace covey
