#pragma once

#include "refine/refine.h"
#include "results/output_folder.h"

namespace covey {

/// In a robot's folder of results, and the last beside those folders.
inline constexpr const char* kRefinedFile = "refined.txt";
inline constexpr const char* kRefinedCalibrationFile = "refined_calibration.yaml";
inline constexpr const char* kRefinedCloudFile = "refined.ply";

/// The worlds of a refinement, the one with the most frames first.
[[nodiscard]] std::vector<std::string> worlds_of(const refine::Refinement& refinement);

/// Stages the three files. `robots` are the names of the folders.
void write_refinement(const OutputFolder& out, std::span<const std::string> robots,
                      const refine::Refinement& refinement);

}  // namespace covey
