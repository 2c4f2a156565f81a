#include "bags/storage.h"

#include <bzlib.h>
#include <fmt/core.h>
#include <gmock/gmock.h>
#include <lz4frame.h>
#include <sqlite3.h>
#include <unistd.h>
#include <zlib.h>
#include <zstd.h>

#include <fstream>
#include <map>
#include <sstream>

#include "bags/messages.h"
#include "bags/test_bags.h"
#include "covey/error.h"
#include "testing/shared_data.h"

namespace covey::bag {
namespace {

using testing::BagMessage;
using testing::bytes_of;
using ::testing::HasSubstr;
using testing::sized;

std::string with_bzip2(std::string bytes) {
  std::string packed(bytes.size() + 1000, 0);
  unsigned size = packed.size();
  BZ2_bzBuffToBuffCompress(packed.data(), &size, bytes.data(), bytes.size(), 1, 0, 0);
  return packed.substr(0, size);
}

std::string with_lz4(const std::string& bytes) {
  std::string packed(LZ4F_compressFrameBound(bytes.size(), nullptr), 0);
  return packed.substr(0, LZ4F_compressFrame(packed.data(), packed.size(), bytes.data(), bytes.size(), nullptr));
}

std::string with_zstd(const std::string& bytes) {
  std::string packed(ZSTD_compressBound(bytes.size()), 0);
  return packed.substr(0, ZSTD_compress(packed.data(), packed.size(), bytes.data(), bytes.size(), 1));
}

struct Collector : Listener {
  bool on_topic(const Topic& topic) override { return topic.name != "/unwanted"; }
  void on_message(const Topic& topic, const Place& place, int64_t received_ns, Bytes message) override {
    messages.push_back(fmt::format("{} {} {}", topic.name, topic.type, as_text(message)));
    times_ns.push_back(received_ns);
    definitions += static_cast<size_t>(topic.definition != nullptr);
    places.emplace_back(place, as_text(message));
  }

