#pragma once

#include <filesystem>
#include <optional>
#include <string>

namespace covey {

/// For a file from which no calibration could be read: what it is instead, as a clause like "is an XML file". Nothing
/// if it is meant as a calibration in YAML or JSON, and so has a mistake. Throws InputError if it cannot be opened.
[[nodiscard]] std::optional<std::string> other_kind_of(const std::filesystem::path& file);

}  // namespace covey
