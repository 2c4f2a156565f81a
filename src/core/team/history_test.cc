#include "team/history.h"

#include <gtest/gtest.h>

#include "team/association.h"
#include "team/selection.h"
#include "wire/test_flight.h"

namespace covey {

class Heard : public ::testing::Test {
 protected:
  /// Adds windows of one peer in this order; those that end on a multiple of 12 are historical.
  void hear(History& history, std::initializer_list<int64_t> last_frames) const {
    for (const int64_t frame : last_frames) history.add(flight.snapshot("peer", frame, frame % 12 == 0));
  }

  [[nodiscard]] std::set<int64_t> frames_in(const History& history) const {
    std::set<int64_t> frames;
    for (const Sighting& sighting : history.sightings_of_landmark(track.landmark_id)) {
      frames.insert(sighting.window->snapshot->last_frame);
    }
    EXPECT_EQ(history.size(), frames.size());
    return frames;
  }

  testing::Flight flight{{}};
  SharedTrack track = flight.snapshot("peer").tracks.front();
};

TEST_F(Heard, HistoryIsTheHistoricalWindowsAndTheNewestInAnyOrderOfArrival) {
  History in_order("me", true);
  hear(in_order, {12, 18, 24, 30, 36, 42});
  History shuffled("me", true);
  hear(shuffled, {30, 12, 42, 12, 36, 18, 42, 24});
  EXPECT_EQ(frames_in(in_order), (std::set<int64_t>{12, 24, 36, 42}));
  EXPECT_EQ(frames_in(shuffled), frames_in(in_order));
}

TEST_F(Heard, WithoutHistoryOnlyTheNewestStays) {
  History history("me", false);
  hear(history, {12, 24, 18, 12});
  EXPECT_EQ(frames_in(history), std::set<int64_t>{24});
}

TEST_F(Heard, ARestartedPeerIsHeardAgainAndTracksWithoutIdsAreFoundByPeer) {
  History history("me", true);
  for (const uint64_t session : {1, 2}) {
    Snapshot snapshot = flight.snapshot("peer", 12);
    snapshot.key.session = session;
    snapshot.tracks.front().landmark_id = kNoLandmark;
    history.add(snapshot);
    EXPECT_EQ(history.sightings_of_track(session, track.id).size(), 1);
  }
  EXPECT_EQ(history.size(), 2);
}

TEST_F(Heard, OverItsBudgetItForgetsWhatIsRedundantRatherThanOld) {
  History history("me", true, 400'000);
  const Snapshot base = flight.snapshot("peer");
  for (int i = 0; i < 100; ++i) {
    Snapshot snapshot = base;
    snapshot.last_frame = i;
    const double x_m = i < 4 ? 10.0 * (i + 1) : 0.001 * i;
    for (Clone& clone : snapshot.window.clones) clone.T_world_imu.translation.x() += x_m;
    history.add(snapshot);
    ASSERT_LE(history.bytes(), 400'000);
  }
  const std::set<int64_t> frames = frames_in(history);
  EXPECT_LT(frames.size(), 20);
  for (int i = 0; i < 4; ++i) EXPECT_TRUE(frames.contains(i)) << i;
}

TEST_F(Heard, WindowsStayInTheirFrameAndLoseWhatAFalseTieGaveThem) {
  Atlas atlas;
  History history("me", true);
  Snapshot snapshot = flight.snapshot("peer");
  snapshot.home = 5;
  snapshot.pulls = {{6, {0.5, 0, 0, 0}}, {7, {0, 2, 0, 0}}};
  for (const WorldId frame : {6, 7}) atlas.claim(5, frame, {{exp_so3({0, 0, 2}), {1, 2, 3}}}, 2);
  history.add(snapshot);
  history.follow(atlas);
  const StoredWindow& window = history.window(0);
  EXPECT_EQ(window.snapshot->covariance.packed, snapshot.covariance.packed);

  const double before_m2 = window.drift_m2;
  for (const WorldId other : {6, 8}) {
    atlas.refute(5, other);
    history.follow(atlas);
    EXPECT_NEAR(window.drift_m2 - before_m2, 0.25, 0.001);
    EXPECT_EQ(window.snapshot->landmarks, snapshot.landmarks);
  }
}

TEST_F(Heard, AFrameLooksAtBoundedlyManySightingsAndAtAllInTurn) {
  constexpr int kWindows = 400;
  History history("me", true);
  Snapshot snapshot = flight.snapshot("peer");
  for (snapshot.last_frame = 0; snapshot.last_frame < kWindows; ++snapshot.last_frame) history.add(snapshot);
  Track own;
  own.landmark_id = track.landmark_id;
  Association association;
  std::set<int> seen;
  for (int frame = 0; frame < 30; ++frame) {
    association.next_turn();
    std::vector<Sighting> sightings;
    association.append_sightings(own, history, sightings);
    ASSERT_LT(sightings.size(), 100);
    EXPECT_EQ(sightings.front().window->id, 0);
    EXPECT_EQ(sightings.back().window->id, kWindows - 1);
    for (const Sighting& sighting : sightings) seen.insert(sighting.window->id);
  }
  EXPECT_EQ(seen.size(), kWindows);
}

TEST_F(Heard, AQueryVerifiesAFewPeersAndAlwaysOneOfAnotherWorld) {
  constexpr uint64_t kPeers = 10;
  Snapshot snapshot = flight.snapshot("peer");
  std::mt19937_64 random(1);
  for (SharedTrack& shared : snapshot.tracks) {
    shared.landmark_id = kNoLandmark;
    snapshot.descriptors.push_back({random(), random(), random(), random()});
  }
  History history("me", true);
  for (snapshot.key.session = 1; snapshot.key.session <= kPeers; ++snapshot.key.session) {
    snapshot.home = snapshot.key.session == kPeers ? 5 : kKnownWorldId;
    history.add(snapshot);
  }
  Association association;
  for (int query = 0; query < 2; ++query)
    association.query(place_of(snapshot), history, [](WorldId frame) { return frame == kKnownWorldId; });
  std::vector<Sighting> sightings;
  for (const Track& own : flight.odometry.tracks()) {
    Track unnamed;
    unnamed.id = own.id;
    association.append_sightings(unnamed, history, sightings);
  }
  std::set<uint64_t> peers;
  for (const Sighting& sighting : sightings) peers.insert(sighting.window->peer());
  EXPECT_EQ(peers, (std::set<uint64_t>{1, 2, kPeers}));
}

TEST_F(Heard, OneUpdateNeverTakesTwoWindowsThatShareAnImageNorAMatchTwice) {
  History history("me", true);
  hear(history, {12, 24, 30});
  std::vector<CommonMatch> matches;
  for (const int feature : {0, 0, 1}) {
    for (const Sighting& sighting : history.sightings_of_landmark(track.landmark_id))
      matches.push_back({feature, sighting});
  }
  select_matches(matches, {});
  ASSERT_EQ(matches.size(), 2);
  EXPECT_FALSE(matches[0].sighting.window->overlaps(*matches[1].sighting.window));
}

TEST_F(Heard, AnOverconfidentWindowThatKeepsFailingGivesWayToTheOthers) {
  History history("me", true);
  Snapshot boastful = flight.snapshot("boaster");
  for (float& entry : boastful.covariance.packed) entry *= 0.01F;
  history.add(boastful);
  history.add(flight.snapshot("peer"));
  const std::span<const Sighting> sightings = history.sightings_of_landmark(track.landmark_id);
  const auto chosen = [&sightings] {
    std::vector<CommonMatch> matches{{0, sightings[0]}, {0, sightings[1]}};
    select_matches(matches, {.windows_per_update = 1});
    return matches.at(0).sighting.window->snapshot->sender;
  };
  EXPECT_EQ(chosen(), "boaster");
  history.window(sightings[0].window_id).rejections = 3;
  EXPECT_EQ(chosen(), "peer");
}

}  // namespace covey
