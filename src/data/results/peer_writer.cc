#include "results/peer_writer.h"

#include <fmt/core.h>

#include <utility>

#include "results/result_cells.h"

namespace covey {
namespace {

/// A fifth of a second, less room for stamps that jitter.
constexpr int64_t kLongestRowGapNs = 190'000'000;

}  // namespace

PeerWriter::PeerWriter(const std::filesystem::path& folder) : file_(folder / "peers.csv") {
  std::string header = "#timestamp [ns],peer,peer_timestamp [ns],px,py,pz,qx,qy,qz,qw";
  for (int i = 0; i < 6 * 6; ++i) header += fmt::format(",c{}{}", i / 6, i % 6);
  file_.write(header + '\n');
}

void PeerWriter::write(std::span<const Peer> peers) {
  std::map<std::string, Last> present;
  for (const Peer& peer : peers) {
    Last& now = present[peer.name] = {peer.t_ns, peer.t_ns, peer.peer_t_ns};
    if (const auto last = last_.find(peer.name); last != last_.end() && last->second.peer_t_ns == peer.peer_t_ns) {
      // An old pose is repeated only if the next estimate, after the same step as this one, would come too late.
      const int64_t next_ns = peer.t_ns + (peer.t_ns - last->second.seen_ns);
      if (next_ns - last->second.written_ns <= kLongestRowGapNs) {
        now.written_ns = last->second.written_ns;
        continue;
      }
    }
    file_.write(fmt::format("{},{},{}{}{}\n", peer.t_ns, text_cell(peer.name), peer.peer_t_ns,
                            pose_cells(peer.T_imu_peer, ','), covariance_cells(peer.covariance)));
  }
  last_ = std::move(present);
}

}  // namespace covey
