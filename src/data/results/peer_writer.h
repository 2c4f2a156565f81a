#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <span>
#include <string>

#include "covey/team.h"
#include "results/output_folder.h"

namespace covey {

/// Writes `peers.csv`. A peer gets a row whenever it has told a new pose, and at least five a second.
class PeerWriter {
 public:
  explicit PeerWriter(const std::filesystem::path& folder);

  /// Takes what Robot::peers() gives after each new estimate.
  void write(std::span<const Peer> peers);
  void flush() { file_.flush(); }
  void close() { file_.close(); }

 private:
  struct Last {
    int64_t seen_ns = 0;
    int64_t written_ns = 0;
    int64_t peer_t_ns = 0;
  };

  OutputFile file_;
  std::map<std::string, Last> last_;  ///< Of the peers of the last call.
};

}  // namespace covey
