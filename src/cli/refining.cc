#include "cli/refining.h"

#include <fmt/core.h>

#include <ctime>

#include "cli/progress_bar.h"
#include "cli/threads.h"
#include "text/robot_name.h"

namespace covey {
namespace {

bool is_same_run(const Log& a, const Log& b) {
  return a.header.robot == b.header.robot && !a.keyframes.empty() && !b.keyframes.empty() &&
         encode_keyframe(a.keyframes[0]) == encode_keyframe(b.keyframes[0]);
}

}  // namespace

FoundLogs::FoundLogs(std::span<const std::string> results) {
  for (const std::string& path : results) {
    for (const std::filesystem::path& file : find_logs(path)) {
      Log log = read_log(file);
      try {
        check_robot_name(log.header.robot);
      } catch (const InputError& error) {
        throw InputError(fmt::format("{}: {}", file.string(), error.what()));
      }
      const auto same = std::ranges::find_if(logs, [&log](const Log& other) { return is_same_run(log, other); });
      if (same != logs.end()) {
        throw InputError(fmt::format("{} and {}: hold the same measurements, which would count twice. Leave one out.",
                                     files[same - logs.begin()].string(), file.string()));
      }
      if (log.is_cut) {
        fmt::print(stderr, "covey: warning: {}: is cut short, as after a kill. Its {} whole keyframes are used.\n",
                   file.string(), log.keyframes.size());
      }
      std::string name = log.header.robot;
      for (int number = 2; std::ranges::find(robots, name) != robots.end(); ++number) {
        name = fmt::format("{}-{}", log.header.robot, number);
      }
      files.push_back(file);
      logs.push_back(std::move(log));
      robots.push_back(name);
    }
  }
}

std::optional<refine::Refinement> try_to_refine(const FoundLogs& found, size_t threads, RefineSummary& summary,
                                                const Map& live, std::span<const Map> given) {
  const std::clock_t begun = std::clock();
  ProgressBar progress("rounds");
  const SavedMap live_map = decode_map(live.to_bytes());
  refine::Options options{thread_count(threads),
                          [&progress](size_t done, size_t total) { progress.update(done, total); }, &live_map};
  for (const Map& map : given) {
    for (const SavedWindow& window : decode_map(map.to_bytes()).windows) options.given.insert(window.id);
  }
  std::optional<refine::Refinement> refinement;
  try {
    refinement = refine::refine(found.logs, options);
  } catch (const std::runtime_error& failure) {
    summary.error = failure.what();
  } catch (const std::bad_alloc&) {
    summary.error = "it ran out of memory";
  }
  summary.cpu_s = static_cast<double>(std::clock() - begun) / CLOCKS_PER_SEC;
  if (!refinement) return std::nullopt;
  summary.live_error_px = refinement->live_error_px;
  summary.error_px = refinement->error_px;
  summary.remarks = refinement->remarks;
  for (size_t i = 0; i < found.robots.size(); ++i) {
    RefineSummary::Robot& robot = summary.robots.emplace_back(RefineSummary::Robot{found.robots[i], "", 0});
    for (const refine::RefinedPiece& piece : refinement->robots[i]) {
      robot.world = piece.world;
      robot.poses += std::ssize(piece.frames);
    }
    if (robot.poses == 0)
      summary.remarks.push_back(fmt::format("{} never had a pose, and has no refined path.", robot.name));
  }
  return refinement;
}

refine::Refinement refine_or_throw(const FoundLogs& found, size_t threads, RefineSummary& summary) {
  std::optional<refine::Refinement> refinement = try_to_refine(found, threads, summary);
  if (!refinement)
    throw std::runtime_error(fmt::format("refining failed, as {}. The live results stand.", summary.error));
  return std::move(*refinement);
}

Map refined_map(const refine::Refinement& refinement) { return Map::from_bytes(encode_map(refinement.map)); }

void print_refinement(const RefineSummary& summary) {
  if (!summary.error.empty()) {
    return fmt::print(stderr, "covey: warning: refining failed, as {}. The live results stand.\n", summary.error);
  }
  for (const std::string& remark : summary.remarks) fmt::print(stderr, "covey: warning: {}\n", remark);
  fmt::print(
      "Refined in {:.1f} s of CPU time. The median track fits to {:.2f} px, and to {:.2f} px with the live poses.\n",
      summary.cpu_s, summary.error_px, summary.live_error_px);
}

}  // namespace covey
