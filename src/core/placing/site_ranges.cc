#include "placing/site_ranges.h"

#include <fmt/core.h>

#include "filter/drift.h"
#include "wire/bytes.h"

namespace covey {
namespace {

/// A range is linear in an error of this size, at the few metres that a radio is away.
constexpr double kLinearPositionSigmaM = 0.5;
/// In m/sqrt(s). The paths by which a pulse comes change as the robot moves.
constexpr double kRangeBiasWalk = 0.003;
constexpr int kAllPairs = -1;

uint64_t bias_key(int pair) { return hash_of(fmt::format("range {}", pair)); }

}  // namespace

SiteRanges::SiteRanges(const Calibration& calibration, Filter& filter, RobotState& state, SiteTie& site)
    : radios_(calibration.radios),
      surveyed_(calibration.surveyed_radios),
      filter_(filter),
      state_(state),
      site_(site) {}

bool SiteRanges::add(const RangeSample& sample) {
  if (surveyed_.contains(sample.peer)) queue_.add(sample);
  return surveyed_.contains(sample.peer);
}

void SiteRanges::forget_path() {
  search_ = {};
  misfit_ = {};
}

SiteRanges::Pair& SiteRanges::pair_of(const RangeSample& sample) {
  return pairs_.try_emplace({sample.radio, sample.peer}, Pair{static_cast<int>(pairs_.size())}).first->second;
}

// The two halves of a pair's bias are taken to be alike in size.
void SiteRanges::hold_biases(const Pair& pair) {
  for (const int number : {kAllPairs, pair.number}) {
    if (state_.find(bias_key(number)) != nullptr) continue;
    std::vector<const Pair*> held;
    for (const auto& [radios, other] : pairs_) {
      if (state_.find(bias_key(other.number)) != nullptr) held.push_back(&other);
    }
    if (std::ssize(held) == kMostPairs)
      filter_.forget_variable(state_, bias_key(std::ranges::min(held, {}, &Pair::last_ns)->number));
    add_variable(filter_, state_, bias_key(number), Eigen::VectorXd::Zero(1),
                 Eigen::VectorXd::Constant(1, kRangeBiasSigmaM / std::numbers::sqrt2),
                 number == kAllPairs ? 0 : kRangeBiasWalk);
  }
}

bool SiteRanges::append_row(const LocalTie& tie, const RangeSample& sample, const PastPoint& radio, Rows& rows) {
  Pair& pair = pair_of(sample);
  const TiedPoint point(tie, radio.position);
  const Vector3d sight = point.position - surveyed_.at(sample.peer);
  const Variable* common = state_.find(bias_key(kAllPairs));
  const Variable* own = state_.find(bias_key(pair.number));
  if (common == nullptr || own == nullptr || sight.norm() < kRangeSigmaM) return false;
  const double innovation_m = sample.range_m - sight.norm() - common->value[0] - own->value[0];
  const auto append = [&](double weight, Rows& to) {
    to.add_group(1)[0] = weight * innovation_m;
    point.add_blocks(Eigen::RowVector3d(weight * sight.normalized()), state_, radio, to);
    for (const Variable* bias : {common, own}) to.add_block(bias->col, 1)(0, 0) = weight;
  };
  Rows row;
  append(1, row);
  const double variance_m2 = kRangeSigmaM * kRangeSigmaM + predicted_covariance(filter_, row)(0, 0);
  if (!pair.sight.is_clear(sample.t_ns, innovation_m, variance_m2)) return false;
  const double dt_s = seconds(sample.t_ns - std::exchange(pair.used_ns, sample.t_ns));
  append(std::sqrt(range_worth(std::abs(dt_s) * radio.velocity.norm(), dt_s)) / kRangeSigmaM, rows);
  return true;
}

void SiteRanges::update(const RecentPath& path) {
  const std::vector<RangeSample> due = queue_.take_until(state_.navigation.t_ns);
  if (due.empty()) return;
  const std::optional<LocalTie> tie = site_.prepare(kRangeBiasSigmaM / 2);
  for (const RangeSample& sample : due) {
    pair_of(sample).last_ns = sample.t_ns;
    if (tie) hold_biases(pair_of(sample));
  }
  Rows rows;
  const bool was_wrong = misfit_.is_high();
  for (const RangeSample& sample : due) {
    const std::optional<PastPoint> radio = path.point(state_.navigation, sample.t_ns, radios_[sample.radio].position);
    if (!radio) continue;
    if (tie) misfit_.add(append_row(*tie, sample, *radio, rows));
    if (!tie || misfit_.is_high())
      search_.add({radio->position, surveyed_.at(sample.peer), sample.range_m, pair_of(sample).number});
  }
  if (misfit_.is_high() && !was_wrong) wrong_.add(state_.navigation.t_ns);
  if (!tie || misfit_.is_high()) return try_to_tie();
  search_ = {};
  if (rows.size() > 0 && site_.update(rows)) used_ += rows.size();
}

void SiteRanges::try_to_tie() {
  if (!search_.has_news() || state_.navigation.t_ns < searched_ns_ + nanoseconds(kRangeSearchPeriodS)) return;
  searched_ns_ = state_.navigation.t_ns;
  const std::optional<RangeFit> fit = search_.search(drift_share_of(filter_, state_), true);
  if (!fit) return;
  const WorldTransform to_home = WorldTransform::known_at(fit->T_home_other, fit->pivot, fit->covariance);
  const Eigen::Vector4d sigmas =
      to_home.covariance_at(to_home.T.inverse() * state_.navigation.T_world_imu.translation).diagonal().cwiseSqrt();
  if (!(sigmas.head<3>().norm() < kLinearPositionSigmaM && sigmas[3] < kLinearYawSigmaRad)) return;
  // What the biases have learned under another tie is wrong.
  filter_.forget_variable(state_, bias_key(kAllPairs));
  for (const auto& [radios, pair] : pairs_) filter_.forget_variable(state_, bias_key(pair.number));
  static_cast<void>(site_.begin(to_home));
  site_.claim();
  forget_path();
}

void SiteRanges::summarize(RobotSummary& summary) const {
  summary.ranges.used += used_;
  wrong_.tell(kWrongRangesSentence, summary.incidents);
}

}  // namespace covey
