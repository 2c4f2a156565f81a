#include "wire/wire.h"

#include <gtest/gtest.h>

#include "testing/lenses.h"
#include "wire/covariance_code.h"
#include "wire/test_flight.h"
#include "wire/test_messages.h"

namespace covey {

class Wire : public ::testing::Test {
 protected:
  Wire() {
    sent.descriptors.assign(sent.tracks.size(), {1, 2, 3, ~uint64_t{0}});
    sent.tracks.front().id = -5;
    sent.tracks.back().id = INT64_MAX;
    sent.tracks.back().landmark_id = kNoLandmark;
    sent.key = {77, 3};
    sent.wants = {{5, 6}};
    sent.home = 8;
    sent.age_s = 2.5;
    sent.pulls = {{9, {1, 2, 3, 0.5}}};
    bytes = encode({sent.sender, news, sent, beacon, {anchor}});
  }

  Snapshot sent = testing::Flight({.calibration = testing::calibration(Distortion::kEquidistant)}).snapshot("ärger/1");
  WorldNews news{{{9, "world", 2, 30}},
                 {{4, 8, 9, {{exp_so3({0, 0, 3}), {1, 2, 3}}, Eigen::Matrix4d::Identity()}, 5, 6, true}}};
  Beacon beacon{77,
                8,
                -5,
                2.5,
                {exp_so3({1, 0, 0}), {1, 2, 3}},
                {0, 1, 0},
                PoseCovariance::Identity(),
                {{9, news.claims[0].transform, {}}},
                {{6, INT64_MIN}}};
  AnchorRecord anchor{"tür, \"1\"", "b", 2, 77, 5, false, 8, 1.5, beacon.T_home_imu, 4 * PoseCovariance::Identity()};
  std::vector<uint8_t> bytes;
};

TEST_F(Wire, CarriesASnapshot) {
  const Snapshot got = decode(bytes).value().snapshot.value();
  EXPECT_EQ(got.sender, sent.sender);
  EXPECT_EQ(got.last_frame, sent.last_frame);
  EXPECT_TRUE(got.historical);
  EXPECT_EQ(got.landmarks, sent.landmarks);
  EXPECT_EQ(std::tuple(got.key.session, got.key.number, got.frames, got.wants.at(0).number), std::tuple(77, 3, 12, 6));
  EXPECT_EQ(std::tuple(got.home, got.age_s, got.pulls.at(0).drift), std::tuple(8, 2.5, sent.pulls[0].drift));
  EXPECT_EQ(got.descriptors, sent.descriptors);
  ASSERT_EQ(got.tracks.size(), sent.tracks.size());
  for (size_t i = 0; i < got.tracks.size(); ++i) {
    EXPECT_EQ(got.tracks[i].id, sent.tracks[i].id);
    EXPECT_EQ(got.tracks[i].landmark_id, sent.tracks[i].landmark_id);
    EXPECT_EQ(got.tracks[i].landmark, sent.tracks[i].landmark);
  }
  ASSERT_EQ(got.observations.size(), sent.observations.size());
  for (size_t i = 0; i < got.observations.size(); ++i) {
    const Ray a = ray_of(got.window, got.observations[i]).value();
    const Ray b = ray_of(sent.window, sent.observations[i]).value();
    EXPECT_LT((a.direction - b.direction).norm() * sent.window.mounts[0].camera.focal_px(), 0.01);
    EXPECT_LT((a.origin - b.origin).norm(), 1e-6);
  }
}

TEST_F(Wire, CarriesNewsWithAndWithoutAWindow) {
  for (const bool has_window : {true, false}) {
    const Packet got = decode(has_window ? bytes : encode({sent.sender, news, std::nullopt})).value();
    EXPECT_EQ(std::tuple(got.sender, got.snapshot.has_value()), std::tuple(sent.sender, has_window));
    const WorldNews::World& world = got.news.worlds.at(0);
    EXPECT_EQ(std::tuple(world.id, world.name, world.rank, world.age_s), std::tuple(9, "world", 2, 30));
    const MergeClaim& claim = got.news.claims.at(0);
    EXPECT_EQ(std::tuple(claim.id, claim.from, claim.to, claim.serial, claim.support, claim.denied),
              std::tuple(4, 8, 9, 5, 6, true));
    EXPECT_EQ(claim.transform.T.translation, Vector3d(1, 2, 3));
  }
}

TEST_F(Wire, CarriesABeaconAndAnchors) {
  const Packet packet = decode(bytes).value();
  const Beacon& got = packet.beacon.value();
  EXPECT_EQ(std::tuple(got.session, got.home, got.t_ns, got.velocity, got.echoes.at(0).lag_ns),
            std::tuple(77, 8, -5, beacon.velocity, INT64_MIN));
  EXPECT_TRUE(got.T_home_imu.rotation.isApprox(beacon.T_home_imu.rotation, 1e-6) && got.covariance.isIdentity(0.01));
  EXPECT_TRUE(got.ties.at(0).lasting.T.rotation.isApprox(beacon.ties[0].lasting.T.rotation));
  const AnchorRecord& record = packet.anchors.at(0);
  EXPECT_EQ(std::tuple(record.name, record.creator, record.frame, record.T_frame_anchor.translation),
            std::tuple(anchor.name, "b", 8, anchor.T_frame_anchor.translation));
  EXPECT_FALSE(record.replaces(anchor) || anchor.replaces(record));
  EXPECT_GE(record.covariance(5, 5), 4);
}

// So a later release can add to a message, and a fleet need not be upgraded at once.
TEST_F(Wire, SkipsSectionsAndLastFieldsThatItDoesNotKnow) {
  ByteWriter longer;
  put_beacon(longer, beacon);
  longer.put_text("a later field");
  ByteWriter out;
  out.put_all<char>(std::string_view("CVY\4\1a\3"));
  for (const int tag : {100, 3, 1000}) {
    out.put_varint(tag);
    out.put_varint(longer.bytes().size());
    out.put_all<uint8_t>(longer.bytes());
  }
  EXPECT_EQ(decode(out.bytes()).value().beacon.value().t_ns, beacon.t_ns);
}

TEST(EarlierWire, VersionThreeIsReadBackIntoItsSendersHome) {
  const Snapshot got = decode(testing::message_of_version(3)).value().snapshot.value();
  EXPECT_EQ(std::tuple(got.key.session, got.first_frame(), got.home), std::tuple(77, 13, 8));
  EXPECT_TRUE(got.window.clones.at(0).T_world_imu.translation.isApprox(Vector3d(0, 0, 3)));
}

TEST_F(Wire, CarriesEveryLens) {
  for (const CameraCalibration& lens : testing::further_lenses()) {
    const Camera& camera = sent.window.mounts[0].camera = Camera(lens);
    const Camera got = decode(encode({sent.sender, news, sent})).value().snapshot.value().window.mounts[0].camera;
    EXPECT_LT((got.project({1, -0.5, 1.5}).value() - camera.project({1, -0.5, 1.5}).value()).norm(), 1e-3);
  }
}

TEST_F(Wire, TheCovarianceIsSmallOnTheWireAndNeitherShrinksNorGrowsMuch) {
  Eigen::MatrixXd more = decode(bytes).value().snapshot.value().covariance.covariance() - sent.covariance.covariance();
  Eigen::MatrixXd less = 0.1 * sent.covariance.covariance() - more;
  EXPECT_TRUE(factor_and_whiten(more));
  EXPECT_TRUE(factor_and_whiten(less));
  ByteWriter out;
  put_covariance(out, sent.covariance);
  EXPECT_LT(out.take().size(), 0.6 * sizeof(float) * sent.covariance.packed.size());
}

TEST(EarlierWire, VersionOneIsRead) {
  const Packet packet = decode(testing::message_of_version(1)).value();
  const Snapshot& got = packet.snapshot.value();
  EXPECT_EQ(std::tuple(packet.version, got.sender, got.first_frame(), got.home),
            std::tuple(1, "old", 24, kKnownWorldId));
  EXPECT_EQ(got.tracks.at(0).landmark_id, 41);
  EXPECT_NEAR(got.observations.at(0).u, 376, 0.1);
  EXPECT_EQ(got.covariance.variance(3), 0.25);
}

TEST(EarlierWire, VersionTwoIsReadWithItsMergesAsClaims) {
  const Packet packet = decode(testing::message_of_version(2)).value();
  const Snapshot& got = packet.snapshot.value();
  EXPECT_EQ(std::tuple(packet.version, got.key.session, got.key.number, got.first_frame()), std::tuple(2, 77, 3, 13));
  EXPECT_EQ(std::tuple(got.home, packet.news.worlds.at(0).name), std::tuple(9, "w"));
  const MergeClaim& claim = packet.news.claims.at(0);
  EXPECT_EQ(std::tuple(claim.from, claim.to, claim.denied), std::tuple(8, 9, false));
  EXPECT_NEAR(yaw_of(claim.transform.T.rotation), 0.5, 1e-9);
  EXPECT_EQ(got.covariance.variance(3), 0.25);
}

TEST_F(Wire, RefusesAMessageCutShortOrLengthenedOrOfAnotherVersion) {
  for (size_t size = 0; size < bytes.size(); size += 1 + size / 50) EXPECT_FALSE(decode(std::span(bytes).first(size)));
  bytes.push_back(0);
  EXPECT_FALSE(decode(bytes));
  bytes.pop_back();
  ++bytes[3];
  EXPECT_FALSE(decode(bytes));
}

TEST_F(Wire, RefusesNumbersThatAreNotFinite) {
  for (const auto spoil : std::vector<void (*)(Snapshot&)>{
           [](Snapshot& s) { s.covariance.packed[7] = NAN; }, [](Snapshot& s) { s.landmarks[0].x() = INFINITY; },
           [](Snapshot& s) { s.window.clones[2].T_world_imu.translation.y() = NAN; },
           [](Snapshot& s) { s.sigma_px = 0; }}) {
    Snapshot spoilt = sent;
    spoil(spoilt);
    EXPECT_FALSE(decode(encode({sent.sender, news, spoilt})));
  }
}

TEST_F(Wire, WhateverDecodesAfterDamageIndexesOnlyWhatItHolds) {
  testing::Random random(1);
  int accepted = 0;
  for (int trial = 0; trial < 1000; ++trial) {
    std::vector<uint8_t> damaged = bytes;
    const int last = trial % 2 == 0 ? 330 : static_cast<int>(bytes.size()) - 1;
    for (int i = 0; i < 3; ++i) damaged[random.integer(0, last)] = static_cast<uint8_t>(random.integer(0, 255));
    const std::optional<Snapshot> got = decode(damaged).value_or(Packet()).snapshot;
    if (!got) continue;
    ++accepted;
    ASSERT_EQ(got->covariance.size, got->landmark_col(static_cast<int>(got->landmarks.size())));
    for (const SharedTrack& track : got->tracks) ASSERT_LT(track.landmark, std::ssize(got->landmarks));
    for (const Observation& o : got->observations) {
      ASSERT_TRUE(o.slot < std::ssize(got->window.clones) && o.camera < std::ssize(got->window.mounts));
    }
  }
  EXPECT_GT(accepted, 100);
  EXPECT_LT(accepted, 900);
}

}  // namespace covey
