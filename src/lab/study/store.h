#pragma once

#include <filesystem>
#include <optional>

#include "study/record.h"

namespace covey::study {

/// The folder of a study, which keeps each finished run as `runs/<variant>/<seed>.json`. A file appears whole or not
/// at all, so a study may be killed at any moment. Safe from any thread.
class Store {
 public:
  /// Unless `overwrite`, throws InputError for a folder that is neither empty nor that of a study of this title.
  Store(std::filesystem::path folder, const std::string& title, bool overwrite);

  /// Nothing if the run has to be made. Unless `overwrite`, throws InputError for one of another fingerprint.
  [[nodiscard]] std::optional<Record> load(const std::string& variant, int seed, const std::string& fingerprint) const;
  void save(const std::string& variant, int seed, const Record& record) const;

  void write(const std::filesystem::path& relative, std::string_view bytes) const;

 private:
  std::filesystem::path folder_;
  std::string marker_;
  bool overwrite_;
};

}  // namespace covey::study
