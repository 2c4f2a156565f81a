// Eigen aligns some sizes, such as Vector4d and Quaterniond, to the vector instructions in use. A public struct that
// held one would have different layouts in the library and in a program that is compiled with other -m flags.

#include "covey/robot.h"

namespace covey {

template <typename... Structs>
constexpr bool kSameLayoutEverywhere = ((alignof(Structs) <= alignof(double)) && ...);

static_assert(kSameLayoutEverywhere<AidingSamples, Anchor, Calibration, CameraCalibration, Estimate, Frame, GnssSample,
                                    ImuSample, InitialState, Keyframe, MapWorld, Peer, Placement, PositionSample,
                                    RangeSample, RobotSummary, TrackedView, TrackPoint, View, WorldChange>);

}  // namespace covey
