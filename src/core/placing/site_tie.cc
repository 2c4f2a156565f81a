#include "placing/site_tie.h"

#include "filter/seconds.h"

namespace covey {

std::optional<LocalTie> SiteTie::prepare(double least_m) {
  if (!is_made()) return std::nullopt;
  return membership_.ties().survey(kSiteWorldId, membership_.guess_of(kSiteWorldId), Vector3d::Constant(least_m));
}

LocalTie SiteTie::begin(const WorldTransform& to_home) {
  membership_.ties().undo(kSiteWorldId);
  return membership_.ties().survey(kSiteWorldId, {to_home}, Vector3d::Zero());
}

void SiteTie::claim(const WorldTransform& to_home) {
  Atlas& atlas = membership_.atlas();
  const WorldId home = membership_.home();
  const WorldTransform to_site = to_home.inverse();
  if (!atlas.bears_out(home, kSiteWorldId, to_site)) {
    atlas.refute(home, kSiteWorldId);
    atlas.claim(home, kSiteWorldId, to_site, kProvedSupport);
  }
  membership_.follow_atlas();
}

bool SiteTie::update(const Rows& rows) {
  // Measurements that fit support the claim as a fresh view does, which comes about so often.
  constexpr double kConfirmPeriodS = 2;
  const Pose before = state_.navigation.T_world_imu;
  if (!filter_.update(rows)) return false;
  membership_.ties().count_pull(kSiteWorldId, before);
  if (state_.navigation.t_ns > confirmed_ns_ + nanoseconds(kConfirmPeriodS)) {
    confirmed_ns_ = state_.navigation.t_ns;
    membership_.atlas().confirm(membership_.home(), kSiteWorldId);
  }
  return true;
}

}  // namespace covey
