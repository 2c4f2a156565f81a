#pragma once

#include <cstddef>
#include <filesystem>
#include <fstream>
#include <string>
#include <string_view>

namespace covey {

inline constexpr size_t kMaxLineBytes = 65'536;

/// Opens `file` as bytes. Throws InputError with the reason why it cannot be.
[[nodiscard]] std::ifstream open_input(const std::filesystem::path& file);

/// `text` without the blanks around it, no-break spaces included.
[[nodiscard]] std::string_view trimmed(std::string_view text);

[[nodiscard]] std::string lower_case(std::string text);

/// `text` cut short and without control characters, for quoting in a message.
[[nodiscard]] std::string excerpt(std::string_view text);

/// "1 image" or "3 images".
[[nodiscard]] std::string counted(size_t count, std::string_view noun);

/// Streams the lines of a text file as UTF-8. Takes UTF-8 and UTF-16, with or without a byte-order mark, and lines
/// that end in LF, CRLF or CR.
class LineReader {
 public:
  explicit LineReader(std::filesystem::path file);

  /// False at the end. Throws InputError for a line over kMaxLineBytes, and for a file that is not text.
  bool next(std::string& line);

  /// Of the last line read, from 1.
  [[nodiscard]] size_t line_number() const { return line_number_; }
  /// Whether the last line read ended with the file rather than with a line break.
  [[nodiscard]] bool unterminated() const { return unterminated_; }
  [[nodiscard]] const std::filesystem::path& file() const { return file_; }

 private:
  enum class Encoding { kUnknown, kUtf8, kUtf16Little, kUtf16Big };

  bool refill();
  void detect_encoding(std::string_view bytes);
  void decode_utf16(std::string_view bytes);

  std::filesystem::path file_;
  std::ifstream stream_;
  Encoding encoding_ = Encoding::kUnknown;
  std::string text_;  ///< The decoded block; read up to `position_`.
  size_t position_ = 0;
  size_t line_number_ = 0;
  char32_t high_surrogate_ = 0;
  bool after_cr_ = false;
  bool unterminated_ = false;
};

}  // namespace covey
