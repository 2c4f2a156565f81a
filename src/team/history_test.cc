#include "team/history.h"

#include <gtest/gtest.h>

#include "team/selection.h"
#include "team/test_flight.h"

namespace covey {

class Heard : public ::testing::Test {
 protected:
  /// Adds windows of one peer in this order; those that end on a multiple of 12 are lasting.
  void hear(History& history, std::initializer_list<int64_t> last_frames) const {
    for (const int64_t frame : last_frames) history.add(flight.snapshot("peer", frame, frame % 12 == 0));
  }

  [[nodiscard]] std::set<int64_t> frames_in(const History& history) const {
    std::set<int64_t> frames;
    for (const Sighting& sighting : history.sightings_of_landmark(track.landmark_id)) {
      frames.insert(sighting.window->snapshot.last_frame);
    }
    EXPECT_EQ(history.size(), frames.size());
    EXPECT_EQ(history.sightings_of_track(0, track.id).size(), frames.size());
    return frames;
  }

  testing::Flight flight{{}};
  SharedTrack track = flight.snapshot("peer").tracks.front();
};

TEST_F(Heard, HistoryIsTheLastingWindowsAndTheNewestInAnyOrderOfArrival) {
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

}  // namespace covey
