#include "placing/aids.h"

#include <fmt/core.h>

#include "covey/error.h"
#include "wire/range_news.h"

namespace covey {
namespace {

void require_lever(const Vector3d& lever, std::string_view sensor) {
  // More than any vehicle, and less than a lever in millimetres.
  constexpr double kLongestLeverM = 100;
  if (!(lever.norm() < kLongestLeverM))
    throw InputError(fmt::format("{} is {:g} m from the IMU; give its position in metres", sensor, lever.norm()));
}

void require_radio_name(const std::string& name) {
  if (name.empty() || name.size() > kMaxNameBytes)
    throw InputError(fmt::format("a radio's name has {} bytes; give 1 to {}", name.size(), kMaxNameBytes));
}

}  // namespace

int Aids::variable_cols(const Calibration& calibration) {
  return SitePositions::kVariableCols + (calibration.gnss ? Receiver::kVariableCols : 0) +
         (calibration.surveyed_radios.empty() ? 0 : SiteRanges::kVariableCols);
}

Aids::Aids(const std::string& robot, const Calibration& calibration, Filter& filter, RobotState& state,
           Membership& membership)
    : membership_(membership),
      radios_(calibration.radios),
      site_(filter, state, membership),
      positions_(filter, state, site_),
      ranges_(calibration, filter, state, site_),
      earth_(membership) {
  if (std::ssize(radios_) > kMostRadios)
    throw InputError(fmt::format("the calibration has {} radios; give at most {}", radios_.size(), kMostRadios));
  for (Radio& radio : radios_) {
    if (radio.name.empty()) radio.name = robot;
    require_radio_name(radio.name);
    require_lever(radio.position, "a radio");
  }
  for (const auto& [name, position] : calibration.surveyed_radios) {
    require_radio_name(name);
    if (!(position.norm() < kFurthestPositionM))
      throw InputError(fmt::format("the position of the surveyed radio '{}' is not finite; correct it", name));
  }
  if (!calibration.gnss) return;
  require_lever(calibration.gnss->antenna, "the GNSS antenna");
  if (!(std::abs(calibration.gnss->delay_s) <= 1))
    throw InputError("the delay of the GNSS receiver is over a second; correct its stamps instead");
  receiver_.emplace(*calibration.gnss, filter, state);
}

void Aids::add(const GnssSample& sample) {
  if (!receiver_) throw InputError("the calibration has no GNSS receiver; set its `gnss` before making the robot");
  receiver_->add(sample);
}

bool Aids::add(const RangeSample& sample) {
  if (sample.radio < 0 || sample.radio >= std::ssize(radios_)) {
    throw InputError(
        fmt::format("the calibration has no radio number {}; set its `radios` before making the robot", sample.radio));
  }
  require_radio_name(sample.peer);
  if (!(sample.range_m >= 0 && sample.range_m <= kLongestRangeM))
    throw InputError(fmt::format("the range at {} ns is {:g} m; leave it out", sample.t_ns, sample.range_m));
  ++range_samples_;
  return ranges_.add(sample);
}

void Aids::update(const Odometry& odometry, bool restarted) {
  if (restarted) {
    path_.clear();
    ranges_.forget_path();
    if (receiver_) receiver_->forget_path();
  }
  path_.add(odometry.state().navigation);
  positions_.update(path_, odometry.is_provisional());
  if (odometry.is_provisional()) return;
  ranges_.update(path_);
  if (!receiver_ || !receiver_->update(path_)) return;
  if (std::optional<EarthTie> tie = receiver_->tie()) {
    tie->source = membership_.session() ^ (2 * membership_.home());
    tie->age_s = static_cast<float>(membership_.age_s());
    tie->frame = membership_.home();
    earth_.set_own(*tie);
  }
}

void Aids::summarize(RobotSummary& summary) const {
  if (receiver_) receiver_->summarize(summary);
  positions_.summarize(summary);
  summary.ranges.samples = range_samples_;
  ranges_.summarize(summary);
}

}  // namespace covey
