// The ROS 1 bag format, version 2.0: a line of text, then records. A record is a header of `name=value` fields and its
// data, each after its 32-bit length. A chunk's data are more records, perhaps compressed.

#include <fmt/core.h>

#include "bags/binary_file.h"
#include "bags/chunk_cache.h"
#include "bags/decompress.h"
#include "bags/definition.h"
#include "bags/topic_table.h"
#include "covey/error.h"

namespace covey::bag {
namespace {

constexpr uint64_t kFirstRos1Record = 13;
constexpr uint32_t kMaxRos1HeaderBytes = 1 << 16;

enum class Ros1Op : uint8_t { kNone = 0, kMessage = 2, kBagHeader = 3, kChunk = 5, kConnection = 7 };

/// The value of the field `name`; empty if there is none.
Bytes field(Bytes header, std::string_view name) {
  for (Cursor fields(header); fields.ok() && fields.left() > 0;) {
    const Bytes entry = fields.sized();
    if (as_text(entry).starts_with(name) && as_text(entry).substr(name.size()).starts_with('=')) {
      return entry.subspan(name.size() + 1);
    }
  }
  return {};
}

template <typename Number>
Number field_as(Bytes header, std::string_view name) {
  return Cursor(field(header, name)).number<Number>();
}

class Ros1Storage : public Storage {
 public:
  Ros1Storage(const std::filesystem::path& file, const std::string& name) : file_(file, name) {}

  Damage scan(Listener& listener) override {
    TopicTable topics(listener, file_.name());
    const std::optional<Record> first = record_at(kFirstRos1Record);
    if (first && !field(first->header, "encryptor").empty()) {
      throw InputError(fmt::format("{}: is encrypted. Run 'rosbag decrypt' on it first.", file_.name()));
    }
    // The index repeats the connections, which matters if the chunk that introduces them is damaged.
    const uint64_t index = first ? field_as<uint64_t>(first->header, "index_pos") : 0;
    if (index > 0) walk(index, topics, true);
    Damage damage = walk(kFirstRos1Record, topics, false);
    damage.cut_off = damage.cut_off || index == 0 || index > file_.size();
    return damage;
  }

  Bytes read(const Place& place) override {
    return cache_.read(place, [&](std::vector<uint8_t>& content) {
      content.clear();
      if (const std::optional<Record> record = record_at(place.record)) load(*record, content);
    });
  }

  [[nodiscard]] std::string_view kind() const override { return "ROS 1"; }

 private:
  struct Record {
    std::vector<uint8_t> header;
    Ros1Op op{};
    uint64_t data = 0;  ///< Offsets in the file. `end` may lie beyond it.
    uint64_t end = 0;
    bool unfinished = false;
  };

  std::optional<Record> record_at(uint64_t offset) {
    const auto header_bytes = Cursor(file_.read(offset, 4)).number<uint32_t>();
    if (header_bytes > kMaxRos1HeaderBytes) return std::nullopt;
    Cursor bytes(file_.read(offset, 8 + header_bytes));
    const Bytes header = bytes.sized();
    const auto data_bytes = bytes.number<uint32_t>();
    if (!bytes.ok() || field(header, "op").size() != 1) return std::nullopt;
    Record record{{header.begin(), header.end()}, field_as<Ros1Op>(header, "op"), offset + bytes.position()};
    record.end = record.data + data_bytes;
    record.unfinished = record.end > file_.size();
    // A recorder fills in a chunk's length when it closes it.
    if (record.op == Ros1Op::kChunk && data_bytes == 0 && field_as<uint32_t>(header, "size") == 0) {
      record.end = file_.size();
      record.unfinished = true;
    }
    return record;
  }

  static std::optional<Compression> compression_of(const Record& record) {
    const std::string_view name = as_text(field(record.header, "compression"));
    if (record.op != Ros1Op::kChunk || name == "none") return Compression::kNone;
    if (name == "bz2") return Compression::kBzip2;
    if (name == "lz4") return Compression::kLz4;
    return std::nullopt;
  }

  /// Gives as much of a record's data as there is. False if they are damaged.
  bool load(const Record& record, std::vector<uint8_t>& content) {
    const uint64_t stated = record.op == Ros1Op::kChunk ? field_as<uint32_t>(record.header, "size") : 0;
    if (std::max(record.end - record.data, stated) > kMaxRecordBytes) refuse_large_record(file_.name());
    const std::optional<Compression> compression = compression_of(record);
    if (!compression) return false;
    const Inflated outcome = decompress(*compression, file_.read(record.data, record.end - record.data),
                                        stated > 0 ? stated : kMaxRecordBytes, content);
    return outcome == Inflated::kWhole || (outcome == Inflated::kCutShort && record.unfinished);
  }

  static void take(Bytes header, Bytes data, const Place& place, TopicTable& topics) {
    const auto op = field_as<Ros1Op>(header, "op");
    const auto id = field_as<uint32_t>(header, "conn");
    if (op == Ros1Op::kMessage) {
      Cursor time(field(header, "time"));
      const int64_t seconds = time.number<uint32_t>();
      topics.deliver(id, place, seconds * 1'000'000'000 + time.number<uint32_t>(), data);
    }
    if (op == Ros1Op::kConnection) {
      topics.add(id, as_text(field(header, "topic")), as_text(field(data, "type")), Serialization::kRos1,
                 Definition::parse(as_text(field(data, "message_definition"))));
    }
  }

  /// False if the chunk does not end with a whole record.
  static bool take_chunk(uint64_t offset, Bytes content, TopicTable& topics) {
    for (Cursor records(content); records.left() > 0;) {
      const Bytes header = records.sized();
      const Bytes data = records.sized();
      if (!records.ok()) return false;
      take(header, data, place_in(offset, content, data), topics);
    }
    return true;
  }

  Damage walk(uint64_t offset, TopicTable& topics, bool only_connections) {
    Damage damage;
    std::vector<uint8_t> content;
    while (offset < file_.size()) {
      const std::optional<Record> record = record_at(offset);
      if (only_connections && !(record && record->op == Ros1Op::kConnection)) break;
      damage.cut_off = !record || record->unfinished;
      if (!record) break;
      if (record->op == Ros1Op::kChunk) {
        const bool whole = load(*record, content) && take_chunk(offset, content, topics);
        damage.bad_chunks += static_cast<size_t>(!whole && !record->unfinished);
      } else if (!record->unfinished && (record->op == Ros1Op::kMessage || record->op == Ros1Op::kConnection)) {
        load(*record, content);
        take(record->header, content, place_in(offset, content, content), topics);
      }
      offset = record->end;
    }
    return damage;
  }

  BinaryFile file_;
  ChunkCache cache_;
};

}  // namespace

std::unique_ptr<Storage> open_ros1(const std::filesystem::path& file, const std::string& name) {
  return std::make_unique<Ros1Storage>(file, name);
}

}  // namespace covey::bag
