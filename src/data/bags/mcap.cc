// MCAP: eight magic bytes, then records of an opcode, a 64-bit length and that many bytes. A chunk holds more records,
// perhaps compressed. A summary after the data repeats the schemas and channels.

#include <zlib.h>

#include "bags/binary_file.h"
#include "bags/chunk_cache.h"
#include "bags/decompress.h"
#include "bags/definition.h"
#include "bags/topic_table.h"

namespace covey::bag {
namespace {

constexpr uint64_t kMcapMagicBytes = 8;
constexpr uint64_t kMcapPrefixBytes = 9;
constexpr uint64_t kMcapFooterBytes = 20;

enum class McapOp : uint8_t { kNone = 0, kFooter = 2, kSchema = 3, kChannel = 4, kMessage = 5, kChunk = 6, kEnd = 15 };

/// Hands the records of one scan to its topic table.
class McapRecords {
 public:
  explicit McapRecords(TopicTable& topics) : topics_(&topics) {}

  /// `body` is a part of `content`, which is that of the file's record at `offset`.
  void take(McapOp op, Bytes body, uint64_t offset, Bytes content) {
    Cursor fields(body);
    const auto id = fields.number<uint16_t>();
    if (op == McapOp::kSchema) {
      const std::string_view type = fields.text();
      if (!fields.ok() || schemas_.size() > kMaxTopics) return;
      const bool is_msg = fields.text().ends_with("msg");  // ros1msg or ros2msg
      schemas_.emplace(id, Schema{std::string(type.substr(0, kMaxNameBytes + 1)),
                                  is_msg ? Definition::parse(fields.text()) : nullptr});
    } else if (op == McapOp::kChannel) {
      const Schema& schema = schemas_[fields.number<uint16_t>()];
      const std::string_view name = fields.text();
      const Serialization serialization = serialization_of(fields.text());
      if (fields.ok()) topics_->add(id, name, schema.type, serialization, schema.definition);
    } else if (op == McapOp::kMessage) {
      fields.take(4);  // A sequence number.
      const auto received_ns = fields.number<int64_t>();
      fields.take(8);  // The time of publishing.
      const Bytes message = fields.take(fields.left());
      if (fields.ok()) topics_->deliver(id, place_in(offset, content, message), received_ns, message);
    }
  }

  /// False if the chunk does not end with a whole record.
  bool take_chunk(uint64_t offset, Bytes content) {
    for (Cursor records(content); records.left() > 0;) {
      const auto op = records.number<McapOp>();
      const Bytes body = records.take(records.number<uint64_t>());
      if (!records.ok()) return false;
      take(op, body, offset, content);
    }
    return true;
  }

 private:
  struct Schema {
    std::string type;
    std::shared_ptr<const Definition> definition;
  };

  static Serialization serialization_of(std::string_view encoding) {
    if (encoding == "cdr") return Serialization::kCdr;
    return encoding == "ros1" ? Serialization::kRos1 : Serialization::kOther;
  }

  TopicTable* topics_;
  std::map<uint16_t, Schema> schemas_;
};

class McapStorage : public Storage {
 public:
  McapStorage(const std::filesystem::path& file, const std::string& name) : file_(file, name) {}

  Damage scan(Listener& listener) override {
    TopicTable topics(listener, file_.name());
    McapRecords records(topics);
    // The summary matters if the chunk that introduces a channel is damaged.
    if (const uint64_t summary = summary_offset(); summary > 0) walk(summary, records, true);
    return walk(kMcapMagicBytes, records, false);
  }

  Bytes read(const Place& place) override {
    const Bytes stored = cache_.read(place, [&](std::vector<uint8_t>& content) {
      content.clear();
      load(record_at(place.record), content);
    });
    return TopicTable::plain(stored, message_, file_.name());
  }

  [[nodiscard]] std::string_view kind() const override { return "MCAP"; }

 private:
  struct Record {
    McapOp op{};
    uint64_t body = 0;  ///< An offset in the file.
    uint64_t size = 0;
    bool unfinished = false;
  };

  Record record_at(uint64_t offset) {
    Cursor prefix(file_.read(offset, kMcapPrefixBytes));
    const auto op = prefix.number<McapOp>();
    const auto size = prefix.number<uint64_t>();
    if (!prefix.ok()) return {};
    return {op, offset + kMcapPrefixBytes, size, size > file_.size() - offset - kMcapPrefixBytes};
  }

  uint64_t summary_offset() {
    // In a file that is too short this wraps round, to where there is no record.
    const Record footer = record_at(file_.size() - kMcapMagicBytes - kMcapFooterBytes - kMcapPrefixBytes);
    if (footer.op != McapOp::kFooter || footer.size != kMcapFooterBytes) return 0;
    return Cursor(file_.read(footer.body, footer.size)).number<uint64_t>();
  }

  static std::optional<Compression> compression_of(std::string_view name) {
    if (name.empty()) return Compression::kNone;
    if (name == "zstd") return Compression::kZstd;
    if (name == "lz4") return Compression::kLz4;
    return std::nullopt;
  }

  /// Gives a record's body, or as much of a chunk's records as there is. False if they are damaged.
  bool load(const Record& record, std::vector<uint8_t>& content) {
    if (record.size > kMaxRecordBytes) refuse_large_record(file_.name());
    const Bytes body = file_.read(record.body, record.size);
    if (record.op != McapOp::kChunk) {
      content.assign(body.begin(), body.end());
      return true;
    }
    Cursor fields(body);
    fields.take(8 + 8);  // The times of its first and last messages.
    const auto stated = fields.number<uint64_t>();
    const auto checksum = fields.number<uint32_t>();
    const std::optional<Compression> compression = compression_of(fields.text());
    const auto stored = fields.number<uint64_t>();
    if (!fields.ok() || !compression) return false;
    if (stated > kMaxRecordBytes) refuse_large_record(file_.name());
    const Inflated outcome = decompress(*compression, fields.take(std::min(stored, fields.left())), stated, content);
    if (record.unfinished) return outcome == Inflated::kWhole || outcome == Inflated::kCutShort;
    return content.size() == stated && (outcome == Inflated::kWhole || stated == 0) &&
           (checksum == 0 || checksum == crc32_z(0, content.data(), content.size()));
  }

  Damage walk(uint64_t offset, McapRecords& records, bool only_channels) {
    Damage damage;
    std::vector<uint8_t> content;
    while (true) {
      const Record record = record_at(offset);
      if (record.op == McapOp::kEnd || record.op == McapOp::kFooter) return damage;
      if (record.op == McapOp::kChunk && !only_channels) {
        const bool whole = load(record, content) && records.take_chunk(offset, content);
        damage.bad_chunks += static_cast<size_t>(!whole && !record.unfinished);
      }
      damage.cut_off = record.op == McapOp::kNone || record.unfinished;
      if (damage.cut_off) return damage;
      if (record.op == McapOp::kSchema || record.op == McapOp::kChannel ||
          (record.op == McapOp::kMessage && !only_channels)) {
        load(record, content);
        records.take(record.op, content, offset, content);
      }
      offset = record.body + record.size;
    }
  }

  BinaryFile file_;
  ChunkCache cache_;
  std::vector<uint8_t> message_;
};

}  // namespace

std::unique_ptr<Storage> open_mcap(const std::filesystem::path& file, const std::string& name) {
  return std::make_unique<McapStorage>(file, name);
}

}  // namespace covey::bag
