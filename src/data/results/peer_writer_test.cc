#include "results/peer_writer.h"

#include <gmock/gmock.h>

#include <Eigen/Cholesky>
#include <Eigen/Geometry>
#include <algorithm>
#include <sstream>

#include "testing/random.h"
#include "text/test_files.h"

namespace covey {
namespace {

std::vector<std::string> split_at(const std::string& text, char separator) {
  std::vector<std::string> parts;
  std::istringstream stream(text);
  for (std::string part; std::getline(stream, part, separator);) parts.push_back(part);
  return parts;
}

Peer peer_at(const std::string& name, int64_t t_ns, int64_t peer_t_ns) {
  Peer peer;
  peer.name = name;
  peer.t_ns = t_ns;
  peer.peer_t_ns = peer_t_ns;
  return peer;
}

/// The lines, with the header, that these calls give.
std::vector<std::string> peer_lines(const std::vector<std::vector<Peer>>& calls) {
  testing::ScratchFolder folder;
  folder.write("peers.csv", "of an earlier run\n");
  PeerWriter writer(folder / "");
  for (const std::vector<Peer>& peers : calls) writer.write(peers);
  writer.close();
  return split_at(folder.read("peers.csv"), '\n');
}

std::vector<int64_t> row_stamps_ns(const std::vector<std::string>& lines, const std::string& name) {
  std::vector<int64_t> stamps_ns;
  for (const std::string& line : std::span(lines).subspan(1)) {
    if (split_at(line, ',')[1] == name) stamps_ns.push_back(std::stoll(line));
  }
  return stamps_ns;
}

TEST(PeerWriter, GivesOnlyAHeaderWithoutPeers) {
  EXPECT_THAT(peer_lines({{}}), ::testing::ElementsAre(::testing::StartsWith(
                                    "#timestamp [ns],peer,peer_timestamp [ns],px,py,pz,qx,qy,qz,qw,c00,c01,")));
}

TEST(PeerWriter, KeepsANearlySingularCovariancePositiveDefinite) {
  testing::Random random(5);
  Peer peer = peer_at("bob", testing::kFirstFrameNs, -7);
  peer.T_imu_peer = random.pose();
  const Eigen::MatrixXd root = random.matrix(6, 2);
  peer.covariance = root * root.transpose() + 1e-12 * PoseCovariance::Identity();
  const std::vector<std::string> lines = peer_lines({{peer}});
  const std::vector<std::string> cells = split_at(lines.at(1), ',');
  ASSERT_EQ(cells.size(), 46U);
  EXPECT_EQ(split_at(lines[0], ',').size(), 46U);
  EXPECT_THAT(lines[1], ::testing::StartsWith(std::to_string(peer.t_ns) + ",bob,-7,"));

  std::vector<double> v;
  for (const std::string& cell : std::span(cells).subspan(3)) v.push_back(std::stod(cell));
  EXPECT_TRUE(Eigen::Vector3d(v.data()).isApprox(peer.T_imu_peer.translation, 1e-8));
  EXPECT_TRUE(Eigen::Quaterniond(v[6], v[3], v[4], v[5]).toRotationMatrix().isApprox(peer.T_imu_peer.rotation, 1e-8));
  const PoseCovariance read = PoseCovariance(&v[7]).transpose();
  EXPECT_TRUE(read == peer.covariance);
  EXPECT_EQ(read.llt().info(), Eigen::Success);
}

TEST(PeerWriter, WritesEachNewPoseAtOnceAndNeedlesslyRepeatsNone) {
  constexpr int64_t kStepNs = 50'000'000;
  std::vector<std::vector<Peer>> calls;
  std::vector<int64_t> news_ns;
  for (int64_t i = 0; i < 30; ++i) {
    calls.push_back({peer_at("bob", i * kStepNs, i / 3), peer_at("eve", i * kStepNs, -i)});
    if (i % 3 == 0) news_ns.push_back(i * kStepNs);
  }
  const std::vector<std::string> lines = peer_lines(calls);
  EXPECT_EQ(row_stamps_ns(lines, "bob"), news_ns);
  EXPECT_EQ(row_stamps_ns(lines, "eve").size(), calls.size());
}

TEST(PeerWriter, GivesASilentPeerFiveRowsInEverySecondAtAnyRate) {
  for (const int64_t rate_hz : {6, 7, 10, 15, 20, 30, 60, 200}) {
    std::vector<std::vector<Peer>> calls;
    for (int64_t i = 0; i < 10 * rate_hz; ++i) {
      const int64_t jitter_ns = i * 7919 % 5 * 500'000;
      calls.push_back({peer_at("bob", i * 1'000'000'000 / rate_hz + jitter_ns, 0)});
    }
    const std::vector<int64_t> stamps_ns = row_stamps_ns(peer_lines(calls), "bob");
    ASSERT_GE(stamps_ns.size(), 50U) << rate_hz;
    EXPECT_LE(stamps_ns.size(), 100U) << rate_hz;
    for (size_t i = 1; i < stamps_ns.size(); ++i) EXPECT_LE(stamps_ns[i] - stamps_ns[i - 1], 200'000'000) << rate_hz;
  }
}

TEST(PeerWriter, KeepsAnyNameInOneCellOfOneLine) {
  const std::pair<std::string, std::string> cases[] = {{"uav-1 #2", "uav-1 #2"},
                                                       {"a,b", R"("a,b")"},
                                                       {R"(a"b)", R"("a""b")"},
                                                       {"a\r\n#b", R"("a??#b")"},
                                                       {std::string("a\0b", 3), R"("a?b")"}};
  for (const auto& [name, cell] : cases) {
    EXPECT_THAT(peer_lines({{peer_at(name, 1, 2)}}),
                ::testing::ElementsAre(::testing::_, ::testing::StartsWith("1," + cell + ",2,0.0")));
  }
}

}  // namespace
}  // namespace covey
