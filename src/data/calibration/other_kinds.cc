#include "calibration/other_kinds.h"

#include <algorithm>
#include <array>
#include <string_view>

#include "covey/error.h"
#include "text/text_file.h"

namespace covey {
namespace {

constexpr size_t kTellingBytes = 16'384;

struct FileKind {
  std::string_view mark;
  std::string_view clause;
};

constexpr std::array<FileKind, 12> kKindsByStart{{
    {"%PDF", "is a PDF document (beside its report, Kalibr leaves camchain-imucam.yaml)"},
    {"PK\x03\x04", "is a ZIP archive, or NumPy's .npz"},
    {"\x1F\x8B", "is a gzip archive (camera_calibration's holds ost.yaml)"},
    {"\x93NUMPY", "is a NumPy array"},
    {"MATLAB ", "is a MATLAB file"},
    {"\x89PNG", "is an image"},
    {"\xFF\xD8\xFF", "is an image"},
    {"#ROSBAG", "is a bag"},
    {"\x89MCAP", "is a bag"},
    {"SQLite format", "is a bag or another database"},
    {"<", "is an XML file"},
    {"\xEF\xBB\xBF<", "is an XML file"},
}};

constexpr std::array<FileKind, 5> kKindsByLine{{
    {"Calibration results\n", "is Kalibr's report for reading (beside it, Kalibr leaves camchain-imucam.yaml)"},
    {"# oST version", "is camera_calibration's text for reading (beside it is ost.yaml)"},
    {"target_type:", "describes Kalibr's target, and no sensor"},
    {"rosbag2_bagfile_information:", "describes a ROS 2 bag, and no sensor"},
    {"robots:", "describes a team, and no sensor"},
}};

/// How a line of a calibration starts, in one format or another.
constexpr std::array<std::string_view, 12> kCalibrationStarts{
    "%YAML",      "cam0:",      "imu0:",      "intrinsics:",  "resolution:",
    "T_BS:",      "T_cam_imu:", "T_imu_cam:", "image_width:", "gyroscope_noise_density:",
    "\"value0\"", "{\"value0\""};

/// The first lines, each without its blanks and after a line break. Nothing if they are not text.
std::optional<std::string> first_lines(const std::filesystem::path& file) {
  std::string text;
  try {
    LineReader lines(file);
    for (std::string line; text.size() < kTellingBytes && lines.next(line);) text.append("\n").append(trimmed(line));
  } catch (const InputError&) {
    return text.empty() ? std::nullopt : std::optional(text);
  }
  return text + "\n";
}

}  // namespace

std::optional<std::string> other_kind_of(const std::filesystem::path& file) {
  std::string start(16, 0);
  open_input(file).read(start.data(), std::ssize(start));
  for (const auto& [mark, clause] : kKindsByStart) {
    if (start.starts_with(mark)) return std::string(clause);
  }
  const std::string extension = lower_case(file.extension().string());
  const bool is_named_so = extension == ".yaml" || extension == ".yml" || extension == ".json";
  const std::optional<std::string> text = first_lines(file);
  if (!text) return is_named_so ? std::nullopt : std::optional<std::string>("is a binary file");
  const auto has_line = [&text](std::string_view mark) { return text->find("\n" + std::string(mark)) != text->npos; };
  for (const auto& [mark, clause] : kKindsByLine) {
    if (has_line(mark)) return std::string(clause);
  }
  if (std::ranges::any_of(kCalibrationStarts, has_line) || (is_named_so && text->find(':') != text->npos))
    return std::nullopt;
  return trimmed(*text) == "\n" ? "is empty" : "is a text of another kind";
}

}  // namespace covey
