#include "team/teammate.h"

#include <utility>

#include "filter/seconds.h"
#include "odometry/stage.h"

namespace covey {
namespace {

/// A robot's own window closes a loop only once the filter has forgotten that window's other errors than drift.
constexpr double kMinLoopAgeS = 5;

/// A merge or a parting is told this often, in messages of its own, for as long as it is urgent.
constexpr double kNewsPeriodS = 0.4;
/// A place must be found by two queries in a row, and a tie needs several votes, while the place is still in view.
constexpr double kUrgentQueryPeriodS = 0.2;
/// A resting camera that turns by less than this shows nothing new.
constexpr double kParkedTurnRad = 0.2;
/// Of the budget, beacons may take this share. One in so many has the ties, the echoes and the anchors.
constexpr double kBeaconShare = 0.25;
constexpr int64_t kBeaconsPerWholeOne = 4;
constexpr size_t kMostOutdatedNamed = 100;

}  // namespace

Teammate::Teammate(std::string name, const TeamOptions& options, Filter& filter, RobotState& state,
                   Membership& membership, Aids& aids)
    : name_(std::move(name)),
      options_(options),
      membership_(membership),
      aids_(aids),
      receive_budget_(options.receive_kb_s),
      inbox_(options.intake_hz),
      history_(name_, options.history, static_cast<size_t>(1e6 * options.history_mb)),
      fusion_(options, membership),
      finder_(options, membership),
      peers_(membership),
      ranges_(aids.radios(), membership),
      anchors_(name_, filter, state, membership),
      budget_(options.budget_kb_s),
      beacon_budget_(kBeaconShare * options.budget_kb_s) {}

void Teammate::add_map(std::shared_ptr<const SharedMap> map) {
  for (const AnchorRecord& anchor : map->saved().anchors) anchors_.hear(anchor);
  for (const auto& [id, world] : map->saved().worlds) {
    if (world.earth) aids_.earth().hear(*world.earth);
  }
  maps_.add(std::move(map), membership_.atlas());
}

MapDraft Teammate::draft_map() const {
  MapDraft draft(maps_, history_, membership_);
  for (const auto& [t_ns, snapshot] : own_past_) draft.add(snapshot, membership_);
  for (const auto& [name, anchor] : anchors_.records()) draft.add(anchor, membership_);
  for (const EarthTie& tie : aids_.earth().ties()) draft.add(tie, membership_);
  return draft;
}

std::vector<Peer> Teammate::peers(const Estimate& own) const {
  std::vector<Peer> peers = peers_.peers(own);
  for (Peer& peer : peers) ranges_.correct(own, peer);
  return peers;
}

bool Teammate::is_common(const Track& track) const {
  std::vector<Sighting> sightings;
  association_.append_sightings(track, history_, sightings);
  return std::ranges::any_of(sightings, [this](const Sighting& sighting) {
    return !sighting.window->is_own && membership_.is_in_world(sighting.window->home());
  });
}

bool Teammate::receive(std::span<const uint8_t> bytes) {
  begin_stage(Stage::kReceive);
  if (receive_budget_.is_limited()) {
    const std::optional<std::string> sender = sender_of(bytes);
    if (sender && (*sender == name_ || !receive_budget_.admits(*sender, bytes.size()))) return true;
  }
  std::optional<Packet> packet = decode(bytes);
  if (!packet) return false;
  if (packet->sender == name_) return true;
  if (packet->version == kProtocolVersion) {
    outdated_peers_.erase(packet->sender);
  } else if (outdated_peers_.size() < kMostOutdatedNamed) {
    outdated_peers_.insert(packet->sender);
  }
  membership_.atlas().hear(packet->news);
  if (packet->beacon) {
    ranges_.hear(packet->sender, *packet->beacon, packet->ranges);
    peers_.hear(packet->sender, std::move(*packet->beacon));
  }
  for (const EarthTie& tie : packet->earth) aids_.earth().hear(tie);
  for (const AnchorRecord& anchor : packet->anchors) anchors_.hear(anchor);
  if (!packet->snapshot) return true;
  if (options_.catch_up) retransmission_.hear_wants(*packet->snapshot, membership_.session());
  inbox_.add(std::move(*packet->snapshot));
  store_what_is_due();
  return true;
}

void Teammate::advance_to(int64_t t_ns) {
  peers_.advance_to(t_ns);
  receive_budget_.advance_to(t_ns);
  inbox_.advance_to(t_ns);
  store_what_is_due();
}

void Teammate::store_what_is_due() {
  while (std::optional<Snapshot> snapshot = inbox_.take()) {
    begin_stage(Stage::kReceive);
    if (options_.catch_up) retransmission_.count_stored(*snapshot);
    history_.add(std::move(*snapshot));
  }
}

void Teammate::check_claims() {
  finder_.audit_claims(history_);
  membership_.follow_atlas();
}

// A robot that doubts itself keeps quiet.
bool Teammate::is_time_to_send(const Odometry& odometry) const {
  const int64_t length = std::ssize(odometry.state().window.clones);
  const auto messages_due = [&](int64_t keyframes) { return keyframes * options_.messages_per_window / length; };
  return odometry.has_new_keyframe() && std::ssize(odometry.slots()) == length &&
         odometry.status() != Status::kCoasting && !odometry.is_provisional() && !odometry.is_in_doubt() &&
         messages_due(keyframes_) > messages_due(keyframes_ - 1);
}

// A search that may end in a tie or a loop is urgent. Otherwise the tracks that the last one has linked last a while.
bool Teammate::is_time_to_query(int64_t now_ns) const {
  if (!last_query_ns_) return true;
  const bool is_urgent = !association_.is_settled() || fusion_.has_far_windows() || (has_maps() && !is_localized());
  return seconds(now_ns - *last_query_ns_) >
         std::min(options_.query_period_s, is_urgent ? kUrgentQueryPeriodS : INFINITY);
}

// VIO features can be fused only at the frame that takes them, so the update waits for one.
bool Teammate::is_time_to_fuse(const Odometry& odometry) const {
  // A slow camera leaves time for an update at each frame, and has no pixels to spare.
  if (!last_fusion_ns_ || !odometry.is_pooling() || options_.fusion_period_s == 0) return true;
  return odometry.took_vio() &&
         seconds(odometry.state().navigation.t_ns - *last_fusion_ns_) >= options_.fusion_period_s;
}

std::vector<std::string> Teammate::listen(Filter& filter, Odometry& odometry) {
  begin_stage(Stage::kReceive);
  // A start has filled some of the window before the first pose.
  if (odometry.has_new_keyframe()) keyframes_ = std::max<int64_t>(keyframes_ + 1, std::ssize(odometry.slots()));
  association_.next_turn();
  const int64_t now_ns = odometry.state().navigation.t_ns;
  for (; !own_past_.empty() && seconds(now_ns - own_past_.front().first) > kMinLoopAgeS; own_past_.pop_front()) {
    history_.add(*own_past_.front().second);
  }
  check_claims();
  history_.follow(membership_.atlas());
  if (odometry.status() != Status::kResting) parked_at_.reset();
  if (odometry.is_provisional()) return {};

  const bool sends = is_time_to_send(odometry);
  const bool queries = (history_.size() > 0 || has_maps()) && (sends || is_time_to_query(now_ns));
  if (queries) last_query_ns_ = now_ns;
  begin_stage(Stage::kDescribe);
  place_ = sends || queries ? describe_view(odometry) : std::nullopt;
  begin_stage(Stage::kRecognize);
  if (queries) maps_.recall(odometry, place_ ? &*place_ : nullptr, membership_, history_);
  if (place_ && queries) {
    association_.keep_only(odometry.tracks());
    association_.query(*place_, history_, [this](WorldId frame) { return membership_.is_in_world(frame); });
    association_.name_earlier_tracks(membership_.session(), odometry.tracks());
  }
  begin_stage(Stage::kAlign);
  if (queries && odometry.status() != Status::kCoasting) {
    fusion_.permit(finder_.review(odometry, place_ ? &*place_ : nullptr, history_, association_,
                                  fusion_.take_far_windows(), fusion_.standing()),
                   now_ns);
    check_claims();
  }
  if (!is_time_to_fuse(odometry)) return {};
  last_fusion_ns_ = now_ns;
  begin_stage(Stage::kFuse);
  std::vector<std::string> helpers;
  for (const StoredWindow* window : fusion_.fuse(filter, odometry, history_, association_)) {
    const std::string& sender = window->snapshot->sender;
    if (!window->is_own && std::ranges::find(helpers, sender) == helpers.end()) helpers.push_back(sender);
  }
  return helpers;
}

bool Teammate::is_parked(const Odometry& odometry) const {
  return parked_at_ && viewpoint_change(*parked_at_, odometry.T_world_cam(), INFINITY) < kParkedTurnRad;
}

void Teammate::send_with_news(std::optional<Snapshot> snapshot, int64_t now_ns,
                              std::vector<std::vector<uint8_t>>& messages) {
  last_news_ns_ = now_ns;
  messages.push_back(encode({name_, membership_.atlas().tell(membership_.home()), std::move(snapshot)}));
  budget_.spend(messages.back().size());
}

void Teammate::send_window(const Odometry& odometry, std::vector<std::vector<uint8_t>>& messages) {
  const Navigation& state = odometry.state().navigation;
  auto snapshot = take_snapshot(odometry, place_ ? &*place_ : nullptr,
                                options_.constraint ? options_.shared_landmarks : 0, options_.shared_poses);
  if (!snapshot) return;
  snapshot->sender = name_;
  snapshot->last_frame = keyframes_;
  snapshot->historical = keyframes_ % snapshot->frames == 0 && !is_parked(odometry);
  if (snapshot->historical) ++historical_windows_;
  if (snapshot->historical && odometry.status() == Status::kResting) parked_at_ = odometry.T_world_cam();
  snapshot->key = {membership_.session(), historical_windows_};
  snapshot->home = membership_.home();
  snapshot->age_s = static_cast<float>(membership_.age_s());
  snapshot->pulls = membership_.ties().pulls();
  if (options_.own_history && snapshot->historical)
    own_past_.emplace_back(state.t_ns, std::make_shared<const Snapshot>(*snapshot));
  if (!budget_.allows_news()) return;
  snapshot->wants = retransmission_.ask();
  send_with_news(std::move(snapshot), state.t_ns, messages);
}

void Teammate::send_beacon(const Odometry& odometry, std::vector<std::vector<uint8_t>>& messages) {
  const int64_t now_ns = odometry.frame_ns().value();
  beacon_budget_.advance_to(now_ns);
  if ((last_beacon_ns_ && seconds(now_ns - *last_beacon_ns_) * options_.beacon_hz < 1) || !beacon_budget_.allows_news())
    return;
  last_beacon_ns_ = now_ns;
  const bool is_whole = beacons_++ % kBeaconsPerWholeOne == 0;
  Packet packet{name_, {}, {}, peers_.beacon(odometry.estimate(), is_whole)};
  packet.ranges = ranges_.tell();
  if (is_whole) {
    packet.anchors = anchors_.tell();
    packet.earth = aids_.earth().tell();
  }
  messages.push_back(encode(packet));
  for (SendBudget* budget : {&budget_, &beacon_budget_}) budget->spend(messages.back().size());
}

void Teammate::tell(const Odometry& odometry, std::vector<std::vector<uint8_t>>& messages) {
  begin_stage(Stage::kSend);
  if (odometry.has_skipped()) return send_beacon(odometry, messages);
  const int64_t now_ns = odometry.state().navigation.t_ns;
  anchors_.follow_filter();
  if (receive_budget_.is_due()) receive_budget_.choose(peers(odometry.estimate()));
  budget_.advance_to(now_ns);
  if (is_time_to_send(odometry)) {
    send_window(odometry, messages);
  } else if (const std::optional<uint32_t> wanted =
                 budget_.allows_repeat() ? retransmission_.next_wanted() : std::nullopt) {
    if (auto again = history_.find({membership_.session(), *wanted}))
      send_with_news(std::move(again), now_ns, messages);
  }
  // News is small, and does not wait for the budget.
  if (membership_.atlas().has_urgent_news() && (!last_news_ns_ || seconds(now_ns - *last_news_ns_) > kNewsPeriodS)) {
    send_with_news(std::nullopt, now_ns, messages);
  }
  send_beacon(odometry, messages);
}

void Teammate::summarize(RobotSummary& summary) const {
  summary.maps = static_cast<int64_t>(maps_.maps().size());
  ranges_.summarize(summary);
  summary.left_out = fusion_.standing().left_out();
  summary.outdated_peers.assign(outdated_peers_.begin(), outdated_peers_.end());
}

}  // namespace covey
