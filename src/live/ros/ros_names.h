#pragma once

// How ROS 2 spells its names in DDS: see design.ros2.org/articles/topic_and_service_names.html.

#include <optional>
#include <string>
#include <string_view>

namespace covey::live {

/// `name` as one part of a ROS name: letters, digits and single underscores, with no digit first.
[[nodiscard]] std::string ros_token(std::string_view name);

/// `name` as one part of a frame's name. Each byte but a letter, digit, `_` or `-` becomes `%XX`, so that names which
/// differ give frames which differ.
[[nodiscard]] std::string frame_token(std::string_view name);

/// Whether ROS 2 takes it for an absolute topic name.
[[nodiscard]] bool is_valid_topic(std::string_view topic);

/// `/a/b` becomes `rt/a/b`. Throws InputError unless `topic` is a valid, absolute ROS 2 topic name.
[[nodiscard]] std::string dds_topic(std::string_view topic);

/// The reverse; nothing for a DDS topic that is no ROS 2 topic.
[[nodiscard]] std::optional<std::string> ros_topic(std::string_view dds_name);

/// The frame that a message names, without the leading slash that ROS 1 allowed.
[[nodiscard]] std::string_view frame_of(std::string_view frame_id);

/// `sensor_msgs::msg::dds_::Imu_` becomes `sensor_msgs/msg/Imu`. Other names stay as they are.
[[nodiscard]] std::string ros_type(std::string_view dds_name);

}  // namespace covey::live