  std::vector<std::string> messages;
  std::vector<std::pair<Place, std::string>> places;
  std::vector<int64_t> times_ns;
  size_t definitions = 0;
  Damage damage;
};

class BagStorage : public ::testing::Test {
 protected:
  BagStorage() {
    for (char i = 0; i < 6; ++i) {
      messages_.push_back({i == 3 ? "/unwanted" : "/a", "pkg/msg/Type", std::string(40, static_cast<char>('a' + i)),
                           "uint8[40] letters", 5'000'000'007 + i});
      if (i != 3) expected_.push_back("/a pkg/Type " + messages_.back().bytes);
    }
  }
  ~BagStorage() override { std::filesystem::remove(file_); }

  /// Scans `bytes`, and checks that each message can be read again, last first.
  Collector scan(const std::string& bytes) {
    std::filesystem::remove(file_);  // Emptying it would wait for the disk.
    std::ofstream(file_, std::ios::binary) << bytes;
    const std::unique_ptr<Storage> storage = open_storage(file_);
    Collector found;
    found.damage = storage->scan(found);
    for (auto place = found.places.rbegin(); place != found.places.rend(); ++place) {
      EXPECT_EQ(as_text(storage->read(place->first)), place->second);
    }
    return found;
  }

  std::string refusal(const std::string& bytes) {
    try {
      scan(bytes);
    } catch (const InputError& error) {
      return error.what();
    }
    return "nothing was thrown";
  }

  std::string sqlite_bag(const std::vector<BagMessage>& messages) {
    std::string sql =
        "BEGIN; CREATE TABLE topics(id INTEGER PRIMARY KEY, name, type, serialization_format);"
        "CREATE TABLE messages(id INTEGER PRIMARY KEY, topic_id, timestamp, data);"
        "CREATE TABLE message_definitions(topic_type, encoding, encoded_message_definition);"
        "INSERT INTO message_definitions VALUES ('pkg/msg/Type', 'ros2msg', 'uint8[40] letters');"
        "INSERT INTO topics VALUES (1, '/a', 'pkg/msg/Type', 'cdr'), (2, '/unwanted', 'pkg/msg/Type', 'cdr');";
    for (const BagMessage& message : messages) {
      sql += fmt::format("INSERT INTO messages VALUES (NULL, {}, {}, x'", message.topic == "/a" ? 1 : 2,
                         message.received_ns);
      for (const unsigned char byte : message.bytes) sql += fmt::format("{:02x}", byte);
      sql += "');";
    }
    std::filesystem::remove(file_);
    sqlite3* database = nullptr;
    sqlite3_open(file_.c_str(), &database);
    EXPECT_EQ(sqlite3_exec(database, (sql + "COMMIT;").c_str(), nullptr, nullptr, nullptr), SQLITE_OK);
    sqlite3_close(database);
    return (std::ostringstream() << std::ifstream(file_, std::ios::binary).rdbuf()).str();
  }

  [[nodiscard]] std::map<std::string, std::string> chunked_bags() const {
    return {{"ros1", ros1_bag(messages_)},
            {"ros1 bz2", ros1_bag(messages_, {"bz2", with_bzip2})},
            {"ros1 lz4", ros1_bag(messages_, {"lz4", with_lz4})},
            {"mcap", mcap_bag(messages_)},
            {"mcap lz4", mcap_bag(messages_, {"lz4", with_lz4})},
            {"mcap zstd", mcap_bag(messages_, {"zstd", with_zstd})}};
  }

  // The name needs escaping in a URI.
  std::filesystem::path file_ = fmt::format("{}covey bag?%41#{}", ::testing::TempDir(), getpid());
  std::vector<BagMessage> messages_;
  std::vector<std::string> expected_;
};

TEST_F(BagStorage, EveryKindGivesTheWantedMessagesPlainOrCompressedAsAWhole) {
  std::map<std::string, std::string> bags = chunked_bags();
  bags["sqlite"] = sqlite_bag(messages_);
  for (BagMessage& message : messages_) message.bytes = with_zstd(message.bytes);
  bags["sqlite, each message compressed"] = sqlite_bag(messages_);
  bags["mcap, each message compressed"] = mcap_bag(messages_, {""}, "cdr");
  for (const auto& [kind, bytes] : bags) {
    for (const Collector& found : {scan(bytes), scan(with_zstd(bytes))}) {
      EXPECT_EQ(found.messages, expected_) << kind;
      EXPECT_THAT(found.damage, ::testing::FieldsAre(false, 0)) << kind;
    }
  }
}

TEST_F(BagStorage, EveryKindGivesTheRecordersTimesAndTheDefinitions) {
  std::map<std::string, std::string> bags = chunked_bags();
  bags["sqlite"] = sqlite_bag(messages_);
  for (const auto& [kind, bytes] : bags) {
    const Collector found = scan(bytes);
    EXPECT_EQ(found.times_ns.at(4), 5'000'000'012) << kind;
    EXPECT_EQ(found.definitions, 5) << kind;
  }
}

TEST_F(BagStorage, ACutAtAnyByteKeepsTheMessagesBeforeItAndIsReported) {
  for (const auto& [kind, bytes] : chunked_bags()) {
    size_t before = 0;
    for (size_t size = 16; size < bytes.size(); ++size) {
      const Collector found = scan(bytes.substr(0, size));
      ASSERT_GE(found.messages.size(), before) << kind << " at " << size;
      before = found.messages.size();
      ASSERT_EQ(found.messages, std::vector(expected_.begin(), expected_.begin() + before)) << kind << " at " << size;
      ASSERT_TRUE(found.damage.cut_off || before == expected_.size()) << kind << " at " << size;
    }
    EXPECT_EQ(before, expected_.size()) << kind;
  }
}

TEST_F(BagStorage, ACutDatabaseKeepsItsFirstMessages) {
  const std::string bytes = sqlite_bag(std::vector<BagMessage>(100, {"/a", "", std::string(3000, 'x')}));
  for (size_t size = bytes.size() / 2; size < bytes.size() / 2 + 9000; size += 256) {
    const Collector found = scan(bytes.substr(0, size));
    EXPECT_TRUE(found.damage.cut_off);
    EXPECT_GT(found.messages.size(), 45U);
    EXPECT_EQ(std::ranges::count(found.messages, "/a pkg/Type " + std::string(3000, 'x')), found.messages.size());
  }
}

TEST_F(BagStorage, ReadsTheChunkThatARos1RecorderLeftOpen) {
  const std::string records = testing::ros1_record(7, sized("conn=1234") + sized("topic=/a"), sized("type=pkg/Type")) +
                              testing::ros1_record(2, sized("conn=1234"), "last");
  for (const auto& [name, stored] : {std::pair{"none", records}, {"lz4", with_lz4(records)}}) {
    const std::string fields = sized(std::string("compression=") + name) + sized("size=" + bytes_of(0));
    const Collector found = scan(testing::ros1_bag({}) + testing::ros1_record(5, fields, "") + stored);
    EXPECT_THAT(found.messages, ::testing::ElementsAre("/a pkg/Type last"));
    EXPECT_TRUE(found.damage.cut_off);
  }
}

TEST_F(BagStorage, PassesOverADamagedChunk) {
  std::string ros1 = ros1_bag(messages_, {"bz2", with_bzip2});
  ros1[ros1.find("BZh") + 10] ^= 1;  // The first block's checksum.
  const Collector found = scan(ros1);
  EXPECT_THAT(found.messages, ::testing::SizeIs(3));
  EXPECT_THAT(found.damage, ::testing::FieldsAre(false, 1));

  const std::string records = testing::mcap_record(5, std::string(30, 0));
  const auto checksum = crc32_z(0, reinterpret_cast<const uint8_t*>(records.data()), records.size());
  for (const uint32_t wrong : {0, 1}) {
    const std::string chunk = testing::mcap_chunk(records.size(), checksum + wrong, "", records);
    EXPECT_EQ(scan(testing::kMcapMagic + chunk).damage.bad_chunks, wrong);
  }
}

TEST_F(BagStorage, RefusesWhatIsNoBagOrBeyondTheLimits) {
  std::string zeros;
  for (int i = 0; i < 300; ++i)
    zeros += i == 0 ? with_zstd(std::string(1 << 20, 0)) : zeros.substr(0, zeros.size() / i);
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"", "is empty"},
      {"PK\3\4", "is not a bag"},
      {with_zstd("text"), "is not a bag"},
      {"#ROSRECORD V1.2\n", "before 2.0"},
      {"#ROSBAG V2.0\n" + testing::ros1_record(3, sized("encryptor=aes"), ""), "is encrypted"},
      {std::string("SQLite format 3") + std::string(200, 0), "cannot be read as a ROS 2 bag"},
      {testing::ros1_bag({}) + testing::ros1_record(5, sized("size=" + bytes_of(1 << 30)), "x"), "over 256 MiB"},
      {testing::kMcapMagic + testing::mcap_chunk(uint64_t{1} << 40, 0, "zstd", "x"), "over 256 MiB"},
      {testing::kMcapMagic + '\6' + bytes_of(~uint64_t{0}), "over 256 MiB"},
      {testing::mcap_bag({{"/a", "T", zeros}}, {""}, "cdr"), "over 256 MiB"},
      {with_zstd(testing::kMcapMagic) + zeros, "over 1000 times its size"},
      {testing::ros1_bag({{std::string(2000, 'a'), "T", ""}}), "a name of over 1000 bytes"},
  };
  for (const auto& [bytes, complaint] : cases) EXPECT_THAT(refusal(bytes), HasSubstr(complaint));
  // A chunk gets no more memory than it has stated.
  EXPECT_EQ(scan(testing::kMcapMagic + testing::mcap_chunk(100, 0, "zstd", zeros)).damage.bad_chunks, 1U);
}

/// Counts messages, and those of the known types that decode.
struct Counter : Listener {
  bool on_topic(const Topic& /*topic*/) override { return true; }
  void on_message(const Topic& topic, const Place& /*place*/, int64_t /*received_ns*/, Bytes bytes) override {
    ++messages;
    const Role role = role_of(topic);
    decoded += static_cast<int>((role == Role::kImu && decode_imu_message(topic, bytes)) ||
                                (role == Role::kImage && decode_image_message(topic, bytes)) ||
                                (role == Role::kPose && decode_pose_message(topic, bytes)));
  }

