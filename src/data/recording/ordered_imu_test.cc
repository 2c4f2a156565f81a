#include "recording/ordered_imu.h"

#include <gmock/gmock.h>

#include <random>

#include "text/test_files.h"

namespace covey {
namespace {

class ListedImu : public ImuStream {
 public:
  explicit ListedImu(std::vector<int64_t> stamps_ns) : ImuStream("imu"), stamps_ns_(std::move(stamps_ns)) {}

  std::optional<ImuSample> next() override {
    return next_ < stamps_ns_.size() ? std::optional(ImuSample{stamps_ns_[next_++]}) : std::nullopt;
  }
  void rewind() override { next_ = 0; }

 private:
  std::vector<int64_t> stamps_ns_;
  size_t next_ = 0;
};

std::vector<int64_t> five_seconds_at_200_hz() {
  std::vector<int64_t> stamps_ns(1000);
  for (int64_t i = 0; i < 1000; ++i) stamps_ns[i] = testing::kFirstFrameNs + i * 5'000'000;
  return stamps_ns;
}

std::pair<std::vector<int64_t>, ImuSurvey> play_imu(const std::vector<int64_t>& stored_ns) {
  OrderedImu imu(std::make_unique<ListedImu>(stored_ns));
  std::vector<int64_t> stamps_ns;
  while (const std::optional<ImuSample> sample = imu.next()) stamps_ns.push_back(sample->t_ns);
  return {stamps_ns, imu.survey()};
}

TEST(OrderedImu, LocalDisorderAndRepeatsGiveTheCleanStream) {
  const std::vector<int64_t> clean = five_seconds_at_200_hz();
  EXPECT_THAT(play_imu(clean), ::testing::Pair(clean, ::testing::FieldsAre(1000, clean.front(), clean.back(), 200, 0,
                                                                           ::testing::IsEmpty())));
  for (unsigned seed = 0; seed < 20; ++seed) {
    std::mt19937 random(seed);
    std::vector<int64_t> stored = clean;
    for (int i = 0; i < 50; ++i) {
      const auto place = stored.begin() + random() % stored.size();
      stored.insert(place, int64_t{*place});
    }
    for (auto run = stored.begin(); run < stored.end(); run += 30) std::shuffle(run, run + 30, random);
    const auto [played, survey] = play_imu(stored);
    EXPECT_EQ(played, clean);
    EXPECT_THAT(survey.warnings, ::testing::ElementsAre("imu: 50 samples dropped for a repeated stamp.",
                                                        ::testing::HasSubstr("out of order, and put in place")));
  }
}

TEST(OrderedImu, OneWildStampAnywhereCostsOneSample) {
  const std::vector<int64_t> clean = five_seconds_at_200_hz();
  for (const int64_t wild_ns : {int64_t{0}, clean.back() + 1'000'000'000'000}) {
    for (const int place : {0, 1, 30, 500, 980, 1000}) {
      std::vector<int64_t> stored = clean;
      stored.insert(stored.begin() + place, wild_ns);
      const auto [played, survey] = play_imu(stored);
      EXPECT_EQ(played, clean) << wild_ns << " at " << place;
      EXPECT_EQ(survey.dropped, 1U);
    }
  }
}

TEST(OrderedImu, ReportsGapsAndTheRateBetweenThem) {
  std::vector<int64_t> stored = five_seconds_at_200_hz();
  stored.erase(stored.begin() + 101, stored.begin() + 500);
  const ImuSurvey survey = play_imu(stored).second;
  EXPECT_EQ(survey.rate_hz, 200);
  EXPECT_THAT(survey.warnings,
              ::testing::ElementsAre("imu: 1 gap of over 0.1 s, where samples are lost or the clock steps ahead; the "
                                     "longest lasts 2.00 s from 1500000000.500000001 s."));
}

TEST(OrderedImu, RefusesAStreamOfWhichLittleWouldBeLeft) {
  const std::vector<int64_t> clean = five_seconds_at_200_hz();
  EXPECT_THAT(testing::complaint_of([&] {
                return play_imu({clean.rbegin(), clean.rend()});
              }),
              ::testing::HasSubstr("far out of order. Sort them"));
  EXPECT_THAT(testing::complaint_of([] { return play_imu(std::vector<int64_t>(100, 0)); }),
              ::testing::HasSubstr("only 1 usable stamp"));
}

}  // namespace
}  // namespace covey
