#include "maps/map_file.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <system_error>

#include "team/map_cover.h"
#include "text/text_file.h"
#include "wire/bytes.h"
#include "wire/saved_map.h"

namespace covey {
namespace {

namespace fs = std::filesystem;

fs::path folder_of(const fs::path& file) { return file.has_parent_path() ? file.parent_path() : "."; }

bool write_all(int descriptor, std::span<const uint8_t> bytes) {
  while (!bytes.empty()) {
    const ssize_t written = write(descriptor, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) return false;
    bytes = bytes.subspan(std::max<ssize_t>(written, 0));
  }
  return true;
}

// The bytes are on the disk before the draft takes the file's name, so that a power cut is safe too.
void replace_file(const fs::path& given, std::span<const uint8_t> bytes) {
  std::error_code ignored;
  const fs::path file = fs::is_symlink(given, ignored) ? fs::weakly_canonical(given, ignored) : given;
  const fs::path draft = folder_of(file) / fmt::format(".covey-unfinished-{:x}-{}", hash_of(file.string()), getpid());
  const int descriptor = open(draft.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW | O_CLOEXEC, 0666);
  struct stat before {};
  if (descriptor >= 0 && stat(file.c_str(), &before) == 0) fchmod(descriptor, before.st_mode & 0777U);
  bool is_whole = descriptor >= 0 && write_all(descriptor, bytes) && fsync(descriptor) == 0;
  is_whole = is_whole && std::rename(draft.c_str(), file.c_str()) == 0;
  const std::string cause = std::generic_category().message(errno);
  if (descriptor >= 0) close(descriptor);
  if (is_whole) return;
  fs::remove(draft, ignored);
  throw std::runtime_error(fmt::format(
      "{}: cannot write: {}. What was there is unchanged. Make room, or choose another file.", given.string(), cause));
}

void read_into(std::ifstream& stream, std::vector<uint8_t>& bytes, uint64_t size) {
  const size_t begin = bytes.size();
  bytes.resize(size);
  // NOLINTNEXTLINE(cppcoreguidelines-pro-type-reinterpret-cast): streams read only `char`.
  stream.read(reinterpret_cast<char*>(bytes.data() + begin), static_cast<std::streamsize>(size - begin));
  if (!stream) throw InputError("reading failed. Check the disk.");
}

}  // namespace

Map read_map(const fs::path& file) {
  std::error_code error;
  if (fs::is_other(file, error)) throw InputError(fmt::format("{}: is not a plain file. Give a map.", file.string()));
  std::ifstream stream = open_input(file);
  try {
    const uint64_t size = fs::file_size(file, error);
    std::vector<uint8_t> bytes;
    read_into(stream, bytes, std::min<uint64_t>(size, kMapHeaderBytes));
    check_map_header(bytes, size);
    read_into(stream, bytes, size);
    return Map::from_bytes(std::move(bytes));
  } catch (const InputError& fault) {
    throw InputError(fmt::format("{}: {}", file.string(), fault.what()));
  }
}

uint32_t read_map_version(const fs::path& file) {
  std::ifstream stream = open_input(file);
  std::vector<uint8_t> header;
  read_into(stream, header, kMapHeaderBytes);
  return map_version_of(header);
}

void write_map(const fs::path& file, const Map& map) { replace_file(file, map.to_bytes()); }

Map merge_maps(std::span<const Map> maps) {
  std::vector<SavedMap> saved;
  saved.reserve(maps.size());
  MapCover cover;
  std::map<WorldId, SavedMap::World> worlds;
  for (const Map& map : maps) {
    SavedMap& opened = saved.emplace_back(decode_map(map.to_bytes()));
    worlds.insert(opened.worlds.begin(), opened.worlds.end());
    for (SavedWindow& window : opened.windows) {
      window.is_loaded = false;
      cover.offer(window);
    }
    for (const AnchorRecord& anchor : opened.anchors) cover.offer(anchor);
  }
  return Map::from_bytes(encode_map(cover.choose(worlds, {})));
}

size_t write_ply(const fs::path& file, const Map& map) {
  std::string comments;
  ByteWriter vertices;
  size_t count = 0;
  int32_t index = 0;
  for (const MapWorld& world : map.worlds()) {
    comments += fmt::format("comment world {} is {}\n", index, excerpt(world.name));
    for (const Eigen::Vector3d& point : map.landmarks(world.name)) {
      for (const double value : point) vertices.put<float>(static_cast<float>(value));
      vertices.put<int32_t>(index);
      ++count;
    }
    ++index;
  }
  ByteWriter out;
  out.put_all<char>(
      fmt::format("ply\nformat binary_little_endian 1.0\n{}element vertex {}\nproperty float x\nproperty float y\n"
                  "property float z\nproperty int world\nend_header\n",
                  comments, count));
  out.put_all<uint8_t>(vertices.bytes());
  replace_file(file, out.bytes());
  return count;
}

void check_writable(const fs::path& file, bool overwrite) {
  std::error_code ignored;
  const fs::file_status status = fs::status(file, ignored);
  if (fs::exists(status) && !fs::is_regular_file(status)) {
    throw InputError(fmt::format("{}: is not a plain file. Name a file to write.", file.string()));
  }
  if (fs::exists(status) && !overwrite) {
    throw InputError(fmt::format("{}: exists. Choose another file, or pass --overwrite to replace it.", file.string()));
  }
  if (!fs::is_directory(folder_of(file), ignored) || access(folder_of(file).c_str(), W_OK) != 0) {
    throw InputError(fmt::format("{}: its folder is missing or cannot be written. Choose another.", file.string()));
  }
}

std::vector<Map> MapFiles::load(const Settings& settings, bool overwrite) const {
  const bool cooperates = settings.get("team.common_vio") != 0 || settings.get("team.common_slam") != 0;
  const bool keeps_history = cooperates && settings.get("team.history") != 0 && settings.get("team.centralized") == 0;
  if (!to_load.empty() && !keeps_history) {
    throw InputError("--map: needs robots that keep a history. Choose --mode team or dc-full-history.");
  }
  if (!to_save.empty() && !(keeps_history && settings.get("team.own_history") != 0)) {
    throw InputError("--save-map: needs robots that keep their own history. Choose --mode team.");
  }
  std::vector<Map> maps;
  maps.reserve(to_load.size());
  for (const std::string& file : to_load) maps.push_back(read_map(file));
  if (to_save.empty()) return maps;
  check_writable(to_save, overwrite || std::ranges::any_of(to_load, [this](const std::string& file) {
                            std::error_code ignored;
                            return fs::equivalent(file, to_save, ignored);
                          }));
  return maps;
}

}  // namespace covey
