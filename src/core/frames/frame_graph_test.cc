#include "frames/frame_graph.h"

#include <gtest/gtest.h>

namespace covey {
namespace {

WorldTransform along_x(double x_m, double variance_m2 = 0.01) {
  return {{Matrix3d::Identity(), {x_m, 0, 0}},
          Eigen::Vector4d(variance_m2, variance_m2, variance_m2, 1e-12).asDiagonal()};
}

}  // namespace

TEST(FrameGraph, FitsAllEdgesAndStatesTheSurestPath) {
  const std::array<FrameEdge, 5> edges{
      {{2, 1, along_x(1)}, {3, 2, along_x(1)}, {1, 3, along_x(-2.3)}, {4, 3, along_x(1, 1)}, {8, 9, along_x(1)}}};
  const auto placed = place_frames(edges, {1});
  EXPECT_NEAR(placed.at(2).T.translation.x(), 1.1, 0.005);
  EXPECT_NEAR(placed.at(3).T.translation.x(), 2.2, 0.005);
  EXPECT_NEAR(placed.at(4).T.translation.x(), 3.2, 0.005);
  EXPECT_NEAR(placed.at(3).covariance(0, 0), 0.01, 1e-6);
  EXPECT_NEAR(placed.at(4).covariance(0, 0), 1.01, 1e-6);
  EXPECT_FALSE(placed.contains(8));
}

TEST(FrameGraph, EstimatesRefineAClaimAndGoWithIt) {
  Atlas atlas;
  FrameGraph graph;
  atlas.claim(3, kKnownWorldId, along_x(1), 4);
  const auto solved_m = [&] {
    graph.solve(atlas);
    return graph.to_root(3).T.translation.x();
  };
  EXPECT_NEAR(solved_m(), 1, 1e-9);
  graph.hear(3, kKnownWorldId, along_x(-1.1));
  graph.hear(kKnownWorldId, 3, along_x(1.3));
  EXPECT_NEAR(solved_m(), 1.2, 1e-6);

  atlas.refute(3, kKnownWorldId);
  atlas.claim(3, kKnownWorldId, along_x(6), 4);
  EXPECT_NEAR(solved_m(), 6, 1e-9);
  atlas.refute(3, kKnownWorldId);
  EXPECT_EQ(solved_m(), 0);
  EXPECT_EQ(graph.root_of(3), 3);
}

}  // namespace covey
