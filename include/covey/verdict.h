#pragma once

#include <cstdint>
#include <string>

namespace covey {

/// How far a robot's estimates can be trusted at present.
enum class Verdict : uint8_t {
  kSound,
  kRecovered,   ///< Something has gone wrong, as its incidents tell, and it has dealt with that.
  kDoubtful,    ///< It gives poses, but they may be wrong, or are too vague to be of use.
  kNotStarted,  ///< It has never had a pose.
  kLost,        ///< It had one, and has not started again.
};

/// `sound`, `recovered`, `doubtful`, `not_started` or `lost`.
[[nodiscard]] constexpr const char* name_of(Verdict verdict) {
  switch (verdict) {
    case Verdict::kSound:
      return "sound";
    case Verdict::kRecovered:
      return "recovered";
    case Verdict::kDoubtful:
      return "doubtful";
    case Verdict::kNotStarted:
      return "not_started";
    case Verdict::kLost:
      break;
  }
  return "lost";
}

/// What can happen to a robot in service.
enum class Fault : uint8_t {
  kGyroBias,  ///< These five quantities have changed,
  kAccelBias,
  kMount,
  kLens,
  kClock,
  kClipped,  ///< the IMU has given samples that cannot be true,
  kGarbled,
  kFrozen,
  kFrozenCamera,        ///< the camera has repeated a frame while it moved,
  kMovingSurroundings,  ///< all that the camera sees has moved, as in a lift,
  kBlind,               ///< no track has been of use for seconds,
  kReset,               ///< the robot was lost,
  kSlip,                ///< the speed of its wheels has not fitted its motion,
  kGnssAccuracy,        ///< its GNSS receiver errs by far more than it states,
  kWrongPosition,       ///< a surveyed position has not fitted,
  kWrongRanges,         ///< or most of its ranges have not.
};

/// The name in lower case, such as `gyro_bias`.
[[nodiscard]] constexpr const char* name_of(Fault fault) {
  switch (fault) {
    case Fault::kGyroBias:
      return "gyro_bias";
    case Fault::kAccelBias:
      return "accel_bias";
    case Fault::kMount:
      return "mount";
    case Fault::kLens:
      return "lens";
    case Fault::kClock:
      return "clock";
    case Fault::kClipped:
      return "clipped";
    case Fault::kGarbled:
      return "garbled";
    case Fault::kFrozen:
      return "frozen";
    case Fault::kFrozenCamera:
      return "frozen_camera";
    case Fault::kMovingSurroundings:
      return "moving_surroundings";
    case Fault::kBlind:
      return "blind";
    case Fault::kSlip:
      return "slip";
    case Fault::kGnssAccuracy:
      return "gnss_accuracy";
    case Fault::kWrongPosition:
      return "wrong_position";
    case Fault::kWrongRanges:
      return "wrong_ranges";
    case Fault::kReset:
      break;
  }
  return "reset";
}

/// All that a robot has found of one kind of fault.
struct Incident {
  Fault fault = Fault::kReset;
  int64_t count = 0;
  int64_t first_ns = 0;  ///< On the IMU's clock.
  int64_t last_ns = 0;
  std::string sentence;  ///< What happened, and what to do about it.
};

}  // namespace covey
