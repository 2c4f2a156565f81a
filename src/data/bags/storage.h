#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>

#include "bags/bytes.h"

namespace covey::bag {

/// Of one record, chunk or message, both as stored and decompressed.
inline constexpr uint64_t kMaxRecordBytes = uint64_t{256} << 20;
/// A file that is compressed as a whole may grow to this many times its size, plus kMaxRecordBytes.
inline constexpr uint64_t kMaxFileInflation = 1000;
inline constexpr size_t kMaxTopics = 10'000;
inline constexpr size_t kMaxNameBytes = 1000;  ///< Of a topic or a type.

enum class Serialization { kRos1, kCdr, kOther };

class Definition;

struct Topic {
  std::string name;
  std::string type;  ///< As ROS 1 spells it: `sensor_msgs/Imu`.
  Serialization serialization = Serialization::kOther;
  std::shared_ptr<const Definition> definition = {};  ///< Of the type, if the bag has one that can be read.
};

/// Where a message is in its file.
struct Place {
  uint64_t record = 0;  ///< An offset in the file, or a row.
  uint32_t offset = 0;  ///< Of the message's bytes, in what the record decompresses to.
  uint32_t size = 0;
};

/// What a scan worked around.
struct Damage {
  bool cut_off = false;  ///< The file ends early, or cannot be followed to its end.
  size_t bad_chunks = 0;
};

/// Takes what a scan finds. Nothing that it is given outlasts the call.
class Listener {
 public:
  virtual ~Listener() = default;
  /// Told of each topic, perhaps more than once. Returns whether its messages are wanted.
  virtual bool on_topic(const Topic& topic) = 0;
  /// `received_ns` is the recorder's time.
  virtual void on_message(const Topic& topic, const Place& place, int64_t received_ns, Bytes message) = 0;
};

/// One file of a bag. Everything throws InputError for a file that is beyond the limits.
class Storage {
 public:
  Storage() = default;
  Storage(const Storage&) = delete;
  Storage& operator=(const Storage&) = delete;
  virtual ~Storage() = default;

  /// Reads the file from start to end. It needs no index, so a recorder that was killed loses only its last messages.
  virtual Damage scan(Listener& listener) = 0;

  /// A message that a scan has found. Valid until the next call.
  [[nodiscard]] virtual Bytes read(const Place& place) = 0;

  /// "ROS 1", "sqlite3" or "MCAP".
  [[nodiscard]] virtual std::string_view kind() const = 0;
};

/// Opens a ROS 1, sqlite3 or MCAP file, known by its content. One that is compressed as a whole (zstd) is first
/// decompressed to a temporary file. Throws InputError for any other file.
[[nodiscard]] std::unique_ptr<Storage> open_storage(const std::filesystem::path& file);

// For the kinds of storage. `name` is what messages call the file.

[[nodiscard]] std::unique_ptr<Storage> open_ros1(const std::filesystem::path& file, const std::string& name);
[[nodiscard]] std::unique_ptr<Storage> open_mcap(const std::filesystem::path& file, const std::string& name);
[[nodiscard]] std::unique_ptr<Storage> open_sqlite(const std::filesystem::path& file, const std::string& name);

[[noreturn]] void refuse_large_record(const std::string& name);

}  // namespace covey::bag
