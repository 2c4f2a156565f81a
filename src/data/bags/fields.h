#pragma once

#include "bags/storage.h"

namespace covey::bag {

[[nodiscard]] inline std::string frame_name(std::string_view frame_id) {
  return std::string(frame_id.substr(frame_id.starts_with('/') ? 1 : 0, kMaxNameBytes));
}

/// The fields of a message. ROS 1 packs them, in little-endian order. CDR starts with four bytes that give its byte
/// order and version, aligns each number to its size (version 2: to at most 4), and ends each string with a zero.
class Fields {
 public:
  Fields(Serialization serialization, Bytes bytes) : cursor_(bytes), is_cdr_(serialization == Serialization::kCdr) {
    if (!is_cdr_) return;
    const auto representation = cursor_.number<uint16_t>(std::endian::big);
    cursor_.take(2);
    order_ = representation % 2 == 0 ? std::endian::big : std::endian::little;
    most_alignment_ = representation < 2 ? 8 : 4;
    known_ = representation < 2 || representation == 6 || representation == 7;
  }

  [[nodiscard]] bool ok() const { return known_ && cursor_.ok(); }

  [[nodiscard]] bool at_end() const { return cursor_.left() == 0; }

  template <typename Number>
  Number number() {
    const size_t alignment = std::min(sizeof(Number), most_alignment_);
    cursor_.take((4 - cursor_.position()) % alignment);  // Counted from the end of the first four bytes.
    return cursor_.number<Number>(order_);
  }

  template <size_t Count, typename Stored = double>
  std::array<double, Count> doubles() {
    std::array<double, Count> values{};
    for (double& value : values) value = number<Stored>();
    return values;
  }

  Bytes bytes() { return cursor_.take(number<uint32_t>()); }

  std::string_view text() {
    const std::string_view text = as_text(bytes());
    return text.substr(0, text.find('\0'));
  }

  /// Reads a std_msgs Header.
  int64_t stamp_ns(std::string* frame = nullptr) {
    if (!is_cdr_) number<uint32_t>();  // seq
    return bare_stamp_ns(frame);
  }

  /// Reads a time and a frame, with which Foxglove's messages begin.
  int64_t bare_stamp_ns(std::string* frame = nullptr) {
    const int64_t seconds = is_cdr_ ? int64_t{number<int32_t>()} : int64_t{number<uint32_t>()};
    const int64_t t_ns = seconds * 1'000'000'000 + number<uint32_t>();
    const std::string_view frame_id = text();
    if (frame != nullptr) *frame = frame_name(frame_id);
    return t_ns;
  }

 private:
  Cursor cursor_;
  bool is_cdr_;
  bool known_ = true;
  std::endian order_ = std::endian::little;
  size_t most_alignment_ = 1;
};

}  // namespace covey::bag
