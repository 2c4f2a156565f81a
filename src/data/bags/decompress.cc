#include "bags/decompress.h"

#include <bzlib.h>
#include <lz4frame.h>
#include <zstd.h>

#include <new>

namespace covey::bag {
namespace {

class Copier : public Decompressor {
  Progress step(Bytes input, std::span<uint8_t> output) override {
    const size_t count = std::min(input.size(), output.size());
    std::copy_n(input.begin(), count, output.begin());
    return {count, count, true, false};
  }
};

class Bzip2Decompressor : public Decompressor {
 public:
  Bzip2Decompressor() {
    if (BZ2_bzDecompressInit(&stream_, 0, 0) != BZ_OK) throw std::bad_alloc();
  }
  ~Bzip2Decompressor() override { BZ2_bzDecompressEnd(&stream_); }

 private:
  Progress step(Bytes input, std::span<uint8_t> output) override {
    stream_.next_in = const_cast<char*>(as_text(input).data());
    stream_.avail_in = input.size();
    stream_.next_out = reinterpret_cast<char*>(output.data());
    stream_.avail_out = output.size();
    const int status = BZ2_bzDecompress(&stream_);
    return {input.size() - stream_.avail_in, output.size() - stream_.avail_out, status == BZ_STREAM_END, status < 0};
  }

  bz_stream stream_{};
};

class Lz4Decompressor : public Decompressor {
 public:
  Lz4Decompressor() {
    if (LZ4F_isError(LZ4F_createDecompressionContext(&context_, LZ4F_VERSION)) != 0) throw std::bad_alloc();
  }
  ~Lz4Decompressor() override { LZ4F_freeDecompressionContext(context_); }

 private:
  Progress step(Bytes input, std::span<uint8_t> output) override {
    size_t taken = input.size();
    size_t given = output.size();
    const size_t status = LZ4F_decompress(context_, output.data(), &given, input.data(), &taken, nullptr);
    return {taken, given, status == 0, LZ4F_isError(status) != 0};
  }

  LZ4F_dctx* context_ = nullptr;
};

class ZstdDecompressor : public Decompressor {
 public:
  ZstdDecompressor() : context_(ZSTD_createDCtx()) {
    if (context_ == nullptr) throw std::bad_alloc();
  }
  ~ZstdDecompressor() override { ZSTD_freeDCtx(context_); }

 private:
  Progress step(Bytes input, std::span<uint8_t> output) override {
    ZSTD_inBuffer from{input.data(), input.size(), 0};
    ZSTD_outBuffer to{output.data(), output.size(), 0};
    const size_t status = ZSTD_decompressStream(context_, &to, &from);
    return {from.pos, to.pos, status == 0, ZSTD_isError(status) != 0};
  }

  ZSTD_DCtx* context_;
};

}  // namespace

bool is_zstd(Bytes start) { return Cursor(start).number<uint32_t>() == ZSTD_MAGICNUMBER; }

std::unique_ptr<Decompressor> Decompressor::make(Compression compression) {
  if (compression == Compression::kBzip2) return std::make_unique<Bzip2Decompressor>();
  if (compression == Compression::kLz4) return std::make_unique<Lz4Decompressor>();
  if (compression == Compression::kZstd) return std::make_unique<ZstdDecompressor>();
  return std::make_unique<Copier>();
}

bool Decompressor::feed(Bytes input, const std::function<bool(Bytes)>& sink) {
  std::array<uint8_t, 65'536> output;
  // With all input taken, output may still be held back for lack of room.
  while (!input.empty() || !finished_) {
    const Progress progress = step(input, output);
    if (progress.damaged || !sink(Bytes(output).first(progress.given))) return false;
    finished_ = progress.at_end;
    input = input.subspan(progress.taken);
    if (progress.taken == 0 && progress.given == 0) break;
  }
  return input.empty();
}

Inflated decompress(Compression compression, Bytes input, size_t max_bytes, std::vector<uint8_t>& output) {
  output.clear();
  bool too_large = false;
  const std::unique_ptr<Decompressor> stream = Decompressor::make(compression);
  const bool fed = stream->feed(input, [&](Bytes piece) {
    too_large = piece.size() > max_bytes - output.size();
    if (!too_large) output.insert(output.end(), piece.begin(), piece.end());
    return !too_large;
  });
  if (!fed) return too_large ? Inflated::kTooLarge : Inflated::kDamaged;
  return stream->finished() ? Inflated::kWhole : Inflated::kCutShort;
}

}  // namespace covey::bag
