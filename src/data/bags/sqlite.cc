// rosbag2's sqlite3 storage: the tables topics(id, name, type, serialization_format) and messages(id, topic_id,
// timestamp, data), and since Iron also message_definitions.

#include <fmt/core.h>
#include <sqlite3.h>

#include <cctype>

#include "bags/definition.h"
#include "bags/topic_table.h"
#include "covey/error.h"

namespace covey::bag {
namespace {

/// Whether a recorder that was killed has left a log of pages that are not yet in the file.
bool has_log(const std::filesystem::path& file) {
  std::error_code none;
  return std::filesystem::file_size(file.string() + "-wal", none) > 0 && !none;
}

/// Reads without writing beside the user's file, unless there is a log to replay.
std::string sqlite_uri(const std::filesystem::path& file) {
  std::string uri = "file:";
  for (const unsigned char c : std::filesystem::absolute(file).lexically_normal().string()) {
    uri += std::isalnum(c) != 0 || c == '/' ? std::string(1, static_cast<char>(c)) : fmt::format("%{:02X}", c);
  }
  return uri + (has_log(file) ? "?mode=ro" : "?immutable=1");
}

/// SQLite completes with zeros a page in which its file ends, which would pass for the rest of a message. These file
/// methods report such a page as damaged.
struct WholePages : sqlite3_io_methods {
  void install(sqlite3* database) {
    sqlite3_file* file = nullptr;
    sqlite3_file_control(database, "main", SQLITE_FCNTL_FILE_POINTER, static_cast<void*>(&file));
    if (file == nullptr || file->pMethods == nullptr) return;
    original = file->pMethods;
    static_cast<sqlite3_io_methods&>(*this) = *original;
    xRead = [](sqlite3_file* from, void* to, int count, sqlite3_int64 offset) {
      const int status = static_cast<const WholePages*>(from->pMethods)->original->xRead(from, to, count, offset);
      return status == SQLITE_IOERR_SHORT_READ ? SQLITE_CORRUPT : status;
    };
    file->pMethods = this;
  }

  const sqlite3_io_methods* original = nullptr;
};

class SqliteStorage : public Storage {
 public:
  SqliteStorage(const std::filesystem::path& file, std::string name) : name_(std::move(name)) {
    sqlite3* opened = nullptr;
    const int status =
        sqlite3_open_v2(sqlite_uri(file).c_str(), &opened, SQLITE_OPEN_READONLY | SQLITE_OPEN_URI, nullptr);
    database_.reset(opened);
    if (status != SQLITE_OK) fail();
    if (!has_log(file)) whole_pages_.install(opened);
    sqlite3_limit(opened, SQLITE_LIMIT_LENGTH, kMaxRecordBytes);
    // The file is data: none of its own SQL is to run.
    sqlite3_db_config(opened, SQLITE_DBCONFIG_ENABLE_VIEW, 0, nullptr);
    sqlite3_db_config(opened, SQLITE_DBCONFIG_TRUSTED_SCHEMA, 0, nullptr);
    // This lets a file be read that is shorter than its header says. Nothing can be written.
    sqlite3_db_config(opened, SQLITE_DBCONFIG_WRITABLE_SCHEMA, 1, nullptr);
    by_row_ = prepare("SELECT data FROM messages WHERE rowid = ?");
  }

  Damage scan(Listener& listener) override {
    TopicTable topics(listener, name_);
    std::string wanted;
    auto definitions = read_definitions();
    const Statement names = prepare("SELECT id, name, type, serialization_format FROM topics");
    while (step(names)) {
      const int64_t id = sqlite3_column_int64(names.get(), 0);
      const bool is_cdr = as_text(column(names, 3)) == "cdr";
      const std::string type(as_text(column(names, 2)));
      if (topics.add(id, as_text(column(names, 1)), type, is_cdr ? Serialization::kCdr : Serialization::kOther,
                     definitions[type])) {
        wanted += fmt::format("{}{}", wanted.empty() ? "" : ",", id);
      }
    }
    const Statement messages = prepare(fmt::format(
        "SELECT rowid, topic_id, timestamp, data FROM messages NOT INDEXED WHERE topic_id IN ({})", wanted));
    while (step(messages)) {
      const Place place{static_cast<uint64_t>(sqlite3_column_int64(messages.get(), 0))};
      topics.deliver(sqlite3_column_int64(messages.get(), 1), place, sqlite3_column_int64(messages.get(), 2),
                     column(messages, 3));
    }
    return {cut_off_, 0};
  }

  Bytes read(const Place& place) override {
    sqlite3_reset(by_row_.get());
    sqlite3_bind_int64(by_row_.get(), 1, static_cast<int64_t>(place.record));
    return step(by_row_) ? TopicTable::plain(column(by_row_, 0), message_, name_) : Bytes();
  }

  [[nodiscard]] std::string_view kind() const override { return "sqlite3"; }

 private:
  using Statement = std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)>;

  [[noreturn]] void fail() const {
    throw InputError(
        fmt::format("{}: cannot be read as a ROS 2 bag: {}. If its recorder was killed, copy its folder to where you "
                    "may write, and try 'sqlite3 FILE .recover'.",
                    name_, sqlite3_errmsg(database_.get())));
  }

  [[nodiscard]] Statement prepare(const std::string& query) const {
    sqlite3_stmt* statement = nullptr;
    if (sqlite3_prepare_v2(database_.get(), query.c_str(), -1, &statement, nullptr) != SQLITE_OK) fail();
    return {statement, sqlite3_finalize};
  }

  /// By their types.
  std::map<std::string, std::shared_ptr<const Definition>> read_definitions() {
    std::map<std::string, std::shared_ptr<const Definition>> definitions;
    sqlite3_stmt* query = nullptr;
    sqlite3_prepare_v2(
        database_.get(),
        "SELECT topic_type, encoded_message_definition FROM message_definitions WHERE encoding = 'ros2msg'", -1, &query,
        nullptr);
    const Statement rows(query, sqlite3_finalize);
    while (rows && definitions.size() < kMaxTopics && step(rows))
      definitions.emplace(as_text(column(rows, 0)).substr(0, kMaxNameBytes),
                          Definition::parse(as_text(column(rows, 1))));
    return definitions;
  }

  /// False after the last row that can be read.
  bool step(const Statement& statement) {
    const int status = sqlite3_step(statement.get());
    if (status == SQLITE_TOOBIG) refuse_large_record(name_);
    if (status != SQLITE_ROW && status != SQLITE_DONE && status != SQLITE_CORRUPT) fail();
    cut_off_ = cut_off_ || status == SQLITE_CORRUPT;
    return status == SQLITE_ROW;
  }

  static Bytes column(const Statement& statement, int index) {
    const auto* data = static_cast<const uint8_t*>(sqlite3_column_blob(statement.get(), index));
    return data == nullptr ? Bytes() : Bytes(data, sqlite3_column_bytes(statement.get(), index));
  }

  std::string name_;
  WholePages whole_pages_{};  ///< Outlasts the database.
  std::unique_ptr<sqlite3, int (*)(sqlite3*)> database_{nullptr, sqlite3_close};
  Statement by_row_{nullptr, sqlite3_finalize};
  std::vector<uint8_t> message_;
  bool cut_off_ = false;
};

}  // namespace

std::unique_ptr<Storage> open_sqlite(const std::filesystem::path& file, const std::string& name) {
  return std::make_unique<SqliteStorage>(file, name);
}

}  // namespace covey::bag
