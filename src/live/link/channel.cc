#include "link/channel.h"

#include <algorithm>
#include <utility>

#include "link/shards.h"
#include "wire/bytes.h"

namespace covey::live {
namespace {

constexpr uint8_t kBeaconKind = 1;
constexpr uint8_t kShardKind = 2;
constexpr uint8_t kListenerBeaconKind = 3;
constexpr uint8_t kListenerShardKind = 4;
constexpr size_t kShardHeaderBytes = 1 + sizeof(uint32_t) + 1;
static_assert(kShardHeaderBytes + kMaxShardBytes == kMaxBodyBytes);

constexpr size_t kEchoBytes = sizeof(SessionId) + sizeof(int64_t) + 1;
constexpr size_t kMostEchoes = (kMaxBodyBytes - 2 - Channel::kMaxNameBytes - sizeof(int64_t)) / kEchoBytes;

constexpr Uptime kBeaconPeriod{500};
constexpr Uptime kEchoPeriod{100};
constexpr Uptime kShardsComeWithin{3000};

uint8_t shard_kind_for(Party audience) { return audience == Party::kRobot ? kShardKind : kListenerShardKind; }

Bytes encode_beacon(const Beacon& beacon) {
  ByteWriter out;
  out.put<uint8_t>(party_of(beacon.name) == Party::kRobot ? kBeaconKind : kListenerBeaconKind);
  out.put<uint8_t>(static_cast<uint8_t>(beacon.name.size()));
  out.put_all(std::span<const char>(beacon.name));
  out.put<int64_t>(beacon.challenge.count());
  for (const Echo& echo : beacon.echoes) {
    out.put<SessionId>(echo.session);
    out.put<int64_t>(echo.challenge.count());
    out.put<uint8_t>(echo.loss);
  }
  return out.take();
}

Beacon decode_beacon(std::span<const uint8_t> body) {
  ByteReader in(body.subspan(1));
  const std::vector<uint8_t> name = in.get_all<uint8_t>(in.get<uint8_t>());
  // Names are shown to the user.
  const bool printable = std::all_of(name.begin(), name.end(), [](uint8_t c) { return c >= ' ' && c != 0x7f; });
  const bool is_of_listener = body.front() == kListenerBeaconKind;
  ByteReader::require(printable && name.empty() == is_of_listener && name.size() <= Channel::kMaxNameBytes, "no name");
  Beacon beacon{{name.begin(), name.end()}, Uptime(in.get<int64_t>()), {}};
  while (!in.at_end()) beacon.echoes.push_back({in.get<SessionId>(), Uptime(in.get<int64_t>()), in.get<uint8_t>()});
  return beacon;
}

}  // namespace

Channel::Channel(std::string name, const TeamKey& key, const SessionId& session)
    : party_(party_of(name)), key_(key), session_(session), roster_(std::move(name), session) {}

Bytes Channel::sealed(Bytes body) {
  Bytes packet = seal({session_, ++counter_, std::move(body)}, key_);
  ++status_.packets_sent;
  status_.packet_bytes_sent += std::ssize(packet);
  return packet;
}

std::vector<Bytes> Channel::packets_for(std::span<const uint8_t> message, Uptime now, Party audience) {
  status_.too_large_to_send += static_cast<int>(message.size() > kMaxMessageBytes);
  if (message.empty() || message.size() > kMaxMessageBytes) return {};
  std::vector<Bytes> packets;
  for (const Bytes& shard :
       make_shards(message, spare_shards(ShardLayout(message.size()).count, roster_.worst_loss(now, audience)))) {
    ByteWriter out;
    out.put<uint8_t>(shard_kind_for(audience));
    out.put<uint32_t>(static_cast<uint32_t>(message.size()));
    out.put<uint8_t>(static_cast<uint8_t>(packets.size()));
    out.put_all(std::span(shard));
    packets.push_back(sealed(out.take()));
  }
  return packets;
}

std::optional<Bytes> Channel::beacon(Uptime now) {
  give_up_on_old_messages(now);
  if (beacon_sent_at_ && now - *beacon_sent_at_ < (roster_.owes_echo() ? kEchoPeriod : kBeaconPeriod)) {
    return std::nullopt;
  }
  beacon_sent_at_ = now;
  return sealed(encode_beacon(roster_.next_beacon(kMostEchoes, now)));
}

bool Channel::count(Admission admission) {
  if (admission == Admission::kReplayed) ++status_.replayed;
  if (admission == Admission::kUnconfirmed) ++status_.unconfirmed;
  return admission == Admission::kFresh;
}

std::optional<Bytes> Channel::receive(std::span<const uint8_t> packet, Uptime now) {
  ++status_.packets_received;
  const std::variant<OpenPacket, SealFault> opened = unseal(packet, key_);
  if (const auto* fault = std::get_if<SealFault>(&opened)) {
    if (*fault == SealFault::kMalformed) ++status_.malformed;
    if (*fault == SealFault::kOversized) ++status_.oversized;
    if (*fault == SealFault::kWrongVersion) ++status_.wrong_version;
    if (*fault == SealFault::kForged) ++status_.forged;
    return std::nullopt;
  }
  const auto& open = std::get<OpenPacket>(opened);
  try {
    if (open.body.front() == kBeaconKind || open.body.front() == kListenerBeaconKind) {
      count(roster_.admit_beacon(open.session, open.counter, decode_beacon(open.body), now));
    } else if (count(roster_.admit(open.session, open.counter, now))) {
      return take_shard(open, now);
    }
  } catch (const MalformedMessage&) {
    ++status_.malformed;
  }
  return std::nullopt;
}

std::optional<Bytes> Channel::take_shard(const OpenPacket& packet, Uptime now) {
  ByteReader in(packet.body);
  const auto kind = in.get<uint8_t>();
  ByteReader::require(kind == kShardKind || kind == kListenerShardKind, "unknown kind");
  if (kind != shard_kind_for(party_)) return std::nullopt;
  const size_t message_bytes = in.get<uint32_t>();
  if (message_bytes > kMaxMessageBytes) {
    ++status_.oversized;
    return std::nullopt;
  }
  const size_t index = in.get<uint8_t>();
  ByteReader::require(message_bytes > 0 && index < packet.counter, "no such shard");
  const ShardLayout layout(message_bytes);
  Bytes shard = in.get_all<uint8_t>(layout.bytes);
  ByteReader::require(in.at_end(), "shard too long");

  // A message's packets have successive counters, so the first of them names it.
  const uint64_t first_counter = packet.counter - index;
  const auto known = std::find_if(pending_.rbegin(), pending_.rend(), [&](const Pending& other) {
    return other.first_counter == first_counter && other.session == packet.session;
  });
  const bool is_new = known == pending_.rend();
  if (is_new) pending_.push_back({packet.session, first_counter, message_bytes, now, {}, false});
  Pending& pending = is_new ? pending_.back() : *known;
  ByteReader::require(pending.message_bytes == message_bytes, "shards disagree");
  if (pending.done) return std::nullopt;

  if (pending.shards.emplace(index, std::move(shard)).second) pending_bytes_ += layout.bytes;
  std::optional<Bytes> message;
  if (pending.shards.size() == layout.count) {
    pending.done = true;
    pending_bytes_ -= pending.bytes_held();
    auto shards = std::exchange(pending.shards, {});
    if (roster_.is_namesake(packet.session, now)) {
      ++status_.from_namesake;
    } else {
      ++status_.messages_received;
      message = join_shards(message_bytes, std::move(shards));
    }
  }
  give_up_on_old_messages(now);
  return message;
}

void Channel::give_up_on_old_messages(Uptime now) {
  while (!pending_.empty() && (now - pending_.front().begun_at > kShardsComeWithin ||
                               pending_.size() > kMaxPendingMessages || pending_bytes_ > kMaxPendingBytes)) {
    if (!pending_.front().done) ++status_.incomplete;
    pending_bytes_ -= pending_.front().bytes_held();
    pending_.pop_front();
  }
}

LinkStatus Channel::status(Uptime now) const {
  LinkStatus status = status_;
  status.worst_loss = roster_.worst_loss(now);
  for (const auto& [name, loss] : roster_.peers(now)) {
    status.peers.push_back(name);
    status.peer_losses.push_back(loss);
  }
  status.is_watched = roster_.hears_listener(now);
  status.duplicate_names = roster_.duplicate_names(now);
  return status;
}

}  // namespace covey::live
