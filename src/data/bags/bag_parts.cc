#include "bags/bag_parts.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "covey/error.h"
#include "text/numbers.h"
#include "text/yaml_file.h"

namespace covey {
namespace {

using std::filesystem::path;

/// rosbag2 adds the first to a file that it compresses, and rosbag the second to one that it has not closed.
path without_suffix(path file) {
  if (file.extension() == ".zstd" || file.extension() == ".active") file.replace_extension();
  return file;
}

bool has_bag_extension(const path& file) {
  const path extension = without_suffix(file).extension();
  return extension == ".bag" || extension == ".db3" || extension == ".mcap";
}

/// Of a file that is there both plain and compressed, only the first.
std::vector<path> bag_files_in(const path& folder) {
  std::vector<path> files;
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator(folder, ignored)) {
    const path& file = entry.path();
    const bool is_copy = without_suffix(file) != file && std::filesystem::exists(without_suffix(file), ignored);
    // macOS leaves a hidden twin beside each file on a foreign disk.
    const bool hidden = file.filename().string().starts_with('.');
    if (has_bag_extension(file) && entry.is_regular_file(ignored) && !is_copy && !hidden) files.push_back(file);
  }
  std::sort(files.begin(), files.end());
  return files;
}

std::vector<path> listed_parts(const path& folder) {
  std::vector<path> parts;
  try {
    const YamlNode metadata = YamlNode::read(folder / "metadata.yaml");
    for (const YamlNode& item : metadata.at("rosbag2_bagfile_information").at("relative_file_paths").items()) {
      parts.push_back(folder / path(item.text()).filename());  // Early versions start with the folder's name.
    }
  } catch (const InputError&) {
    return {};
  }
  for (path& part : parts) {
    const std::vector<path> forms = {part, without_suffix(part), part.string() + ".zstd"};
    const auto found = std::find_if(forms.begin(), forms.end(), [](const path& file) {
      std::error_code ignored;
      return std::filesystem::is_regular_file(file, ignored);
    });
    if (found == forms.end()) {
      throw InputError(fmt::format("{}: is missing. Restore it, or remove it from metadata.yaml.", part.string()));
    }
    part = *found;
  }
  return parts;
}

/// The files by the number that starts or ends each name; nothing unless each has its own.
std::optional<std::vector<path>> by_number(std::vector<path> files, bool number_is_first) {
  std::map<int64_t, path> sorted;
  for (const path& file : files) {
    const std::string name = bag_name(file);
    const std::optional<int64_t> number =
        parse_integer(number_is_first ? name.substr(0, name.find('_')) : name.substr(name.rfind('_') + 1));
    if (!number || !sorted.emplace(*number, file).second) return std::nullopt;
  }
  std::transform(sorted.begin(), sorted.end(), files.begin(), [](const auto& entry) { return entry.second; });
  return files;
}

/// Parts are named `NAME_0` or, by newer rosbag2, `0_NAME_2025_12_17-10_04_59`, which ends in a number too.
std::vector<path> numbered_parts(const path& folder) {
  std::vector<path> files = bag_files_in(folder);
  if (files.size() < 2) return files;
  for (const bool number_is_first : {true, false}) {
    if (std::optional<std::vector<path>> parts = by_number(files, number_is_first)) return std::move(*parts);
  }
  throw InputError(fmt::format("{}: holds {} bags that are not numbered parts of one. Name a file, such as {}.",
                               folder.string(), files.size(), files.front().string()));
}

}  // namespace

bool is_bag(const path& path) {
  std::error_code ignored;
  if (std::filesystem::is_directory(path, ignored)) return !bag_files_in(path).empty();
  return has_bag_extension(path) && std::filesystem::exists(path, ignored);
}

std::string bag_name(const path& bag) {
  path whole = std::filesystem::absolute(bag).lexically_normal();
  if (!whole.has_filename()) whole = whole.parent_path();
  return (has_bag_extension(whole) ? without_suffix(whole).stem() : whole.filename()).string();
}

std::vector<path> bag_parts(const path& bag) {
  if (std::error_code ignored; !std::filesystem::is_directory(bag, ignored)) return {bag};
  std::vector<path> parts = listed_parts(bag);
  if (parts.empty()) parts = numbered_parts(bag);
  return parts;
}

}  // namespace covey
