#include "text/text_file.h"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <cerrno>
#include <system_error>
#include <utility>

#include "covey/error.h"

namespace covey {
namespace {

constexpr size_t kBlockBytes = 65'536;  // Even, so that no UTF-16 unit is split.
constexpr std::string_view kUtf8Mark = "\xEF\xBB\xBF";
constexpr std::string_view kNoBreakSpace = "\xC2\xA0";

void append_utf8(char32_t code, std::string& text) {
  if (code < 0x80) {
    text += static_cast<char>(code);
    return;
  }
  const int tail_bytes = 1 + static_cast<int>(code >= 0x800) + static_cast<int>(code >= 0x10000);
  text += static_cast<char>((0xFF80U >> tail_bytes) | (code >> (6 * tail_bytes)));
  for (int i = tail_bytes - 1; i >= 0; --i) text += static_cast<char>(0x80 | ((code >> (6 * i)) & 0x3F));
}

}  // namespace

std::ifstream open_input(const std::filesystem::path& file) {
  std::error_code ignored;
  if (std::filesystem::is_directory(file, ignored)) {
    throw InputError(fmt::format("{}: is a folder. Give a file.", file.string()));
  }
  std::ifstream stream(file, std::ios::binary);
  if (!stream) {
    const std::string cause = std::generic_category().message(errno);
    throw InputError(fmt::format("{}: cannot be read: {}. Check the path and its permissions.", file.string(), cause));
  }
  return stream;
}

std::string_view trimmed(std::string_view text) {
  while (!text.empty()) {
    if (text.front() == ' ' || text.front() == '\t') {
      text.remove_prefix(1);
    } else if (text.back() == ' ' || text.back() == '\t') {
      text.remove_suffix(1);
    } else if (text.starts_with(kNoBreakSpace)) {
      text.remove_prefix(kNoBreakSpace.size());
    } else if (text.ends_with(kNoBreakSpace)) {
      text.remove_suffix(kNoBreakSpace.size());
    } else {
      break;
    }
  }
  return text;
}

std::string lower_case(std::string text) {
  std::transform(text.begin(), text.end(), text.begin(), [](unsigned char c) { return std::tolower(c); });
  return text;
}

std::string excerpt(std::string_view text) {
  constexpr size_t kMaxBytes = 60;
  std::string shown(text.substr(0, kMaxBytes));
  std::replace_if(
      shown.begin(), shown.end(), [](unsigned char c) { return c < ' ' || c == 0x7F; }, '?');
  return text.size() > kMaxBytes ? shown + "..." : shown;
}

std::string counted(size_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

LineReader::LineReader(std::filesystem::path file) : file_(std::move(file)), stream_(open_input(file_)) {}

bool LineReader::next(std::string& line) {
  line.clear();
  bool ended = false;
  while (!ended && (position_ < text_.size() || refill())) {
    if (std::exchange(after_cr_, false) && text_[position_] == '\n') {
      ++position_;
      continue;
    }
    const std::string_view rest = std::string_view(text_).substr(position_);
    const auto* stop = std::find_if(rest.begin(), rest.end(), [](char c) { return c == '\n' || c == '\r' || c == 0; });
    line.append(rest.begin(), stop);
    position_ += static_cast<size_t>(stop - rest.begin());
    if (line.size() > kMaxLineBytes) {
      throw InputError(fmt::format("{}:{}: the line is longer than {} bytes. Check that this is the right file.",
                                   file_.string(), line_number_ + 1, kMaxLineBytes));
    }
    if (stop == rest.end()) continue;
    if (*stop == 0) {
      throw InputError(fmt::format("{}:{}: holds binary data. Save it as plain text, in UTF-8 or UTF-16.",
                                   file_.string(), line_number_ + 1));
    }
    after_cr_ = *stop == '\r';
    ++position_;
    ended = true;
  }
  if (line == "\x1A") line.clear();  // The end-of-file mark of DOS.
  if (!ended && line.empty()) return false;
  // Files that were joined have a mark at the start of each part.
  while (line.starts_with(kUtf8Mark)) line.erase(0, kUtf8Mark.size());
  unterminated_ = !ended;
  ++line_number_;
  return true;
}

bool LineReader::refill() {
  std::string block(kBlockBytes, 0);
  stream_.read(block.data(), kBlockBytes);
  if (stream_.bad()) throw InputError(fmt::format("{}: reading failed. Check the disk.", file_.string()));
  const std::string_view bytes(block.data(), static_cast<size_t>(stream_.gcount()));
  if (encoding_ == Encoding::kUnknown) detect_encoding(bytes);
  position_ = 0;
  text_.clear();
  if (encoding_ == Encoding::kUtf8) {
    text_ = bytes;
  } else {
    decode_utf16(bytes);
  }
  return !text_.empty();
}

void LineReader::detect_encoding(std::string_view bytes) {
  encoding_ = Encoding::kUtf8;
  if (bytes.size() < 2) return;
  // Without a mark, UTF-16 shows by the zero half of its first character. A mark is decoded like the rest.
  if (bytes.starts_with("\xFF\xFE") || (bytes[0] != 0 && bytes[1] == 0)) encoding_ = Encoding::kUtf16Little;
  if (bytes.starts_with("\xFE\xFF") || (bytes[0] == 0 && bytes[1] != 0)) encoding_ = Encoding::kUtf16Big;
}

void LineReader::decode_utf16(std::string_view bytes) {
  const size_t high = encoding_ == Encoding::kUtf16Little ? 1 : 0;
  for (size_t i = 0; i + 1 < bytes.size(); i += 2) {
    const char32_t unit = static_cast<uint8_t>(bytes[i + high]) * 256U + static_cast<uint8_t>(bytes[i + 1 - high]);
    if (unit >= 0xD800 && unit < 0xDC00) {
      high_surrogate_ = unit;
    } else if (unit >= 0xDC00 && unit < 0xE000) {
      append_utf8(0x10000 + ((high_surrogate_ & 0x3FF) << 10) + (unit & 0x3FF), text_);
    } else {
      append_utf8(unit, text_);
    }
  }
}

}  // namespace covey