  int messages = 0;
  int decoded = 0;
};

TEST(RealBags, HoldWhatAnotherReaderFindsInThem) {
  COVEY_SKIP_WITHOUT_SHARED_DATA();
  // All messages, and those of an IMU, an image or a pose, as the Python package rosbags counts them.
  const std::map<std::string, std::pair<int, int>> expected = {
      {"ros1_fiducials/aruco_images.bag", {16, 1}},
      {"ros1_fiducials/aruco_marker.bag", {2, 1}},
      {"ros1_imu_tools/ardrone_imu.bag", {8616, 4308}},
      {"ros1_imu_tools/phidgets_imu_upside_down.bag", {27928, 13964}},
      {"ros1_imu_tools/sparkfun_razor.bag", {4288, 2144}},
      {"ros2_ait_images/images.bag_0.db3", {3, 3}},
      {"ros2_rosbag2_official/mcap/talker/talker.mcap", {20, 0}},
      {"ros2_rosbag2_official/mcap/wbag/wbag_4.mcap", {1108, 0}},
      {"ros2_rosbag2_official/sqlite3/talker/talker.db3", {20, 0}},
      {"ros2_rosbag2_official/sqlite3/wbag/wbag_4.db3", {1108, 0}},
      {"ros2_rosbags_rs/test_bag_mcap/test_bag_mcap.mcap", {188, 14}},
      {"ros2_rosbags_rs/test_bag_sqlite3/test_bag_sqlite3.db3", {188, 14}},
  };
  for (const auto& [file, counts] : expected) {
    Counter counter;
    EXPECT_THAT(open_storage(testing::shared_data() / "bags" / file)->scan(counter), ::testing::FieldsAre(false, 0));
    EXPECT_EQ(std::pair(counter.messages, counter.decoded), counts) << file;
  }
}

}  // namespace
}  // namespace covey::bag
