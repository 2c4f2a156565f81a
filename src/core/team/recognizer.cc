#include "team/recognizer.h"

#include "filter/seconds.h"
#include "odometry/stage.h"

namespace covey {

void Recognizer::next_frame() {
  association_.next_turn();
  place_.reset();
}

bool Recognizer::is_due(int64_t now_ns, bool is_urgent) const {
  // A place must be found by two queries in a row, and a tie needs several votes, while the place is still in view.
  constexpr double kUrgentPeriodS = 0.2;
  return !searched_ns_ || seconds(now_ns - *searched_ns_) >
                              std::min(period_s_, is_urgent || !association_.is_settled() ? kUrgentPeriodS : INFINITY);
}

void Recognizer::describe(const Odometry& odometry) {
  begin_stage(Stage::kDescribe);
  place_ = describe_view(odometry);
}

void Recognizer::search(Odometry& odometry, MapShelf& maps, Membership& membership, History& history) {
  begin_stage(Stage::kRecognize);
  searched_ns_ = odometry.state().navigation.t_ns;
  maps.recall(odometry, place(), membership, history);
  if (!place_) return;
  association_.keep_only(odometry.tracks());
  association_.query(*place_, history, [&membership](WorldId frame) { return membership.is_in_world(frame); });
  association_.name_earlier_tracks(membership.session(), odometry.tracks());
}

}  // namespace covey
