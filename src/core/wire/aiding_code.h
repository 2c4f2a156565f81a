#pragma once

#include "covey/keyframe.h"
#include "wire/bytes.h"

namespace covey {

// The further sensors in a log. Nothing is written for a robot that has none. The readers throw MalformedMessage.

/// The receiver's antenna, the radios' places and the surveyed radios.
void put_aiding_sensors(ByteWriter& out, const Calibration& calibration);
void get_aiding_sensors(ByteReader& in, Calibration& calibration);

/// A keyframe's samples, and the delays that the robot had learned of them.
void put_aiding(ByteWriter& out, const Keyframe& keyframe);
void get_aiding(ByteReader& in, size_t radios, Keyframe& keyframe);

}  // namespace covey
