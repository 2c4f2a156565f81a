#include "recording/bag_calibration.h"

#include <algorithm>

#include "recording/ros_calibration.h"

namespace covey {
namespace {

/// The one that is named for the images or, failing that, the only one of their frame.
const BagTopic* camera_info_of(const BagTopic& images, const BagIndex& index) {
  const std::array<std::string, 2> usual_names = camera_info_topics(images.topic.name);
  std::vector<const BagTopic*> of_frame;
  for (const BagTopic* topic : index.topics()) {
    if (!topic->camera_info) continue;
    if (std::ranges::count(usual_names, (std::filesystem::path("/") / topic->topic.name).string()) > 0) return topic;
    if (topic->frame == images.frame) of_frame.push_back(topic);
  }
  return of_frame.size() == 1 ? of_frame.front() : nullptr;
}

}  // namespace

void add_bag_calibration(const std::filesystem::path& bag, const BagIndex& index, const ChosenTopics& topics,
                         CalibrationFiles& files) {
  std::vector<RosCamera> cameras;
  for (const BagTopic* images : topics.cameras) {
    const BagTopic* info = camera_info_of(*images, index);
    cameras.push_back(info == nullptr ? RosCamera{images->topic.name, images->frame}
                                      : RosCamera{images->topic.name, images->frame, info->camera_info,
                                                  info->topic.name, info->frame});
  }
  add_ros_calibration(bag.string(), cameras, topics.imu->frame, index.frames(), files);
}

}  // namespace covey
