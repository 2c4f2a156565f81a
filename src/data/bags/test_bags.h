#pragma once

// Small bags for tests and for the fuzzer's seeds. cli/bags_test.py has full ones, from other people's writers.

#include <array>
#include <bit>
#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <vector>

namespace covey::testing {

template <typename Number>
std::string bytes_of(Number value) {
  const auto raw = std::bit_cast<std::array<char, sizeof(Number)>>(value);
  return {raw.begin(), raw.end()};
}

inline std::span<const uint8_t> view_of(const std::string& text) {
  return {reinterpret_cast<const uint8_t*>(text.data()), text.size()};
}

inline std::string sized(const std::string& bytes) { return bytes_of<uint32_t>(bytes.size()) + bytes; }

struct BagMessage {
  std::string topic;
  std::string type;
  std::string bytes;
  std::string definition = {};
  int64_t received_ns = 0;
};

inline std::string ros1_time(int64_t t_ns) {
  return bytes_of<uint32_t>(t_ns / 1'000'000'000) + bytes_of<uint32_t>(t_ns % 1'000'000'000);
}

/// The header of a ROS 1 message.
inline std::string ros1_header(int64_t t_ns, const std::string& frame = "f") {
  return bytes_of(0) + ros1_time(t_ns) + sized(frame);
}

/// It turns about x at `rate`, and feels `force` along z.
inline BagMessage ros1_imu(const std::string& topic, int64_t t_ns, double rate = 0, double force = 9.81) {
  std::array<double, 37> values{};
  values[13] = rate;
  values[27] = force;
  return {topic, "sensor_msgs/Imu", ros1_header(t_ns) + bytes_of(values)};
}

/// 64 x 48 pixels of one value.
inline BagMessage ros1_image(const std::string& topic, int64_t t_ns, char value) {
  return {topic, "sensor_msgs/Image",
          ros1_header(t_ns) + bytes_of(48) + bytes_of(64) + sized("mono8") + '\0' + bytes_of(64) +
              sized(std::string(64 * 48, value))};
}

/// A message of any of the three types that carry video, by the type's name after its package.
inline BagMessage ros1_coded_image(const std::string& topic, const std::string& type, int64_t t_ns,
                                   const std::string& format, const std::string& data) {
  if (type == "CompressedVideo")
    return {topic, "foxglove_msgs/" + type, ros1_header(t_ns).substr(4) + sized(data) + sized(format)};
  if (type == "CompressedImage") return {topic, "sensor_msgs/" + type, ros1_header(t_ns) + sized(format) + sized(data)};
  return {topic, "ffmpeg_image_transport_msgs/" + type,
          ros1_header(t_ns) + bytes_of(std::array{64, 48}) + sized(format) + std::string(10, 0) + sized(data)};
}

inline BagMessage ros1_pose(const std::string& topic, int64_t t_ns, double x) {
  return {topic, "geometry_msgs/PoseStamped", ros1_header(t_ns) + bytes_of(std::array<double, 7>{x, 0, 0, 0, 0, 1, 0})};
}

inline BagMessage ros1_px4_imu(int64_t t_ns, float rate) {
  return {"/fmu/out/sensor_combined", "px4_msgs/SensorCombined",
          bytes_of(t_ns / 1000) + bytes_of(std::array<float, 3>{rate, 0, 0}) + bytes_of(5000) + bytes_of(0) +
              bytes_of(std::array<float, 3>{0, 0, -9.75F}) + bytes_of(5000) + bytes_of(0)};
}

/// Of tag 7, which has no answer from anchor 0 and is 3.5 m from anchor 1.
inline BagMessage ros1_linktrack(int64_t received_ns) {
  return {"/nlink_linktrack_nodeframe3", "nlink_parser/LinktrackNodeframe3",
          std::string{2, 7} + bytes_of(4.9F) + bytes_of(2) + std::string{1, 0} + bytes_of(0.0F) + std::string{1, 1} +
              bytes_of(3.5F),
          "uint8 role\nuint8 id\nfloat32 voltage\nLinktrackNode2[] nodes\n\n====\nMSG: nlink_parser/LinktrackNode2\n"
          "uint8 role\nuint8 id\nfloat32 dis\n",
          received_ns};
}

/// Of a camera in the frame "optical". K has a focal length of 50 and P of 40, each times `binning`.
inline BagMessage ros1_camera_info(const std::string& topic, int binning = 1) {
  const double b = binning;
  const double shift = (b - 1) / 2;
  return {topic, "sensor_msgs/CameraInfo",
          ros1_header(0, "/optical") + bytes_of(48 * binning) + bytes_of(64 * binning) + sized("plumb_bob") +
              bytes_of(5) + bytes_of(std::array<double, 5>{-0.02, 0.01, 0, 0, 0.003}) +
              bytes_of(std::array<double, 9>{50 * b, 0, 32 * b + shift, 0, 50 * b, 24 * b + shift, 0, 0, 1}) +
              bytes_of(std::array<double, 9>{1, 0, 0, 0, 1, 0, 0, 0, 1}) +
              bytes_of(std::array<double, 12>{40 * b, 0, 30 * b + shift, 0, 0, 40 * b, 20 * b + shift, 0, 0, 0, 1, 0}) +
              bytes_of(std::array<int, 6>{binning, binning}) + '\0'};
}

/// `pose` is a position and a quaternion with w last.
inline BagMessage ros1_static_link(const std::string& parent, const std::string& child,
                                   const std::array<double, 7>& pose) {
  return {"/tf_static", "tf2_msgs/TFMessage", bytes_of(1) + ros1_header(0, parent) + sized(child) + bytes_of(pose)};
}

/// How the chunks of a bag are stored. Each holds two messages, and each message has a connection of its own.
struct Packing {
  std::string name;
  std::function<std::string(const std::string&)> pack = [](const std::string& bytes) { return bytes; };
};

inline std::string ros1_record(char op, const std::string& fields, const std::string& data) {
  return sized(sized(std::string("op=") + op) + fields) + sized(data);
}

inline std::string ros1_bag(const std::vector<BagMessage>& messages, const Packing& packing = {"none"}) {
  std::string chunks;
  std::string chunk;
  std::string connections;
  for (uint32_t i = 0; i < messages.size(); ++i) {
    const std::string id = sized("conn=" + bytes_of(i));
    const std::string connection =
        ros1_record(7, id + sized("topic=" + messages[i].topic),
                    sized("type=" + messages[i].type) + sized("message_definition=" + messages[i].definition));
    connections += connection;
    chunk += connection;
    chunk += ros1_record(2, id + sized("time=" + ros1_time(messages[i].received_ns)), messages[i].bytes);
    if (i % 2 == 0 && i + 1 < messages.size()) continue;
    chunks += ros1_record(5, sized("compression=" + packing.name) + sized("size=" + bytes_of<uint32_t>(chunk.size())),
                          packing.pack(chunk));
    chunk.clear();
  }
  const auto start = [](uint64_t index) {
    return "#ROSBAG V2.0\n" + ros1_record(3, sized("index_pos=" + bytes_of(index)), "");
  };
  return start(start(0).size() + chunks.size()) + chunks + connections;
}

inline std::string mcap_record(char op, const std::string& body) { return op + bytes_of<uint64_t>(body.size()) + body; }

inline std::string mcap_chunk(uint64_t size, uint32_t checksum, const std::string& compression,
                              const std::string& data) {
  return mcap_record(6, std::string(16, 0) + bytes_of(size) + bytes_of(checksum) + sized(compression) +
                            bytes_of<uint64_t>(data.size()) + data);
}

inline const std::string kMcapMagic = "\x89MCAP0\r\n";

inline std::string mcap_bag(const std::vector<BagMessage>& messages, const Packing& packing = {""},
                            const std::string& encoding = "ros1") {
  std::string file = kMcapMagic + mcap_record(1, sized("") + sized(""));
  std::string chunk;
  for (size_t i = 0; i < messages.size(); ++i) {
    const std::string id = bytes_of<uint16_t>(i + 1);
    chunk += mcap_record(3, id + sized(messages[i].type) + sized("ros1msg") + sized(messages[i].definition));
    chunk += mcap_record(4, id + id + sized(messages[i].topic) + sized(encoding) + sized(""));
    chunk +=
        mcap_record(5, id + bytes_of(0) + bytes_of(messages[i].received_ns) + std::string(8, 0) + messages[i].bytes);
    if (i % 2 == 0 && i + 1 < messages.size()) continue;
    file += mcap_chunk(chunk.size(), 0, packing.name, packing.pack(chunk));
    chunk.clear();
  }
  return file + mcap_record(15, bytes_of(0)) + mcap_record(2, std::string(20, 0)) + kMcapMagic;
}

}  // namespace covey::testing
