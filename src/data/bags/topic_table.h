#pragma once

#include <map>
#include <string>
#include <vector>

#include "bags/storage.h"

namespace covey::bag {

/// The topics of one file by the numbers that its messages go by, and the way to the listener of a scan.
class TopicTable {
 public:
  TopicTable(Listener& listener, std::string file_name) : listener_(&listener), file_name_(std::move(file_name)) {}

  /// The first topic of a number counts. Throws InputError beyond the limits. Returns whether it is wanted.
  bool add(int64_t id, std::string_view name, std::string_view type, Serialization serialization,
           std::shared_ptr<const Definition> definition);

  /// Passes a message on, if its topic is known and wanted.
  void deliver(int64_t id, const Place& place, int64_t received_ns, Bytes message);

  /// `message`, or what it decompresses to if rosbag2 has compressed it by itself; nothing if that fails. `buffer`
  /// may hold the result.
  [[nodiscard]] static Bytes plain(Bytes message, std::vector<uint8_t>& buffer, const std::string& file_name);

 private:
  struct Entry {
    Topic topic;
    bool wanted = false;
  };

  Listener* listener_;
  std::string file_name_;
  std::map<int64_t, Entry> entries_;
  std::vector<uint8_t> buffer_;
};

}  // namespace covey::bag
