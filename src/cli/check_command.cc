#include "cli/check_command.h"

#include <fmt/core.h>

#include "check/check.h"
#include "cli/progress_bar.h"
#include "covey/error.h"

namespace covey {
namespace {

/// Only decoding an image shows that it is corrupt.
void read_every_frame(Recording& recording) {
  ProgressBar progress("frames");
  for (size_t done = 1; recording.next_frame(); ++done) progress.update(done, recording.info().frame_stamps_ns.size());
}

std::string_view describe(const check::Verdict& verdict, bool has_warnings) {
  if (verdict.gyro_is_confirmed) return has_warnings ? "can be run" : "ready to run";
  if (has_warnings) return "can be run, but the images do not confirm the gyro or the calibration";
  return "can be run, but the calibration is not confirmed. That takes a few seconds of turns before a scene with "
         "corners.";
}

/// Prints the findings, and returns the faults among them.
std::vector<std::string> check_recording(const RecordingSpec& spec) {
  Inventory found = {{"recording", spec.path.string()}};
  check::Verdict verdict;
  std::vector<std::string> warnings;
  try {
    const std::unique_ptr<Recording> recording = open_recording(spec, &found);
    verdict = check::examine(*recording);
    read_every_frame(*recording);
    warnings = recording->warnings();
  } catch (const InputError& error) {
    verdict.faults.emplace_back(error.what());
  }
  found.insert(found.end(), verdict.measured.begin(), verdict.measured.end());
  for (const std::string& warning : warnings) found.emplace_back("warning", warning);
  for (const std::string& fault : verdict.faults) found.emplace_back("FAULT", fault);
  if (verdict.faults.empty()) found.emplace_back("verdict", describe(verdict, !warnings.empty()));
  for (const auto& [heading, text] : found) fmt::print("{:<14}{}\n", heading, text);
  return verdict.faults;
}

}  // namespace

void check_command(const RecordingArguments& arguments) {
  std::vector<std::string> faults;
  std::string_view separator;
  for (const RecordingSpec& spec : list_recordings(arguments, true)) {
    fmt::print("{}", std::exchange(separator, "\n"));
    for (std::string& fault : check_recording(spec)) faults.push_back(std::move(fault));
    static_cast<void>(std::fflush(stdout));
  }
  if (!faults.empty()) throw InputError(faults.front());
}

}  // namespace covey
