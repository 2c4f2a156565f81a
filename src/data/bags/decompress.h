#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "bags/bytes.h"

namespace covey::bag {

enum class Compression { kNone, kBzip2, kLz4, kZstd };

[[nodiscard]] bool is_zstd(Bytes start);

/// Decompresses a stream piece by piece, so that memory follows what it really holds, not what a header claims.
class Decompressor {
 public:
  [[nodiscard]] static std::unique_ptr<Decompressor> make(Compression compression);

  Decompressor() = default;
  Decompressor(const Decompressor&) = delete;
  Decompressor& operator=(const Decompressor&) = delete;
  virtual ~Decompressor() = default;

  /// Gives `sink` all that `input` yields, until it returns false. False if that happened or the stream is damaged.
  bool feed(Bytes input, const std::function<bool(Bytes)>& sink);

  /// Whether the stream has come to a proper end.
  [[nodiscard]] bool finished() const { return finished_; }

 protected:
  struct Progress {
    size_t taken = 0;
    size_t given = 0;
    bool at_end = false;
    bool damaged = false;
  };

  virtual Progress step(Bytes input, std::span<uint8_t> output) = 0;

 private:
  bool finished_ = false;
};

enum class Inflated { kWhole, kCutShort, kDamaged, kTooLarge };

/// Replaces `output` by what `input` decompresses to, as far as that goes, and at most `max_bytes`.
Inflated decompress(Compression compression, Bytes input, size_t max_bytes, std::vector<uint8_t>& output);

}  // namespace covey::bag
