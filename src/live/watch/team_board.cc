#include "watch/team_board.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

namespace covey::live {
namespace {

using Json = nlohmann::ordered_json;

constexpr double kTailStepM = 0.05;
constexpr double kRateOverS = 5;
constexpr double kFaultShownS = 5;

double to_millimetres(double metres) { return std::round(1e3 * metres) / 1e3; }

Json point_json(const Eigen::Vector3d& p) {
  return Json::array({to_millimetres(p.x()), to_millimetres(p.y()), to_millimetres(p.z())});
}

template <class Points>
Json points_json(const Points& points) {
  Json json = Json::array();
  for (const Eigen::Vector3d& point : points) json.push_back(point_json(point));
  return json;
}

/// Names the frame that a robot's points are in.
std::string home_of(const Byline& byline) { return fmt::format("{:x}-{}", byline.run, byline.home); }

/// Names are whatever bytes their robots have sent.
std::string text_of(const Json& json) { return json.dump(-1, ' ', false, Json::error_handler_t::replace); }

Json fix_json(const Bulletin::Fix& fix, double silent_s) {
  const Pose& T = fix.T_world_home;
  const Eigen::Matrix3d& P = fix.covariance;
  return {{"world", fix.world},
          {"position", point_json(T * fix.position)},
          {"covariance", std::vector<double>(P.data(), P.data() + P.size())},
          {"speed_m_s", fix.speed_m_s},
          {"age_s", fix.age_s + silent_s},
          {"home_yaw_rad", std::atan2(T.rotation(1, 0), T.rotation(0, 0))},
          {"home_origin", point_json(T.translation)}};
}

/// Why a robot's last pose no longer says where it is; empty if it does, or if it has never had one.
std::string why_lost(const Bulletin& bulletin, double silent_s) {
  if (silent_s > TeamBoard::kLostAfterS)
    return fmt::format("nothing has been heard of it for {:.0f} s. It has stopped, or is out of range.", silent_s);
  if (!bulletin.fix) return {};
  if (bulletin.status != Status::kStarting && bulletin.fix->age_s <= TeamBoard::kLostAfterS) return {};
  return fmt::format("its node runs, but has had no pose for {:.0f} s.", bulletin.fix->age_s + silent_s);
}

}  // namespace

void TeamBoard::receive(std::span<const uint8_t> message, double now_s) {
  if (auto told = decode_for_listener(message)) {
    std::visit([&](auto& each) { take(std::move(each), now_s); }, *told);
  } else {
    link_faults_["A robot's messages cannot be read. Run one version of Covey here and on every robot."] = now_s;
  }
}

void TeamBoard::take(Bulletin bulletin, double now_s) {
  const Byline& byline = bulletin.byline;
  if (!robots_.contains(byline.robot)) {
    if (robots_.size() == kMostRobots)
      robots_.erase(std::ranges::min_element(robots_, {}, [](const auto& other) { return other.second.heard_at_s; }));
    robots_[byline.robot].number = robots_heard_++;
  }
  Entry& robot = robots_[byline.robot];
  const Byline& before = robot.bulletin.byline;
  const bool is_same_run = !before.robot.empty() && before.run == byline.run;
  if (is_same_run && byline.serial <= before.serial) return;
  if (!is_same_run || byline.home != before.home) {
    robot.scenery = {};
    robot.tail.clear();
  }
  if (!is_same_run || now_s - robot.counted_at_s >= kRateOverS) {
    const double bytes = static_cast<double>(bulletin.bytes_sent) - static_cast<double>(robot.bytes_counted);
    robot.kb_per_s = is_same_run ? bytes / 1e3 / (now_s - robot.counted_at_s) : NAN;
    robot.bytes_counted = bulletin.bytes_sent;
    robot.counted_at_s = now_s;
  }
  if (bulletin.fix && (robot.tail.empty() || (bulletin.fix->position - robot.tail.back()).norm() >= kTailStepM)) {
    robot.tail.push_back(bulletin.fix->position);
    if (robot.tail.size() > kMostPointsTold) robot.tail.pop_front();
  }
  robot.bulletin = std::move(bulletin);
  robot.heard_at_s = now_s;
}

void TeamBoard::take(Scenery scenery, double /*now_s*/) {
  const auto found = robots_.find(scenery.byline.robot);
  if (found == robots_.end()) return;
  Entry& robot = found->second;
  if (home_of(scenery.byline) != home_of(robot.bulletin.byline) || scenery.byline.serial <= robot.scenery.byline.serial)
    return;
  robot.scenery = std::move(scenery);
  robot.tail.clear();
  ++scenery_revision_;
}

void TeamBoard::set_link(LinkStatus status, double now_s) {
  const auto if_risen = [&](int64_t LinkStatus::*count, const char* fault) {
    if (status.*count > link_.*count) link_faults_[fault] = now_s;
  };
  if_risen(&LinkStatus::forged, "Packets come that are forged, or sealed with another key. Give the team's --key.");
  if_risen(&LinkStatus::wrong_version, "Packets of another version come. Run one version of Covey everywhere.");
  if_risen(&LinkStatus::malformed, "Malformed packets come. Check what else uses this --team-domain.");
  link_ = std::move(status);
}

std::vector<std::string> TeamBoard::link_troubles(double now_s) const {
  std::vector<std::string> troubles;
  for (const auto& [fault, at_s] : link_faults_) {
    if (now_s - at_s < kFaultShownS) troubles.push_back(fault);
  }
  for (const std::string& name : link_.duplicate_names)
    troubles.push_back(fmt::format("More than one robot is named {}. Only the one heard first is shown.", name));
  if (robots_.empty() && troubles.empty()) {
    troubles.push_back(fmt::format(
        "No robot is heard yet in {}. Give --interface, --peer and --team-domain as on the nodes.", place_));
  }
  return troubles;
}

std::string TeamBoard::state_json(double now_s) const {
  Json robots = Json::array();
  for (const auto& [name, robot] : robots_) {
    const Bulletin& told = robot.bulletin;
    const double silent_s = now_s - robot.heard_at_s;
    const std::string loss = why_lost(told, silent_s);
    const char* state = told.verdict == Verdict::kDoubtful ? name_of(told.verdict) : name_of(told.status);
    Json troubles = Json::array();
    if (!loss.empty()) troubles.push_back({{"is_error", true}, {"text", loss}});
    if (silent_s <= kLostAfterS) {
      for (const auto& [is_error, text] : told.troubles) troubles.push_back({{"is_error", is_error}, {"text", text}});
    }
    const size_t peer = std::ranges::find(link_.peers, name) - link_.peers.begin();
    robots.push_back({{"name", name},
                      {"number", robot.number},
                      {"state", loss.empty() ? state : "lost"},
                      {"troubles", std::move(troubles)},
                      {"pose", told.fix ? fix_json(*told.fix, silent_s) : Json()},
                      {"silent_s", silent_s},
                      {"peers", told.peers},
                      {"kb_per_s", robot.kb_per_s},
                      {"worst_loss", told.worst_loss},
                      {"loss_here", peer < link_.peer_losses.size() ? link_.peer_losses[peer] : NAN},
                      {"home", home_of(told.byline)},
                      {"tail", points_json(robot.tail)}});
  }
  return text_of({{"format", 1},
                  {"place", place_},
                  {"packets_received", link_.packets_received},
                  {"packets_refused", link_.forged + link_.wrong_version + link_.malformed + link_.oversized},
                  {"troubles", link_troubles(now_s)},
                  {"scenery", scenery_revision_},
                  {"robots", std::move(robots)}});
}

std::string TeamBoard::scenery_json() const {
  Json homes = Json::object();
  for (const auto& [name, robot] : robots_) {
    const Scenery& scenery = robot.scenery;
    if (scenery.byline.robot.empty()) continue;
    Json anchors = Json::array();
    for (const Scenery::Place& anchor : scenery.anchors)
      anchors.push_back({{"name", anchor.name}, {"position", point_json(anchor.position)}});
    homes[home_of(scenery.byline)] = {
        {"path", points_json(scenery.path)}, {"landmarks", points_json(scenery.landmarks)}, {"anchors", anchors}};
  }
  return text_of({{"format", 1}, {"scenery", scenery_revision_}, {"homes", std::move(homes)}});
}

}  // namespace covey::live
