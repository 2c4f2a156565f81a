#pragma once

#include <string>
#include <vector>

namespace covey {

/// The topics of a bag. One that is left out is that of the calibration, or else the only candidate.
struct TopicChoice {
  std::string imu;
  std::vector<std::string> images;  ///< For the cameras in turn.
  std::string truth;
  std::string wheel = {};
  std::string gnss = {};
  std::vector<std::string> ranges = {};  ///< For the radios in turn.
  std::string position = {};
};

}  // namespace covey
