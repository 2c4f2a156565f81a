#include "vision/place_index.h"

#include <gtest/gtest.h>

#include <random>

namespace covey {
namespace {

Place random_place(std::mt19937_64& random) {
  Place place;
  for (int i = 0; i < 100; ++i) place.descriptors.push_back({random(), random(), random(), random()});
  return place;
}

/// A place whose first `shared` features are those of `original`, with about 20 bits flipped.
Place seen_again(const Place& original, int shared, std::mt19937_64& random) {
  Place place = random_place(random);
  for (int i = 0; i < shared; ++i) {
    place.descriptors[i] = original.descriptors[i];
    for (int flip = 0; flip < 20; ++flip) place.descriptors[i][flip % 4] ^= uint64_t{1} << random() % 64;
  }
  return place;
}

TEST(PlaceIndex, ScoreCountsSharedFeaturesAmongManyPlaces) {
  std::mt19937_64 random(1);
  const Place query = random_place(random);
  PlaceIndex index;
  EXPECT_TRUE(index.query(query, 8).empty());
  for (int id = 0; id < 1000; ++id)
    index.add(id, seen_again(query, id == 3 ? 40 : id == 990 ? 80 : id == 500 ? 15 : 0, random));
  const auto found = index.query(query, 8);
  ASSERT_EQ(found.size(), 3U);
  EXPECT_EQ(found[0].place_id, 990);
  EXPECT_EQ(found[1].place_id, 3);
  EXPECT_EQ(found[2].place_id, 500);
  EXPECT_NEAR(found[0].score, 80, 20);
  EXPECT_NEAR(found[1].score, 40, 10);
  EXPECT_EQ(index.query(query, 1).size(), 1U);
  EXPECT_LT(index.memory_bytes(), 110U * 100 * 1000);
}

TEST(PlaceIndex, RemovedAndReplacedPlacesAreGoneAndFreeTheirMemory) {
  std::mt19937_64 random(2);
  std::vector<Place> places;
  PlaceIndex index;
  for (int id = 0; id < 200; ++id) index.add(id, places.emplace_back(random_place(random)));
  const size_t full_bytes = index.memory_bytes();
  for (int id = 0; id < 180; ++id) {
    index.remove(id);
    ASSERT_TRUE(index.query(places[id], 8).empty());
    ASSERT_EQ(index.query(places[id + 1], 8).at(0).place_id, id + 1);
  }
  index.remove(-1);
  index.add(199, places[0]);
  index.add(200, {});
  EXPECT_TRUE(index.query(places[199], 8).empty());
  EXPECT_EQ(index.query(places[0], 8).at(0).place_id, 199);
  EXPECT_EQ(index.size(), 21U);
  EXPECT_LT(index.memory_bytes(), full_bytes / 3);
}

TEST(PlaceIndex, ALongRestNeitherHidesTheFirstViewNorLengthensTheSearch) {
  std::mt19937_64 random(3);
  const Place place = random_place(random);
  PlaceIndex index;
  const auto votes_after = [&](int views) {
    for (int id = static_cast<int>(index.size()); id < views; ++id) index.add(id, place);
    const auto found = index.query(place, views);
    EXPECT_EQ(found.at(0).place_id, 0);
    float votes = 0;
    for (const PlaceCandidate& candidate : found) votes += candidate.score;
    return votes;
  };
  const float early_votes = votes_after(300);
  EXPECT_LT(votes_after(3000), 1.05 * early_votes);
  // When the listed views are forgotten, later ones take their turn.
  for (int id = 0; id < 20; ++id) index.remove(id);
  index.add(3000, place);
  EXPECT_GT(index.query(place, 1).at(0).score, 90);
}

}  // namespace
}  // namespace covey
