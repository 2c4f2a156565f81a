#pragma once

#include <cstdint>
#include <vector>

#include "calibration/expected_size.h"

namespace covey {

struct MaskFile {
  std::filesystem::path file;
  bool white_hides = false;  ///< As in OpenVINS. In OpenCV, VINS-Mono and Covey, black hides.
};

/// The mask as CameraCalibration holds it. Throws InputError if it is not of `size` or hides everything; appends to
/// `warnings` if it hides most.
[[nodiscard]] std::vector<uint8_t> read_mask(const MaskFile& mask, const ExpectedSize& size,
                                             std::vector<std::string>& warnings);

}  // namespace covey
