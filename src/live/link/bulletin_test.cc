#include "link/bulletin.h"

#include <gmock/gmock.h>

#include "geometry/rotation.h"
#include "link/shards.h"

namespace covey::live {
namespace {

template <class Told>
Told as_heard(const Told& told) {
  return std::get<Told>(decode_for_listener(encode_for_listeners(told)).value());
}

Bulletin sample_bulletin() {
  Bulletin::Fix fix{"ada@1", {exp_so3({0, 0, 2}), {4e6, 5, 6}}, {1, -2, 3}, Matrix3d::Identity(), 1.5, 0.25};
  fix.covariance(0, 2) = fix.covariance(2, 0) = 0.5;
  return {{"<bob>", 7, 8, 9}, Status::kCoasting, Verdict::kDoubtful, fix, {{true, "It is dark."}}, 2, 3000, 0.125};
}

TEST(Bulletin, ArrivesAsItWasTold) {
  const Bulletin told = sample_bulletin();
  const Bulletin heard = as_heard(told);
  EXPECT_THAT(heard.byline, ::testing::FieldsAre("<bob>", 7, 8, 9));
  EXPECT_EQ(std::tie(heard.status, heard.verdict, heard.peers, heard.bytes_sent, heard.worst_loss),
            std::tie(told.status, told.verdict, told.peers, told.bytes_sent, told.worst_loss));
  EXPECT_THAT(heard.troubles, ::testing::ElementsAre(::testing::FieldsAre(true, "It is dark.")));
  const Bulletin::Fix fix = heard.fix.value();
  EXPECT_LT((fix.T_world_home * fix.position - told.fix->T_world_home * told.fix->position).norm(), 1e-6);
  EXPECT_EQ(fix.covariance, told.fix->covariance);
  EXPECT_EQ(std::tuple(fix.world, fix.speed_m_s, fix.age_s), std::tuple("ada@1", 1.5, 0.25));
}

TEST(Bulletin, OfARobotThatHasDivergedStillArrives) {
  Bulletin told = sample_bulletin();
  told.fix->position << NAN, INFINITY, -1e30;
  told.fix->covariance.setConstant(NAN);
  told.troubles.assign(50, {false, std::string(5000, 'x')});
  const Bulletin heard = as_heard(told);
  EXPECT_TRUE(heard.fix.value().position.allFinite());
  EXPECT_EQ(heard.troubles.size(), kMostTroublesTold);
}

TEST(Scenery, KeepsTheNewestPointsToACentimetreAndFitsOneMessage) {
  Scenery told{{"ada"}};
  for (int i = 0; i < 3000; ++i) told.path.emplace_back(5000 - 0.1037 * i, std::sin(i), -0.0049 * i);
  EXPECT_LT(encode_for_listeners(told).size(), 4 * kMostPointsTold);
  for (int i = 0; i < 3000; ++i) told.landmarks.emplace_back(Vector3d::Constant(i % 2 == 0 ? 1e20 : -1e20));
  told.anchors.assign(4096, {std::string(255, 'a'), {1, 2, 3}});
  EXPECT_LE(encode_for_listeners(told).size(), kMaxMessageBytes);
  const Scenery heard = as_heard(told);
  ASSERT_EQ(heard.path.size(), kMostPointsTold);
  for (size_t i = 0; i < kMostPointsTold; ++i)
    ASSERT_LE((heard.path[i] - told.path[1000 + i]).lpNorm<Eigen::Infinity>(), 0.00501);
  ASSERT_EQ(heard.anchors.size(), kMostPlacesTold);
  EXPECT_THAT(heard.anchors.back(), ::testing::FieldsAre(told.anchors[0].name, Vector3d(1, 2, 3)));
}

TEST(Bulletin, IsRefusedIfCutOrOfAnotherVersionButMayGrow) {
  const Scenery scenery{{"ada"}, {{1, 2, 3}}, {{4, 5, 6}}, {{"dock", {7, 8, 9}}}};
  for (Bytes bytes : {encode_for_listeners(sample_bulletin()), encode_for_listeners(scenery)}) {
    for (size_t size = 0; size < bytes.size(); ++size) EXPECT_FALSE(decode_for_listener(std::span(bytes).first(size)));
    bytes.push_back(0);
    EXPECT_TRUE(decode_for_listener(bytes));
    ++bytes[3];
    EXPECT_FALSE(decode_for_listener(bytes));
  }
}

}  // namespace
}  // namespace covey::live
