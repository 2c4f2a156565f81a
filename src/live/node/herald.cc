#include "node/herald.h"

#include <array>
#include <bit>
#include <utility>

namespace covey::live {
namespace {

constexpr double kBulletinPeriodS = 0.2;
constexpr double kSceneryPeriodS = 5;
constexpr size_t kLandmarksTold = 1500;

}  // namespace

Herald::Herald(const std::string& name) {
  std::array<uint8_t, sizeof(uint64_t)> run{};
  fill_randomly(run);
  bulletin_.byline = {name, std::bit_cast<uint64_t>(run)};
}

void Herald::see(const Estimate& estimate, int64_t resets, double now_s) {
  bulletin_.byline.home = resets;
  bulletin_.fix = {estimate.world, estimate.T_world_imu * estimate.T_home_imu.inverse(),
                   estimate.T_home_imu.translation, estimate.covariance.topLeftCorner<3, 3>(),
                   estimate.velocity.norm()};
  seen_at_s_ = now_s;
}

void Herald::set_problems(std::span<const Problem> problems) {
  bulletin_.troubles.clear();
  for (const Problem& problem : problems) bulletin_.troubles.push_back({problem.level == Level::kError, problem.text});
}

void Herald::tell(TeamLink& link, const std::optional<Robot>& robot, const Trail& trail, double now_s) {
  if (now_s < bulletin_due_s_) return;
  bulletin_due_s_ = now_s + kBulletinPeriodS;
  const LinkStatus status = link.status();
  if (!status.is_watched) return;
  if (robot) {
    const RobotSummary summary = robot->summary();
    bulletin_.status = summary.status;
    bulletin_.verdict = summary.verdict;
  }
  if (bulletin_.fix) bulletin_.fix->age_s = now_s - seen_at_s_;
  bulletin_.peers = status.peers.size();
  bulletin_.bytes_sent = status.packet_bytes_sent;
  bulletin_.worst_loss = status.worst_loss;
  ++bulletin_.byline.serial;
  link.send(encode_for_listeners(bulletin_), Party::kListener);
  if (robot && bulletin_.fix) tell_scenery(link, *robot, trail, now_s);
}

void Herald::tell_scenery(TeamLink& link, const Robot& robot, const Trail& trail, double now_s) {
  if (scenery_.valid()) {
    if (scenery_.wait_for(std::chrono::seconds(0)) != std::future_status::ready) return;
    Scenery scenery = scenery_.get();
    if (scenery.byline.home != bulletin_.byline.home) return;
    scenery.byline.serial = ++bulletin_.byline.serial;
    for (const Trail::Mark& mark : trail.marks()) scenery.path.push_back(mark.T_home_imu.translation);
    link.send(encode_for_listeners(scenery), Party::kListener);
  }
  if (now_s < scenery_due_s_ || bulletin_.status == Status::kStarting) return;
  scenery_due_s_ = now_s + kSceneryPeriodS;
  const Pose T_home_world = bulletin_.fix->T_world_home.inverse();
  Scenery scenery{bulletin_.byline};
  for (const Anchor& anchor : robot.anchors())
    scenery.anchors.push_back({anchor.name, T_home_world * anchor.T_world_anchor.translation});
  scenery_ = std::async(std::launch::async, [scenery = std::move(scenery), build = robot.map_later(),
                                             world = bulletin_.fix->world, T_home_world]() mutable {
    // What the map holds is freed on this thread too.
    scenery.landmarks = std::exchange(build, {})().landmarks(world, kLandmarksTold);
    for (Eigen::Vector3d& landmark : scenery.landmarks) landmark = T_home_world * landmark;
    return std::move(scenery);
  });
}

}  // namespace covey::live
