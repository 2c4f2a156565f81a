#pragma once

#include <array>
#include <cstdint>

namespace covey {

/// The parts of a robot's work, in the order of a frame.
enum class Stage : uint8_t {
  kReceive,
  kPropagate,
  kTrack,
  kStart,
  kFeatures,
  kUpdate,
  kDescribe,
  kRecognize,
  kAlign,
  kFuse,
  kSend
};

inline constexpr std::array kStageNames = {"receive",  "propagate", "track",        "start", "feature rows", "update",
                                           "describe", "recognize", "align worlds", "fuse",  "send"};

/// A robot has no clock, so a benchmark sets this to hear when each stage begins on its thread.
inline thread_local void (*stage_listener)(Stage) = nullptr;

inline void begin_stage(Stage stage) {
  if (stage_listener != nullptr) stage_listener(stage);
}

}  // namespace covey
