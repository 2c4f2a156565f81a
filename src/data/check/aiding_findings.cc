#include "check/aiding_findings.h"

#include <fmt/core.h>

#include <Eigen/LU>
#include <algorithm>
#include <set>

#include "aiding/wheel_buffer.h"
#include "check/quantile.h"
#include "filter/seconds.h"
#include "geodesy/geodetic.h"
#include "geometry/rotation.h"
#include "text/text_file.h"

namespace covey::check {
namespace {

/// A vehicle's turns and changes of speed stand out from its vibration in means over this time.
constexpr int64_t kTurnSpanNs = 1'000'000'000;
/// Two signals of one motion correlate better, and fewer means than this may do so by chance.
constexpr double kSameMotion = 0.9;
constexpr size_t kFewestMeans = 15;
/// A scale that is off by more is another unit, and not wear.
constexpr double kOtherUnitRatio = 1.5;

/// A sensor's mean yaw rate over a span that begins at `t_ns`.
struct SeenTurn {
  int64_t t_ns = 0;
  int64_t span_ns = 0;
  double rate = 0;
};

struct TurnMatch {
  double correlation = 0;
  double ratio = 0;  ///< Of the sensor's turns to the gyro's.
  double shift_s = 0;
};

TurnMatch match_turns(std::span<const SeenTurn> turns, const GyroLog& gyro, const Vector3d& up, double shift_s) {
  // In rad/s: a vehicle that turns less drives straight.
  constexpr double kLeastTurnRate = 0.02;
  Matrix3d moments = Matrix3d::Zero();
  for (const SeenTurn& turn : turns) {
    const int64_t from_ns = turn.t_ns - nanoseconds(shift_s);
    const std::optional<Vector3d> felt = gyro.mean(from_ns, from_ns + turn.span_ns);
    const Vector3d row = felt ? Vector3d(1, up.dot(*felt), turn.rate) : Vector3d::Zero();
    moments += row * row.transpose();
  }
  const double count = moments(0, 0);
  const Matrix3d spread = moments - moments.col(0) * moments.row(0) / count;
  if (count < kFewestMeans || spread(1, 1) < count * kLeastTurnRate * kLeastTurnRate || !(spread(2, 2) > 0)) return {};
  return {spread(1, 2) / std::sqrt(spread(1, 1) * spread(2, 2)), spread(1, 2) / spread(1, 1), shift_s};
}

/// The match with the stamps as they are, unless it is poor and another shift of them is good.
TurnMatch best_turn_match(std::span<const SeenTurn> turns, const GyroLog& gyro, const Vector3d& up) {
  // GPS time is 18 s ahead of UTC, and TAI 37 s.
  constexpr int kMostShiftSteps = 160;
  constexpr double kShiftStepS = 0.25;
  const TurnMatch as_stamped = match_turns(turns, gyro, up, 0);
  if (std::abs(as_stamped.correlation) > kSameMotion) return as_stamped;
  TurnMatch best = as_stamped;
  for (int step = -kMostShiftSteps; step <= kMostShiftSteps; ++step) {
    const TurnMatch match = match_turns(turns, gyro, up, step * kShiftStepS);
    if (match.correlation > best.correlation) best = match;
  }
  return best.correlation > std::max(kSameMotion, as_stamped.correlation + 0.2) ? best : as_stamped;
}

bool is_other_unit(double ratio) { return std::abs(std::log(std::abs(ratio))) > std::log(kOtherUnitRatio); }

std::string late_by(double shift_s) {
  return fmt::format("stamps are about {:.1f} s {} the IMU's. Stamp both by one clock.", std::abs(shift_s),
                     shift_s > 0 ? "later than" : "earlier than");
}

/// The accelerometer feels the changes of speed forwards, and the speed times the turn rate sideways. Returns the felt
/// acceleration for one that the wheels tell forwards, in the IMU's frame, if that explains most of what it feels.
std::optional<Vector3d> felt_forward(const WheelBuffer& wheels, const ImuExcerpt& imu, const Vector3d& up) {
  constexpr int64_t kEdgeNs = kTurnSpanNs / 10;
  // In m/s^2: a slope of 1% feels the same.
  constexpr double kLeastAcceleration = 0.1;
  GyroLog force;
  for (const ImuSample& sample : imu.samples) force.add({sample.t_ns, sample.accel});
  Vector3d product = Vector3d::Zero();
  double told_squares = 0;
  double felt_squares = 0;
  size_t count = 0;
  for (int64_t t_ns = imu.samples.front().t_ns; t_ns < imu.samples.back().t_ns; t_ns += kTurnSpanNs) {
    const int64_t end_ns = t_ns + kTurnSpanNs;
    const auto first = wheels.mean(t_ns - kEdgeNs, t_ns + kEdgeNs);
    const auto last = wheels.mean(end_ns - kEdgeNs, end_ns + kEdgeNs);
    const auto mean_force = force.mean(t_ns, end_ns);
    const auto turn = imu.gyro.mean(t_ns, end_ns);
    if (!first || !last || !mean_force || !turn) continue;
    const Vector3d felt = *mean_force - up.dot(*mean_force) * up;
    const double forwards = (last->speed - first->speed) / seconds(kTurnSpanNs);
    const double leftwards = (last->speed + first->speed) / 2 * up.dot(*turn);
    product += forwards * felt - leftwards * up.cross(felt);
    told_squares += forwards * forwards + leftwards * leftwards;
    felt_squares += felt.squaredNorm();
    ++count;
  }
  const bool explains = product.squaredNorm() > kSameMotion * kSameMotion / 2 * told_squares * felt_squares;
  if (count < kFewestMeans || felt_squares < static_cast<double>(count) * kLeastAcceleration * kLeastAcceleration ||
      !explains)
    return std::nullopt;
  return product / told_squares;
}

std::string fault_of_wheels(const SourceInfo& info, const ImuExcerpt& imu, const Vector3d& up) {
  WheelBuffer wheels;
  for (const WheelSample& sample : info.aiding.wheel) {
    if (sample.t_ns < imu.samples.back().t_ns) wheels.add(sample);
  }
  std::vector<SeenTurn> turns;
  for (int64_t t_ns = imu.samples.front().t_ns; t_ns < imu.samples.back().t_ns; t_ns += kTurnSpanNs) {
    const std::optional<WheelSample> mean = wheels.mean(t_ns, t_ns + kTurnSpanNs);
    if (mean && mean->yaw_rate) turns.push_back({t_ns, kTurnSpanNs, *mean->yaw_rate});
  }
  const TurnMatch match = best_turn_match(turns, imu.gyro, up);
  if (match.shift_s != 0) return fmt::format("The wheels' {}", late_by(match.shift_s));
  if (match.correlation < -kSameMotion) return "The wheels' yaw rate has the wrong sign. Make it positive to the left.";
  if (match.correlation > kSameMotion && is_other_unit(match.ratio))
    return fmt::format("The wheels' yaw rate is {:.3g} times the gyro's. Give rad/s, and check the track's width.",
                       match.ratio);

  const std::optional<Vector3d> forward = felt_forward(wheels, imu, up);
  if (!forward) return "";
  if (is_other_unit(forward->norm()))
    return fmt::format(
        "The wheels' speed is about {:.2g} times what the accelerometer feels. Give m/s, and check their radius.",
        1 / forward->norm());
  const std::optional<Pose>& axle = info.calibration.wheels.value().T_imu_axle;
  if (!axle || forward->dot(axle->rotation.col(0)) > 0) return "";
  return "The wheels' speed has the wrong sign, or their T_BS points backwards. Make both positive forwards.";
}

std::string doubt_of_receiver(std::span<const GnssSample> fixes, const ImuExcerpt& imu, const Vector3d& up) {
  // Two fixes give a course if they are so far apart, and a vehicle keeps one for no longer.
  constexpr double kSigmasApart = 4;
  constexpr int64_t kLongestSpanNs = 4 * kTurnSpanNs;
  const Matrix3d R_enu_ecef = R_ecef_enu_of(geodetic_of(fixes.front().position_ecef)).transpose();
  std::vector<GnssSample> spaced{fixes.front()};
  for (const GnssSample& fix : fixes) {
    const double way_m = (fix.position_ecef - spaced.back().position_ecef).norm();
    if (fix.t_ns - spaced.back().t_ns > kTurnSpanNs * 9 / 10 && way_m > kSigmasApart * fix.sigma_horizontal_m)
      spaced.push_back(fix);
  }
  std::vector<SeenTurn> turns;
  for (size_t i = 2; i < spaced.size(); ++i) {
    const Vector3d before = R_enu_ecef * (spaced[i - 1].position_ecef - spaced[i - 2].position_ecef);
    const Vector3d after = R_enu_ecef * (spaced[i].position_ecef - spaced[i - 1].position_ecef);
    const int64_t span_ns = (spaced[i].t_ns - spaced[i - 2].t_ns) / 2;
    if (span_ns > kLongestSpanNs) continue;
    turns.push_back({spaced[i - 1].t_ns - span_ns / 2, span_ns,
                     std::atan2(before.cross(after).z(), before.head<2>().dot(after.head<2>())) / seconds(span_ns)});
  }
  const TurnMatch match = best_turn_match(turns, imu.gyro, up);
  if (match.shift_s != 0)
    return fmt::format("The GNSS receiver's {} GPS time is 18 s ahead of UTC.", late_by(match.shift_s));
  if (!(match.correlation < -kSameMotion)) return "";
  return "The GNSS track turns the other way than the gyro. Check that the latitude comes before the longitude, and "
         "that south and west are negative.";
}

std::string fault_of_ranges(const SourceInfo& info) {
  // UWB reaches no further, and no radio is so many times the anchors' spread from them.
  constexpr double kLongestUsualRangeM = 500;
  constexpr double kMostSpreads = 20;
  const std::map<std::string, Vector3d>& surveyed = info.calibration.surveyed_radios;
  double spread_m = 0;
  for (const auto& [name, position] : surveyed)
    spread_m = std::max(spread_m, (position - surveyed.begin()->second).norm());
  std::vector<double> ranges_m;
  ranges_m.reserve(info.aiding.range.size());
  for (const RangeSample& range : info.aiding.range) ranges_m.push_back(range.range_m);
  const double median_m = quantile(ranges_m, 0.5);
  if (median_m > kLongestUsualRangeM || (surveyed.size() > 2 && median_m > kMostSpreads * spread_m))
    return fmt::format("The ranges' median is {:.0f} m. Give them and the anchors in metres.", median_m);
  if (spread_m > kMostSpreads * kLongestUsualRangeM ||
      (surveyed.size() > 2 && spread_m > kMostSpreads * kMostSpreads * median_m))
    return fmt::format("The anchors are {:.0f} m apart, and the ranges' median is {:.1f} m. Give both in metres.",
                       spread_m, median_m);
  return "";
}

std::string doubt_of_radios(const SourceInfo& info) {
  const std::map<std::string, Vector3d>& surveyed = info.calibration.surveyed_radios;
  std::set<std::string> heard;
  for (const RangeSample& range : info.aiding.range) {
    if (surveyed.contains(range.peer)) heard.insert(range.peer);
  }
  if (surveyed.empty() || heard.size() > 1) return "";
  return fmt::format(
      "The ranges name {} of the anchors, such as '{}', and the first is to '{}'. It takes several to find the site, "
      "so check their names.",
      heard.empty() ? "none" : "only one", excerpt(surveyed.begin()->first), excerpt(info.aiding.range.front().peer));
}

std::string fault_of_positions(std::span<const PositionSample> positions) {
  constexpr double kFastestMPerS = 60;
  std::vector<double> speeds;
  for (size_t i = 1; i < positions.size(); ++i) {
    if (positions[i - 1].t_ns == kAtNextEstimate || positions[i].t_ns == positions[i - 1].t_ns) continue;
    speeds.push_back((positions[i].position - positions[i - 1].position).norm() /
                     seconds(positions[i].t_ns - positions[i - 1].t_ns));
  }
  if (speeds.empty() || quantile(speeds, 0.5) < kFastestMPerS) return "";
  return fmt::format("The surveyed positions move at {:.0f} m/s. Give metres.", quantile(speeds, 0.5));
}

}  // namespace

void judge_aiding(const ImuExcerpt& imu, Recording& recording) {
  const SourceInfo& info = recording.info();
  const auto warn = [&](const std::string& sentence) {
    if (!sentence.empty()) recording.add_warning(fmt::format("{}: {}", info.name, sentence));
  };
  const auto leave_out = [&](std::string_view sensor, const std::string& fault) {
    if (fault.empty()) return;
    warn(fault + " They are left out.");
    recording.leave_out(sensor);
  };
  Vector3d up = Vector3d::Zero();
  for (const ImuSample& sample : imu.samples) up += sample.accel;
  if (!(up.norm() > 0)) return;
  if (!info.aiding.wheel.empty()) leave_out("wheel", fault_of_wheels(info, imu, up.normalized()));
  if (!info.aiding.gnss.empty()) warn(doubt_of_receiver(info.aiding.gnss, imu, up.normalized()));
  if (!info.aiding.range.empty()) leave_out("range", fault_of_ranges(info));
  if (!info.aiding.range.empty()) warn(doubt_of_radios(info));
  leave_out("position", fault_of_positions(info.aiding.position));
}

}  // namespace covey::check
