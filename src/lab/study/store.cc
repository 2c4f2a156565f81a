#include "study/store.h"

#include <fmt/core.h>
#include <unistd.h>

#include <atomic>
#include <fstream>
#include <sstream>
#include <utility>

#include "covey/error.h"
#include "results/output_folder.h"
#include "study/json.h"

namespace covey::study {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kMarkerFile = "runs/title.txt";

fs::path run_file(const std::string& variant, int seed) { return fmt::format("runs/{}/{}.json", variant, seed); }

/// Empty if there is no such file.
std::string contents_of(const fs::path& file) {
  std::ostringstream bytes;
  bytes << std::ifstream(file, std::ios::binary).rdbuf();
  return bytes.str();
}

void replace_file(const fs::path& file, std::string_view bytes) {
  static std::atomic<unsigned> count = 0;
  const fs::path unfinished = file.parent_path() / fmt::format(".covey-unfinished-{}-{}", getpid(), count++);
  fs::create_directories(file.parent_path());
  try {
    write_file(unfinished, bytes);
    fs::rename(unfinished, file);
  } catch (const std::exception&) {
    std::error_code ignored;
    fs::remove(unfinished, ignored);
    throw;
  }
}

}  // namespace

Store::Store(fs::path folder, const std::string& title, bool overwrite)
    : folder_(std::move(folder)), marker_(title + '\n'), overwrite_(overwrite) {
  const std::string marker = contents_of(folder_ / kMarkerFile);
  if (!marker.empty() && marker != marker_ && !overwrite) {
    throw InputError(fmt::format("{}: holds another study. Choose another --out, or pass --overwrite to replace it.",
                                 folder_.string()));
  }
  const OutputFolder probe(folder_, overwrite || !marker.empty());  // Refuses what cannot be written, or is taken.
}

std::optional<Record> Store::load(const std::string& variant, int seed, const std::string& fingerprint) const {
  const fs::path file = folder_ / run_file(variant, seed);
  std::optional<Record> record = parse_record(contents_of(file));
  if (!record || record->fingerprint == fingerprint) return record;
  if (overwrite_) return std::nullopt;
  throw InputError(
      fmt::format("{}: was made with other inputs, other settings or another build of Covey. Choose another --out, or "
                  "pass --overwrite to make such runs again.",
                  file.string()));
}

void Store::save(const std::string& variant, int seed, const Record& record) const {
  replace_file(folder_ / kMarkerFile, marker_);
  // Earlier tables must not vouch for runs that have changed since.
  for (const char* file : {"study.json", "study.txt", "report.html"}) fs::remove(folder_ / file);
  write(run_file(variant, seed), to_json(record));
}

void Store::write(const fs::path& relative, std::string_view bytes) const { replace_file(folder_ / relative, bytes); }

}  // namespace covey::study
