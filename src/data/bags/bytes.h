#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <span>
#include <string_view>

namespace covey::bag {

static_assert(std::endian::native == std::endian::little);

using Bytes = std::span<const uint8_t>;

[[nodiscard]] inline std::string_view as_text(Bytes bytes) {
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

/// Takes values from the front of some bytes. Past their end it gives zeros and is no longer ok(), so a whole record
/// can be read before one check.
class Cursor {
 public:
  explicit Cursor(Bytes bytes) : bytes_(bytes) {}

  [[nodiscard]] bool ok() const { return ok_; }
  [[nodiscard]] size_t position() const { return position_; }
  [[nodiscard]] size_t left() const { return bytes_.size() - position_; }

  Bytes take(uint64_t count) {
    ok_ = ok_ && count <= left();
    if (!ok_) return {};
    position_ += count;
    return bytes_.subspan(position_ - count, count);
  }

  template <typename Number>
  Number number(std::endian order = std::endian::little) {
    std::array<uint8_t, sizeof(Number)> raw{};
    std::ranges::copy(take(raw.size()), raw.begin());
    if (order == std::endian::big) std::ranges::reverse(raw);
    return std::bit_cast<Number>(raw);
  }

  /// As many bytes as the 32 bits before them say.
  Bytes sized() { return take(number<uint32_t>()); }
  std::string_view text() { return as_text(sized()); }

 private:
  Bytes bytes_;
  size_t position_ = 0;
  bool ok_ = true;
};

}  // namespace covey::bag
