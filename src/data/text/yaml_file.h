#pragma once

#include <cstdint>
#include <filesystem>
#include <initializer_list>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace covey {

inline constexpr size_t kMaxYamlBytes = 1 << 20;
inline constexpr size_t kMaxYamlDepth = 32;
inline constexpr size_t kMaxYamlNodes = 100'000;  ///< With aliases expanded.

/// A value of a YAML file that knows where it stands, so that every complaint names the file, the line and the key.
/// Each accessor throws InputError if the value is not of the kind asked for.
class YamlNode {
 public:
  /// The map that `file` holds. Takes what LineReader takes, pasted text, JSON, and OpenCV's dialect.
  /// Refuses repeated keys.
  [[nodiscard]] static YamlNode read(const std::filesystem::path& file);

  [[nodiscard]] bool is_map() const { return kind_ == Kind::kMap; }
  [[nodiscard]] bool is_text() const { return kind_ == Kind::kScalar; }
  [[nodiscard]] bool is_list() const { return kind_ == Kind::kList; }

  /// The key that this value has in its map; for an item of a list, that of the list.
  [[nodiscard]] const std::string& key() const { return key_; }
  /// Null if this is not a map that has `key`.
  [[nodiscard]] const YamlNode* find(std::string_view key) const;
  [[nodiscard]] const YamlNode& at(std::string_view key) const;
  /// The values of a map, in the file's order.
  [[nodiscard]] const std::vector<YamlNode>& entries() const;
  [[nodiscard]] const std::vector<YamlNode>& items() const;

  [[nodiscard]] const std::string& text() const;
  [[nodiscard]] double number() const;
  [[nodiscard]] int64_t integer() const;
  [[nodiscard]] std::vector<double> numbers() const;
  /// The text as a path, which if relative starts at the file's folder.
  [[nodiscard]] std::filesystem::path path() const;

  /// Refuses a map with a key that is not among `keys`.
  void allow_only(std::initializer_list<std::string_view> keys) const;
  /// Refuses a map whose `format`, if it has one, is not `version`.
  void require_format(int64_t version) const;

  /// `remark` after the file, the line and the key.
  [[nodiscard]] std::string located(std::string_view remark) const;
  [[noreturn]] void fail(std::string_view complaint) const;

 private:
  friend class YamlBuilder;
  enum class Kind { kEmpty, kScalar, kList, kMap };

  Kind kind_ = Kind::kEmpty;
  std::shared_ptr<const std::filesystem::path> file_;
  int line_ = 1;
  std::string key_;
  std::string text_;
  std::vector<YamlNode> children_;
};

}  // namespace covey
