#include "cli/play_command.h"

#include <fmt/core.h>

#include "cli/progress_bar.h"
#include "covey/error.h"
#include "recording/recording.h"
#include "replay/playback.h"
#include "ros/player.h"

namespace covey {
namespace {

void play_steps(Playback& playback, live::Player& player) {
  ProgressBar progress("frames");
  for (size_t done = 0; done < playback.size() && !stop_was_asked();) {
    const std::optional<Step> step = playback.next_step(playback.next_frame());
    if (!step) break;
    player.publish(step->imu_before, step->frame, step->imu_after, step->aiding);
    progress.update(++done, playback.size());
  }
}

}  // namespace

void play_command(const PlayArguments& arguments) {
  if (!(arguments.start_s >= 0)) throw InputError("--start: give 0 or more seconds.");
  if (!(arguments.duration_s > 0)) throw InputError("--duration: give more than 0 seconds.");
  if (!(arguments.rate >= 1e-3 && arguments.rate <= 1e3))
    throw InputError("--rate: give 0.001 to 1000; 1 is real time.");
  if (!(arguments.wait_s >= 0)) throw InputError("--wait: give 0 or more seconds.");
  std::vector<RecordingSpec> specs = list_recordings(arguments.recording, false);
  if (specs.size() != 1) {
    throw InputError(fmt::format("{} recordings were given. Start one 'covey play' for each.", specs.size()));
  }
  if (!arguments.name.empty()) specs[0].name = arguments.name;
  const std::unique_ptr<Source> source = open_recording(specs[0]);
  const std::string& name = source->info().name;

  live::PlayerOptions options{live::Names(name, arguments.ros.topics)};
  options.ros = {arguments.ros.domain, arguments.ros.interface, arguments.ros.peers};
  options.rate = arguments.rate;
  options.wait_s = arguments.wait_s;
  options.reliable = !arguments.best_effort;
  options.should_stop = stop_was_asked;
  options.on_begin = [&](bool heard, std::span<const std::string> to_name) {
    fmt::print(stderr, "covey: {}: plays {} and {} in ROS domain {}{}.\n", name, options.names.topic("imu"),
               options.names.camera_topic(0), options.ros.id, heard ? "" : ", which no node listens to yet");
    for (const std::string& topic : to_name)
      fmt::print(stderr, "covey: {}: a node takes one more of its sensors with --topic {}.\n", name, topic);
  };
  catch_stop_signals();
  Playback playback(*source, 0, {arguments.start_s, arguments.duration_s});
  live::Player player(source->info(), options);
  play_steps(playback, player);
  const live::PlayerResult result = player.finish();
  for (const std::string& warning : source->warnings()) fmt::print(stderr, "covey: warning: {}\n", warning);
  fmt::print("{}: played {} frames and {} IMU samples, at most {:.2f} s late.\n", name, result.frames,
             result.imu_samples, result.most_late_s);
}

}  // namespace covey
