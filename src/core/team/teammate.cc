#include "team/teammate.h"

#include <utility>

#include "odometry/stage.h"

namespace covey {

Teammate::Teammate(const std::string& name, const TeamOptions& options, Filter& filter, RobotState& state,
                   Membership& membership, Aids& aids)
    : catches_up_(options.catch_up),
      membership_(membership),
      aids_(aids),
      reader_(name, options),
      inbox_(options.intake_hz),
      history_(name, options.history, static_cast<size_t>(1e6 * options.history_mb)),
      recognizer_(options),
      fusion_(options, membership),
      finder_(options, membership),
      peers_(membership),
      ranges_(aids.radios(), membership),
      anchors_(name, filter, state, membership),
      windows_(name, options),
      sender_(name, options, membership) {}

void Teammate::add_map(std::shared_ptr<const SharedMap> map) {
  for (const AnchorRecord& anchor : map->saved().anchors) anchors_.hear(anchor);
  for (const auto& [id, world] : map->saved().worlds) {
    if (world.earth) aids_.earth().hear(*world.earth);
  }
  maps_.add(std::move(map), membership_.atlas());
}

MapDraft Teammate::draft_map() const {
  MapDraft draft(maps_, history_, membership_);
  for (const auto& [t_ns, snapshot] : windows_.recent()) draft.add(snapshot, membership_);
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
  recognizer_.association().append_sightings(track, history_, sightings);
  return std::ranges::any_of(sightings, [this](const Sighting& sighting) {
    return !sighting.window->is_own && membership_.is_in_world(sighting.window->home());
  });
}

bool Teammate::receive(std::span<const uint8_t> bytes) {
  begin_stage(Stage::kReceive);
  auto [is_malformed, packet] = reader_.read(bytes);
  if (!packet) return !is_malformed;
  membership_.atlas().hear(packet->news);
  if (packet->beacon) {
    ranges_.hear(packet->sender, *packet->beacon, packet->ranges);
    peers_.hear(packet->sender, std::move(*packet->beacon));
  }
  for (const EarthTie& tie : packet->earth) aids_.earth().hear(tie);
  for (const AnchorRecord& anchor : packet->anchors) anchors_.hear(anchor);
  if (!packet->snapshot) return true;
  if (catches_up_) sender_.retransmission().hear_wants(*packet->snapshot, membership_.session());
  inbox_.add(std::move(*packet->snapshot));
  store_what_is_due();
  return true;
}

void Teammate::advance_to(int64_t t_ns) {
  peers_.advance_to(t_ns);
  reader_.budget().advance_to(t_ns);
  inbox_.advance_to(t_ns);
  store_what_is_due();
}

void Teammate::store_what_is_due() {
  while (std::optional<Snapshot> snapshot = inbox_.take()) {
    begin_stage(Stage::kReceive);
    if (catches_up_) sender_.retransmission().count_stored(*snapshot);
    history_.add(std::move(*snapshot));
  }
}

void Teammate::check_claims() {
  finder_.audit_claims(history_);
  membership_.follow_atlas();
}

std::vector<std::string> Teammate::listen(Filter& filter, Odometry& odometry) {
  begin_stage(Stage::kReceive);
  recognizer_.next_frame();
  windows_.follow(odometry, history_);
  check_claims();
  history_.follow(membership_.atlas());
  if (odometry.is_provisional()) return {};

  const int64_t now_ns = odometry.state().navigation.t_ns;
  FarWindows& far = fusion_.far_windows();
  const bool sends = windows_.is_due(odometry);
  const bool is_urgent = far.has_unproved() || (has_maps() && !is_localized());
  const bool searches = (history_.size() > 0 || has_maps()) && (sends || recognizer_.is_due(now_ns, is_urgent));
  if (sends || searches) recognizer_.describe(odometry);
  if (searches) recognizer_.search(odometry, maps_, membership_, history_);
  begin_stage(Stage::kAlign);
  if (searches && odometry.status() != Status::kCoasting) {
    far.permit(finder_.review(odometry, recognizer_.place(), history_, recognizer_.association(), far.take_unproved(),
                              fusion_.standing()),
               now_ns);
    check_claims();
  }
  if (!fusion_.is_due(odometry)) return {};
  begin_stage(Stage::kFuse);
  std::vector<std::string> helpers;
  for (const StoredWindow* window : fusion_.fuse(filter, odometry, history_, recognizer_.association())) {
    const std::string& sender = window->snapshot->sender;
    if (!window->is_own && std::ranges::find(helpers, sender) == helpers.end()) helpers.push_back(sender);
  }
  return helpers;
}

void Teammate::send_beacon(const Odometry& odometry) {
  sender_.send_beacon(odometry.frame_ns().value(), [&](Packet& packet, bool is_whole) {
    packet.beacon = peers_.beacon(odometry.estimate(), is_whole);
    packet.ranges = ranges_.tell();
    if (!is_whole) return;
    packet.anchors = anchors_.tell();
    packet.earth = aids_.earth().tell();
  });
}

std::vector<std::vector<uint8_t>> Teammate::tell(const Odometry& odometry) {
  begin_stage(Stage::kSend);
  if (!odometry.has_skipped()) {
    const int64_t now_ns = odometry.state().navigation.t_ns;
    anchors_.follow_filter();
    if (reader_.budget().is_due()) reader_.budget().choose(peers(odometry.estimate()));
    sender_.advance_to(now_ns);
    if (!windows_.is_due(odometry)) {
      sender_.repeat_window(history_, now_ns);
    } else if (std::optional<Snapshot> window = windows_.take(odometry, recognizer_.place(), membership_)) {
      sender_.send_window(std::move(*window), now_ns);
    }
    sender_.send_urgent_news(now_ns);
  }
  send_beacon(odometry);
  return sender_.take_messages();
}

void Teammate::summarize(RobotSummary& summary) const {
  summary.maps = static_cast<int64_t>(maps_.maps().size());
  ranges_.summarize(summary);
  summary.left_out = fusion_.standing().left_out();
  summary.outdated_peers.assign(reader_.outdated_peers().begin(), reader_.outdated_peers().end());
}

}  // namespace covey
