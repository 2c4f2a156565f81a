#pragma once

// Small bags for tests and for the fuzzer's seeds. cli/bags_test.py has full ones, from other people's writers.

#include <array>
#include <bit>
#include <cstdint>
#include <functional>
#include <string>
#include <vector>

namespace covey::testing {

template <typename Number>
std::string bytes_of(Number value) {
  const auto raw = std::bit_cast<std::array<char, sizeof(Number)>>(value);
  return {raw.begin(), raw.end()};
}

inline std::string sized(const std::string& bytes) { return bytes_of<uint32_t>(bytes.size()) + bytes; }

struct BagMessage {
  std::string topic;
  std::string type;
  std::string bytes;
};

/// The header of a ROS 1 message.
inline std::string ros1_header(int64_t t_ns) {
  return bytes_of(0) + bytes_of<uint32_t>(t_ns / 1'000'000'000) + bytes_of<uint32_t>(t_ns % 1'000'000'000) + sized("f");
}

/// It turns about x at `rate`, and feels 9.81 along z.
inline BagMessage ros1_imu(const std::string& topic, int64_t t_ns, double rate = 0) {
  std::array<double, 37> values{};
  values[13] = rate;
  values[27] = 9.81;
  return {topic, "sensor_msgs/Imu", ros1_header(t_ns) + bytes_of(values)};
}

/// 64 x 48 pixels of one value.
inline BagMessage ros1_image(const std::string& topic, int64_t t_ns, char value) {
  return {topic, "sensor_msgs/Image",
          ros1_header(t_ns) + bytes_of(48) + bytes_of(64) + sized("mono8") + '\0' + bytes_of(64) +
              sized(std::string(64 * 48, value))};
}

inline BagMessage ros1_pose(const std::string& topic, int64_t t_ns, double x) {
  return {topic, "geometry_msgs/PoseStamped", ros1_header(t_ns) + bytes_of(std::array<double, 7>{x, 0, 0, 0, 0, 1, 0})};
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
        ros1_record(7, id + sized("topic=" + messages[i].topic), sized("type=" + messages[i].type));
    connections += connection;
    chunk += connection + ros1_record(2, id, messages[i].bytes);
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
    chunk += mcap_record(3, id + sized(messages[i].type) + sized("") + sized(""));
    chunk += mcap_record(4, id + id + sized(messages[i].topic) + sized(encoding) + sized(""));
    chunk += mcap_record(5, id + std::string(20, 0) + messages[i].bytes);
    if (i % 2 == 0 && i + 1 < messages.size()) continue;
    file += mcap_chunk(chunk.size(), 0, packing.name, packing.pack(chunk));
    chunk.clear();
  }
  return file + mcap_record(15, bytes_of(0)) + mcap_record(2, std::string(20, 0)) + kMcapMagic;
}

}  // namespace covey::testing
