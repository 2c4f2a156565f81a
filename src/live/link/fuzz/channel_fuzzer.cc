// Gives one long-lived Channel each input three times: as it is, which tests the seal, and as a beacon and as a run of
// shards from peers that hold the key, which tests all that lies behind the seal.

#include <algorithm>
#include <cstdlib>
#include <cstring>

#include "link/channel.h"
#include "link/shards.h"

namespace covey::live {
namespace {

constexpr TeamKey kFuzzKey{1};

void require(bool holds) {
  if (!holds) std::abort();
}

class ChannelUnderFuzz {
 public:
  void take(std::span<const uint8_t> input) {
    now_ += Uptime(1);
    require(!channel_.receive(input, now_));
    if (input.size() < 4) return;
    // More sessions than the roster holds.
    const SessionId stranger{input[0], static_cast<uint8_t>(input[1] & 15U), 2};
    receive_sealed(stranger, input[2] + counter_, input.subspan(3));

    // The first byte of each piece is its length, and the second how far the counter jumps.
    for (size_t length = 0; input.size() > 2; input = input.subspan(2 + length)) {
      length = std::min<size_t>(input[0] == 255 ? kMaxBodyBytes : input[0], input.size() - 2);
      counter_ += input[1];
      receive_sealed(peer_session_, counter_, input.subspan(2, length));
    }
    keep_peer_confirmed();
    require(channel_.pending_bytes() <= Channel::kMaxPendingBytes);
    require(channel_.status(now_).worst_loss < 1);
  }

 private:
  void receive_sealed(const SessionId& session, uint64_t counter, std::span<const uint8_t> body) {
    const Bytes packet = seal({session, counter, {body.begin(), body.end()}}, kFuzzKey);
    const std::optional<Bytes> message = channel_.receive(packet, now_);
    require(!message || (!message->empty() && message->size() <= kMaxMessageBytes));
    require(!channel_.receive(packet, now_));
  }

  /// Answers the channel's beacon as a running peer would.
  void keep_peer_confirmed() {
    const std::optional<Bytes> beacon = channel_.beacon(now_);
    if (!beacon) return;
    require(beacon->size() <= kMaxPacketBytes);
    Bytes body{1, 1, 'b'};
    const int64_t challenge = now_.count();
    const auto append = [&body](const auto& value) {
      body.resize(body.size() + sizeof(value));
      std::memcpy(&body[body.size() - sizeof(value)], &value, sizeof(value));
    };
    append(challenge);
    append(own_session_);
    append(challenge);
    append(uint8_t{0});
    receive_sealed(peer_session_, ++counter_, body);
    require(!channel_.status(now_).peers.empty());
  }

  SessionId own_session_{0, 0, 0};
  SessionId peer_session_{0, 0, 1};
  Channel channel_{"a", kFuzzKey, own_session_};
  Uptime now_{};
  uint64_t counter_ = 1000;
};

}  // namespace
}  // namespace covey::live

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  static covey::live::ChannelUnderFuzz channel;
  channel.take({data, size});
  return 0;
}
