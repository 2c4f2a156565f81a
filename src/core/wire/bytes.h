#pragma once

#include <bit>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

namespace covey {

static_assert(std::endian::native == std::endian::little,
              "the wire is little-endian, and values are copied as they are");

/// Bytes that are no valid message.
class MalformedMessage : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// FNV-1a, mixed so that its high bits are as good as the low. Never zero.
[[nodiscard]] inline uint64_t hash_of(std::string_view text) {
  uint64_t hash = 0xcbf29ce484222325;
  for (const char letter : text) hash = (hash ^ static_cast<uint8_t>(letter)) * 0x100000001b3;
  return (hash ^ (hash >> 32U)) * 0x9e3779b97f4a7c15 | 1U;
}

class ByteWriter {
 public:
  template <class T>
  void put_all(std::span<const T> values) {
    const size_t at = bytes_.size();
    bytes_.resize(at + values.size_bytes());
    if (!values.empty()) std::memcpy(&bytes_[at], values.data(), values.size_bytes());
  }
  template <class T>
  void put(std::type_identity_t<T> value) {
    put_all(std::span<const T>(&value, 1));
  }
  /// LEB128: seven bits a byte, lowest first.
  void put_varint(uint64_t value) {
    for (; value >= 0x80; value >>= 7U) bytes_.push_back(static_cast<uint8_t>(value | 0x80U));
    bytes_.push_back(static_cast<uint8_t>(value));
  }
  void put_text(std::string_view text) {
    put_varint(text.size());
    put_all<char>(text);
  }
  void reserve(size_t bytes) { bytes_.reserve(bytes); }
  [[nodiscard]] std::span<const uint8_t> bytes() const { return bytes_; }
  [[nodiscard]] std::vector<uint8_t> take() { return std::move(bytes_); }

 private:
  std::vector<uint8_t> bytes_;
};

/// Reads what ByteWriter wrote. Every read throws MalformedMessage rather than pass the end or return a number that is
/// not finite or absurdly large, and none allocates more than the bytes that are there.
class ByteReader {
 public:
  explicit ByteReader(std::span<const uint8_t> bytes) : rest_(bytes) {}

  static void require(bool holds, const char* complaint) {
    if (!holds) throw MalformedMessage(complaint);
  }

  template <class T>
  T get() {
    T value;
    copy_to(std::span<T>(&value, 1));
    return value;
  }
  template <class T>
  std::vector<T> get_all(size_t count) {
    require(count <= rest_.size() / sizeof(T), "cut short");
    std::vector<T> values(count);
    copy_to(std::span<T>(values));
    return values;
  }
  uint64_t get_varint() {
    uint64_t value = 0;
    for (unsigned shift = 0; shift < 64; shift += 7) {
      const uint64_t byte = get<uint8_t>();
      value |= (byte & 0x7FU) << shift;
      if (byte < 0x80) return value;
    }
    throw MalformedMessage("overlong integer");
  }
  int get_count(int least, int most) {
    const uint64_t count = get_varint();
    require(count >= static_cast<uint64_t>(least) && count <= static_cast<uint64_t>(most), "count out of range");
    return static_cast<int>(count);
  }
  /// The next bytes, where they are.
  std::span<const uint8_t> get_bytes(uint64_t count) {
    require(count <= rest_.size(), "cut short");
    return std::exchange(rest_, rest_.subspan(count)).first(count);
  }
  std::string get_text(int most_bytes) {
    const std::span<const uint8_t> text = get_bytes(get_count(1, most_bytes));
    return {text.begin(), text.end()};
  }
  [[nodiscard]] std::span<const uint8_t> rest() const { return rest_; }
  [[nodiscard]] bool at_end() const { return rest_.empty(); }

 private:
  template <class T>
  void copy_to(std::span<T> values) {
    require(values.size_bytes() <= rest_.size(), "cut short");
    if (!values.empty()) std::memcpy(values.data(), rest_.data(), values.size_bytes());
    rest_ = rest_.subspan(values.size_bytes());
    if constexpr (std::is_floating_point_v<T>) {
      for (const T value : values) require(std::abs(value) < T{1e9}, "number out of range");
    }
  }

  std::span<const uint8_t> rest_;
};

}  // namespace covey
