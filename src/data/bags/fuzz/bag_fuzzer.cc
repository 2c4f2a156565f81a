// Any bytes as a bag's file must give messages or an InputError, and each message must read back as it was scanned.

#include <cstdlib>
#include <string>
#include <vector>

#include "bags/fuzz/memory_file.h"
#include "bags/messages.h"
#include "bags/test_bags.h"
#include "covey/error.h"

namespace covey::bag {
namespace {

struct Decoder : Listener {
  bool on_topic(const Topic& /*topic*/) override { return true; }
  void on_message(const Topic& topic, const Place& place, int64_t received_ns, Bytes bytes) override {
    for (const Serialization serialization : {Serialization::kRos1, Serialization::kCdr}) {
      const Topic as{topic.name, topic.type, serialization, topic.definition};
      static_cast<void>(decode_imu_message(as, bytes));
      static_cast<void>(decode_pose_message(as, bytes));
      static_cast<void>(decode_motion_message(as, bytes));
      static_cast<void>(decode_fix_message(as, bytes));
      static_cast<void>(decode_ranges(as, received_ns, bytes));
      static_cast<void>(decode_ranges({as.name, as.type, serialization}, received_ns, bytes));  // As a node does.
      static_cast<void>(decode_camera_info(as, bytes));
      static_cast<void>(decode_transforms(as, bytes));
      static_cast<void>(decode_frame(as, bytes));
      if (decode_image_message(as, bytes) && images.size() < 8) images.emplace_back(place, as_text(bytes));
    }
  }

  std::vector<std::pair<Place, std::string>> images;
};

void read_bag(const std::filesystem::path& file) {
  const std::unique_ptr<Storage> storage = open_storage(file);
  Decoder decoder;
  storage->scan(decoder);
  for (const auto& [place, scanned] : decoder.images) {
    const bool is_same = as_text(storage->read(place)) == scanned;
    // A ROS 1 message may start like one that rosbag2 has compressed, and a damaged database may repeat a row's number.
    if (!is_same && !scanned.starts_with('\x28') && storage->kind() != "sqlite3") std::abort();
  }
}

}  // namespace
}  // namespace covey::bag

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  static covey::testing::MemoryFile file;
  try {
    covey::bag::read_bag(file.holding({data, size}));
  } catch (const covey::InputError&) {
  }
  return 0;
}

extern "C" int LLVMFuzzerInitialize(int* count, char*** arguments) {
  using namespace covey::testing;
  const std::string pixels = bytes_of(1) + bytes_of(2) + sized("mono8") + '\0' + bytes_of(2) + sized("ab");
  const std::vector<BagMessage> messages = {ros1_imu("/i", 1),
                                            {"/c", "sensor_msgs/Image", ros1_header(2) + pixels},
                                            ros1_pose("/p", 3, 0),
                                            ros1_camera_info("/k"),
                                            ros1_static_link("a", "b", {0, 0, 0, 0, 0, 0, 1}),
                                            ros1_px4_imu(4000, 0),
                                            ros1_linktrack(5),
                                            {"/g", "px4_msgs/SensorGps", std::string(160, 3)},
                                            ros1_coded_image("/f", "FFMPEGPacket", 5, "h264", "ab"),
                                            ros1_coded_image("/v", "CompressedVideo", 6, "h265", "ab")};
  // zstd frames that store their bytes as they are, so that mutations reach what is inside.
  const auto stored = [](const std::string& bytes) {
    return std::string("\x28\xB5\x2F\xFD\0\x10", 6) + bytes_of<uint32_t>(bytes.size() << 3 | 1).substr(0, 3) + bytes;
  };
  write_seeds({*arguments, static_cast<size_t>(*count)},
              {ros1_bag(messages), ros1_bag(messages, {"bz2"}), ros1_bag(messages, {"lz4"}), mcap_bag(messages),
               mcap_bag(messages, {"zstd", stored}, "cdr"), stored(mcap_bag(messages))});
  return 0;
}
