#pragma once

#include "study/study.h"

namespace covey::study {

/// Changes with the file's bytes. Not cryptographic. Throws InputError.
[[nodiscard]] std::string fingerprint_file(const std::filesystem::path& file);

/// Equal for options that simulate the same data, given one seed.
[[nodiscard]] std::string fingerprint(const sim::Options& options);

/// For each variant, of all but the seed that decides a run's record. Images count by name and size.
[[nodiscard]] std::vector<std::string> fingerprint_variants(const Study& study, std::string_view program);

}  // namespace covey::study
