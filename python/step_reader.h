#pragma once

#include <fmt/format.h>

#include <future>
#include <memory>
#include <optional>

#include "check/check.h"
#include "covey/error.h"
#include "replay/playback.h"

namespace covey::python {

/// Cuts a recording into the steps that `covey run` plays, and decodes each while the caller works on the one before.
class StepReader {
 public:
  /// Throws InputError for a recording that `covey run` would refuse.
  StepReader(const RecordingSpec& spec, bool skip_checks) : recording_(open_recording(spec)) {
    if (skip_checks) return;
    const std::vector<std::string> faults = check::examine(*recording_).faults;
    if (!faults.empty())
      throw InputError(fmt::format("{} (skip_checks=True reads it as it is.)", fmt::join(faults, " ")));
  }

  [[nodiscard]] const Recording& recording() const {
    if (ahead_.valid()) ahead_.wait();
    return *recording_;
  }

  void rewind() {
    ahead_ = {};  // This waits for the step that is being read.
    recording_->rewind();
    playback_.emplace(*recording_, 0, PlaybackOptions());
    steps_left_ = playback_->size();
    read_ahead();
  }

  /// Nothing after the last step, and before the first rewind().
  [[nodiscard]] std::optional<Step> next() {
    std::optional<Step> step = ahead_.valid() ? ahead_.get() : std::nullopt;
    if (step) read_ahead();
    return step;
  }

 private:
  void read_ahead() {
    if (steps_left_ == 0) return;
    --steps_left_;
    ahead_ = std::async(std::launch::async, [this] { return playback_->next_step(playback_->next_frame()); });
  }

  std::unique_ptr<Recording> recording_;
  std::optional<Playback> playback_;
  size_t steps_left_ = 0;
  std::future<std::optional<Step>> ahead_;  ///< It comes last, so that its thread ends before the rest is destroyed.
};

}  // namespace covey::python
