#include "link/team_link.h"

#include <fmt/core.h>

#include <utility>

#include "covey/error.h"
#include "dds/interfaces.h"

namespace covey::live {
namespace {

constexpr const char* kTeamTopic = "covey/team";
/// Well above a packet, so that the Channel sees and counts those that are merely too large.
constexpr size_t kMaxTeamSampleBytes = 16'384;
constexpr int kPacketsQueued = 2048;
constexpr std::chrono::milliseconds kLinkTick{50};

const DomainOptions& checked_domain(const TeamLinkOptions& options) {
  if (!options.key && !options.insecure && !find_interface(options.domain.interface).loopback) {
    throw InputError(
        fmt::format("anyone on {} could read and forge the team's messages. Give each robot the same --key, made by "
                    "'covey keygen', or accept that with --insecure.",
                    options.domain.interface));
  }
  return options.domain;
}

SessionId new_session() {
  SessionId session;
  fill_randomly(session);
  return session;
}

}  // namespace

void MessageQueue::push(Bytes message) {
  bytes_ += message.size();
  messages_.push_back(std::move(message));
  for (; bytes_ > kMaxBytes || messages_.size() > kMaxMessages; ++overflowed_) {
    bytes_ -= messages_.front().size();
    messages_.pop_front();
  }
}

std::deque<Bytes> MessageQueue::take() {
  bytes_ = 0;
  return std::exchange(messages_, {});
}

TeamLink::TeamLink(const std::string& name, const TeamLinkOptions& options)
    : domain_(checked_domain(options), {kMaxTeamSampleBytes}),
      reader_(domain_, kTeamTopic, {false, kPacketsQueued}),
      writer_(domain_, kTeamTopic, {false, 1}),
      channel_(name, options.key.value_or(kOpenKey), new_session()),
      thread_([this](const std::stop_token& stop) {
        const auto begun = std::chrono::steady_clock::now();
        try {
          for (; !stop.stop_requested(); domain_.wait(kLinkTick)) {
            exchange(std::chrono::duration_cast<Uptime>(std::chrono::steady_clock::now() - begun));
          }
        } catch (...) {
          const std::scoped_lock lock(mutex_);
          failure_ = std::current_exception();
        }
      }) {}

void TeamLink::exchange(Uptime now) {
  domain_.update_publications();
  // A flood must not keep the link from sending.
  for (int i = 0; i < kPacketsQueued; ++i) {
    const std::shared_ptr<const msg::Packet> packet = reader_.take();
    if (!packet) break;
    if (std::optional<Bytes> message = channel_.receive(msg::elements(packet->data), now)) {
      const std::scoped_lock lock(mutex_);
      inbox_.push(std::move(*message));
    }
  }

  std::unique_lock lock(mutex_);
  const std::deque<Bytes> outgoing = outbox_.take();
  const std::deque<Bytes> for_listeners = for_listeners_.take();
  lock.unlock();
  const auto write = [this](const Bytes& bytes) {
    msg::Packet packet{};
    msg::lend(packet.data, bytes);
    writer_.write(packet);
  };
  if (const std::optional<Bytes> beacon = channel_.beacon(now)) write(*beacon);
  for (const Bytes& message : outgoing) {
    for (const Bytes& packet : channel_.packets_for(message, now)) write(packet);
  }
  for (const Bytes& message : for_listeners) {
    for (const Bytes& packet : channel_.packets_for(message, now, Party::kListener)) write(packet);
  }

  LinkStatus status = channel_.status(now);
  lock.lock();
  status_ = std::move(status);
}

void TeamLink::send(Bytes message, Party audience) {
  {
    const std::scoped_lock lock(mutex_);
    (audience == Party::kRobot ? outbox_ : for_listeners_).push(std::move(message));
  }
  domain_.wake();
}

std::deque<Bytes> TeamLink::take() {
  const std::scoped_lock lock(mutex_);
  if (failure_) std::rethrow_exception(failure_);
  return inbox_.take();
}

LinkStatus TeamLink::status() const {
  const std::scoped_lock lock(mutex_);
  LinkStatus status = status_;
  status.overflowed = outbox_.overflowed() + inbox_.overflowed();
  return status;
}

}  // namespace covey::live
