#pragma once

#include "recording/bag_index.h"
#include "recording/image_stream.h"

namespace covey {

/// The images of a topic, whether each message is a picture or a frame of a video. Throws InputError, which starts with
/// `origin`; appends what it works around to `warnings`.
[[nodiscard]] ImageList list_bag_images(const std::shared_ptr<BagIndex>& index, const BagTopic& topic,
                                        const std::string& origin, std::vector<std::string>& warnings);

}  // namespace covey
