#include "report/run_verdict.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "report/run_warnings.h"

namespace covey::report {
namespace {

std::string sound_facts(const Run& run, std::span<const RobotDigest> robots) {
  std::set<std::string> worlds;
  double distance_m = 0;
  std::optional<double> error_m;
  for (size_t i = 0; i < robots.size(); ++i) {
    worlds.insert(run.robots[i].result.summary.world);
    distance_m += robots[i].distance_m;
    if (robots[i].ate) error_m = std::max(error_m.value_or(0), robots[i].ate->m);
  }
  const bool is_team = robots.size() > 1;
  const std::string where = worlds.size() > 1 ? fmt::format(" in {} separate worlds", worlds.size()) : " in one world";
  return fmt::format("{} tracked {:.1f} m{}, {}", is_team ? fmt::format("{} robots", robots.size()) : "it", distance_m,
                     is_team ? where : "",
                     error_m
                         ? fmt::format("with a position error (ATE) of {}{:.3f} m", is_team ? "up to " : "", *error_m)
                         : "with no ground truth to confirm that");
}

}  // namespace

PageVerdict verdict_of(const Run& run, std::span<const RobotDigest> robots) {
  PageVerdict verdict;
  const auto judge = [&](PageVerdict::Level level, const char* word, const char* deed, const auto& applies) {
    std::vector<std::string> names;
    for (size_t i = 0; i < robots.size(); ++i) {
      if (applies(run.robots[i].result.summary, robots[i])) names.push_back(run.robots[i].result.name);
    }
    if (names.empty() || !verdict.text.empty()) return;
    const std::string who = names.size() == 1 ? names[0] : fmt::format("{} of {} robots", names.size(), robots.size());
    verdict = {level, fmt::format("{}: {} {}.", word, who, deed)};
  };
  const auto is = [](Verdict own) {
    return [own](const RobotSummary& summary, const RobotDigest&) { return summary.verdict == own; };
  };
  using enum PageVerdict::Level;
  judge(kBad, "Failed", "never started",
        [](const RobotSummary& summary, const RobotDigest&) { return summary.poses == 0; });
  judge(kBad, "Failed", "got lost, and did not start again", is(Verdict::kLost));
  judge(kBad, "Failed", "left estimates that cannot be read",
        [](const RobotSummary&, const RobotDigest& robot) { return !robot.fault.empty(); });
  judge(kBad, "Doubtful", "gave poses that may be wrong, or are too vague to use", is(Verdict::kDoubtful));
  judge(kMixed, "Overconfident", "strayed further from the ground truth than the stated uncertainty allows",
        [](const RobotSummary&, const RobotDigest& robot) { return robot.lenient_nees > kMostNees; });
  const std::string recovery = "had trouble and dealt with it; " + sound_facts(run, robots);
  judge(kMixed, "Recovered", recovery.c_str(), is(Verdict::kRecovered));
  if (verdict.text.empty()) verdict = {kGood, fmt::format("Sound: {}.", sound_facts(run, robots))};
  return verdict;
}

}  // namespace covey::report
