#include "team/teammate.h"

#include <utility>

#include "odometry/stage.h"
#include "team/wire.h"

namespace covey {
namespace {

/// A robot's own window closes a loop only once the filter has forgotten that window's other errors than drift.
constexpr double kMinLoopAgeS = 5;

double seconds_between(int64_t from_ns, int64_t to_ns) { return 1e-9 * static_cast<double>(to_ns - from_ns); }

}  // namespace

Teammate::Teammate(std::string name, const TeamOptions& options, Residence& residence)
    : name_(std::move(name)),
      options_(options),
      residence_(residence),
      history_(name_, options.history, static_cast<size_t>(1e6 * options.history_mb)),
      fusion_(options),
      matcher_(options),
      votes_(options.lookalike_m),
      budget_(options.budget_kb_s) {}

bool Teammate::receive(std::span<const uint8_t> bytes) {
  begin_stage(Stage::kReceive);
  std::optional<Snapshot> snapshot = decode(bytes);
  if (!snapshot) return false;
  if (snapshot->sender == name_) return true;
  residence_.atlas().hear(snapshot->world);
  if (options_.catch_up) catch_up_.hear(*snapshot, residence_.session());
  history_.add(std::move(*snapshot));
  return true;
}

// A robot that doubts itself keeps quiet.
bool Teammate::is_time_to_send(const Odometry& odometry) const {
  const int64_t length = std::ssize(odometry.body().window.clones);
  const auto messages_due = [&](int64_t keyframes) { return keyframes * options_.messages_per_window / length; };
  return odometry.has_new_keyframe() && std::ssize(odometry.slots()) == length &&
         odometry.status() != Status::kCoasting && messages_due(keyframes_) > messages_due(keyframes_ - 1);
}

std::vector<std::string> Teammate::listen(Filter& filter, Odometry& odometry) {
  begin_stage(Stage::kReceive);
  if (odometry.has_new_keyframe()) ++keyframes_;
  association_.next_turn();
  const int64_t now_ns = odometry.body().navigation.t_ns;
  for (; !own_past_.empty() && seconds_between(own_past_.front().first, now_ns) > kMinLoopAgeS; own_past_.pop_front()) {
    history_.add(std::move(own_past_.front().second));
  }
  history_.follow(residence_.atlas());

  const bool sends = is_time_to_send(odometry);
  const bool queries = history_.size() > 0 &&
                       (sends || !last_query_ns_ || seconds_between(*last_query_ns_, now_ns) > options_.query_period_s);
  if (queries) last_query_ns_ = now_ns;
  begin_stage(Stage::kDescribe);
  place_ = sends || queries ? describe_view(odometry) : std::nullopt;
  begin_stage(Stage::kRecognize);
  if (place_ && queries) {
    association_.keep_only(odometry.tracks());
    association_.query(*place_, history_, residence_.world());
    association_.name_earlier_tracks(residence_.session(), odometry.tracks());
  }
  begin_stage(Stage::kAlign);
  if (queries) seek_other_worlds(odometry);
  begin_stage(Stage::kFuse);

  std::vector<std::string> helpers;
  for (const StoredWindow* window : fusion_.fuse(filter, odometry, history_, association_, residence_.world())) {
    const std::string& sender = window->snapshot.sender;
    if (!window->is_own && std::ranges::find(helpers, sender) == helpers.end()) helpers.push_back(sender);
  }
  return helpers;
}

void Teammate::seek_other_worlds(const Odometry& odometry) {
  Atlas& atlas = residence_.atlas();
  const WorldId world = residence_.world();
  if (std::exchange(voting_world_, world) != world) votes_.clear();
  if (!history_.has_other_world_than(world) || odometry.status() == Status::kCoasting) return;
  std::optional<WorldMatch> match = matcher_.match(odometry, history_, association_, atlas, atlas.root_of(world));
  if (!match) return;
  const WorldId other = match->world;
  if (const auto transform = votes_.add(std::move(*match))) atlas.merge(world, other, *transform);
}

void Teammate::send(Snapshot& snapshot, std::vector<std::vector<uint8_t>>& messages) {
  snapshot.world = residence_.atlas().tell(snapshot.world.id);
  budget_.spend(messages.emplace_back(encode(snapshot)).size());
}

void Teammate::tell(const Odometry& odometry, std::vector<std::vector<uint8_t>>& messages) {
  begin_stage(Stage::kSend);
  const int64_t now_ns = odometry.body().navigation.t_ns;
  budget_.advance_to(now_ns);
  if (!is_time_to_send(odometry)) {
    const std::optional<uint32_t> wanted = budget_.allows_repeat() ? catch_up_.next_wanted() : std::nullopt;
    if (auto again = wanted ? history_.find({residence_.session(), *wanted}) : std::nullopt) send(*again, messages);
    return;
  }
  auto snapshot = take_snapshot(odometry, place_ ? &*place_ : nullptr,
                                options_.constraint ? options_.shared_landmarks : 0, options_.shared_poses);
  if (!snapshot) return;
  snapshot->sender = name_;
  snapshot->last_frame = keyframes_;
  snapshot->lasting = keyframes_ % snapshot->frames == 0;
  if (snapshot->lasting) ++lasting_windows_;
  snapshot->key = {residence_.session(), lasting_windows_};
  snapshot->world.id = residence_.world();
  if (budget_.allows_news()) {
    snapshot->wants = catch_up_.ask();
    send(*snapshot, messages);
  }
  if (options_.own_history && snapshot->lasting) own_past_.emplace_back(now_ns, std::move(*snapshot));
}

}  // namespace covey
