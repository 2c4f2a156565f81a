#include "bags/topic_table.h"

#include <fmt/core.h>

#include "bags/decompress.h"
#include "covey/error.h"

namespace covey::bag {

bool TopicTable::add(int64_t id, std::string_view name, std::string_view type, Serialization serialization,
                     std::shared_ptr<const Definition> definition) {
  if (const auto known = entries_.find(id); known != entries_.end()) return known->second.wanted;
  if (entries_.size() >= kMaxTopics || std::max(name.size(), type.size()) > kMaxNameBytes) {
    throw InputError(fmt::format("{}: has over {} topics, or a name of over {} bytes. Check that it is not damaged.",
                                 file_name_, kMaxTopics, kMaxNameBytes));
  }
  Topic topic{std::string(name), std::string(type), serialization, std::move(definition)};
  if (const size_t middle = topic.type.find("/msg/"); middle != std::string::npos) topic.type.erase(middle, 4);
  const bool wanted = listener_->on_topic(topic);
  entries_.emplace(id, Entry{std::move(topic), wanted});
  return wanted;
}

void TopicTable::deliver(int64_t id, const Place& place, int64_t received_ns, Bytes message) {
  const auto entry = entries_.find(id);
  if (entry == entries_.end() || !entry->second.wanted) return;
  const Topic& topic = entry->second.topic;
  listener_->on_message(topic, place, received_ns,
                        topic.serialization == Serialization::kCdr ? plain(message, buffer_, file_name_) : message);
}

Bytes TopicTable::plain(Bytes message, std::vector<uint8_t>& buffer, const std::string& file_name) {
  if (!is_zstd(message)) return message;  // CDR starts with a zero, so the two cannot be confused.
  const Inflated outcome = decompress(Compression::kZstd, message, kMaxRecordBytes, buffer);
  if (outcome == Inflated::kTooLarge) refuse_large_record(file_name);
  return outcome == Inflated::kWhole ? Bytes(buffer) : Bytes();
}

}  // namespace covey::bag
