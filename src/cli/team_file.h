#pragma once

#include <filesystem>
#include <vector>

#include "recording/recording_spec.h"

namespace covey {

/// Whether a command's argument names a team file rather than a recording.
[[nodiscard]] bool is_team_file(const std::filesystem::path& argument);

/// The robots of a TEAM.yaml. What a robot leaves out is taken from `defaults`. Throws InputError.
[[nodiscard]] std::vector<RecordingSpec> read_team_file(const std::filesystem::path& file,
                                                        const RecordingSpec& defaults);

/// A team file of one robot, which holds wherever it is put.
[[nodiscard]] std::string team_file_of(const RecordingSpec& spec);

}  // namespace covey
