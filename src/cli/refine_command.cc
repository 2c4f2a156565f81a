#include "cli/refine_command.h"

#include <fmt/core.h>

#include "cli/map_saver.h"
#include "cli/refining.h"
#include "cli/team_file.h"
#include "maps/map_file.h"
#include "models/colmap.h"
#include "models/refined_files.h"
#include "recording/recording.h"
#include "text/text_file.h"

namespace covey {
namespace {

/// The images of the recording that a log was made from.
class LoggedImages {
 public:
  explicit LoggedImages(const std::filesystem::path& log) {
    const std::filesystem::path file = log.parent_path() / kRecordingFile;
    if (!std::filesystem::exists(file)) return;
    RecordingSpec defaults;
    defaults.read_truth = false;
    try {
      recording_ = open_recording(read_team_file(file, defaults).front());
    } catch (const InputError& error) {
      throw InputError(fmt::format("{} If the recording has moved, correct {}.", error.what(), file.string()));
    }
  }

  Image read(int64_t stamp_ns, int camera) {
    if (!recording_) return {};
    if (!frame_ || frame_->t_ns != stamp_ns) {
      const std::vector<int64_t>& stamps_ns = recording_->info().frame_stamps_ns;
      const auto index = static_cast<size_t>(std::ranges::lower_bound(stamps_ns, stamp_ns) - stamps_ns.begin());
      if (index < next_) recording_->rewind(), next_ = 0;
      for (; next_ < index; ++next_) recording_->skip_frame();
      frame_ = recording_->next_frame();
      ++next_;
    }
    return frame_ && frame_->t_ns == stamp_ns && camera < std::ssize(frame_->views) ? frame_->views[camera].image
                                                                                    : Image();
  }

 private:
  std::unique_ptr<Recording> recording_;
  std::optional<Frame> frame_;
  size_t next_ = 0;
};

bool have_bare_tracks(std::span<const Log> logs) {
  BareTrackWatch watch;
  for (const Log& log : logs) {
    for (const Keyframe& keyframe : log.keyframes) {
      if (!keyframe.descriptors.empty()) return false;
      for (const std::vector<TrackPoint>& tracks : keyframe.tracks) watch.add({0, {{{}, tracks}}});
    }
  }
  return watch.are_bare();
}

}  // namespace

void refine_command(const RefineArguments& arguments) {
  OutputFolder out(arguments.out, arguments.overwrite);
  if (std::filesystem::exists(out.path() / "report.html")) {
    throw InputError(fmt::format("{}: holds the results of a run, whose summary would be lost. Choose another --out.",
                                 arguments.out));
  }
  if (!arguments.map_to_save.empty()) check_writable(arguments.map_to_save, arguments.overwrite);
  const FoundLogs found(arguments.results);
  RefineSummary summary;
  const refine::Refinement refinement = refine_or_throw(found, arguments.threads, summary);
  write_refinement(out, found.robots, refinement);
  // With these, the results can be exported like those of a run.
  for (size_t i = 0; i < found.files.size(); ++i) {
    const std::filesystem::path folder = found.robots[i];
    const std::filesystem::path recording = found.files[i].parent_path() / kRecordingFile;
    std::filesystem::copy_file(found.files[i], out.stage(folder / kLogFile));
    if (std::filesystem::exists(recording)) std::filesystem::copy_file(recording, out.stage(folder / kRecordingFile));
  }
  write_summary(out, summary);
  out.commit();
  print_refinement(summary);
  for (const RefineSummary::Robot& robot : summary.robots) {
    if (robot.poses > 0)
      fmt::print("{}: {} in the world {}\n", robot.name, counted(robot.poses, "pose"), excerpt(robot.world));
  }
  fmt::print("Results are in {}.\n", out.path().string());
  if (arguments.map_to_save.empty()) return;
  fmt::print("{}\n", save_map(arguments.map_to_save, refined_map(refinement), have_bare_tracks(found.logs)));
}

// The same logs give the same refinement, so no model is kept with the results.
void export_command(const RefineArguments& arguments) {
  OutputFolder out(arguments.out, arguments.overwrite);
  const FoundLogs found(arguments.results);
  std::vector<LoggedImages> images(found.files.begin(), found.files.end());
  RefineSummary summary;
  const refine::Refinement refinement = refine_or_throw(found, arguments.threads, summary);
  const auto read_image = [&images](size_t robot, int64_t stamp_ns, int camera) {
    return images[robot].read(stamp_ns, camera);
  };
  const ColmapCounts counts = write_colmap(out, refinement, found.robots, {arguments.must_be_pinhole, read_image});
  if (counts.points == 0) throw std::runtime_error("no landmark has a known range. Record a camera that moves.");
  out.commit();
  print_refinement(summary);
  if (counts.missing_images > 0) {
    fmt::print(
        stderr,
        "covey: warning: the model names {} that could not be read. A {} beside a log says where its images are.\n",
        counted(counts.missing_images, "image"), kRecordingFile);
  }
  fmt::print("{}: {} with {} and {}. Its {} are {:.2f} px off on average; {} more were too far off.\n",
             out.path().string(), counted(counts.models, "model"), counted(counts.images, "image"),
             counted(counts.points, "point"), counted(counts.observations, "observation"),
             counts.error_sum_px / static_cast<double>(counts.observations), counts.dropped_observations);
}

}  // namespace covey
