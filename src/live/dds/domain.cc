#include "dds/domain.h"

#include <dds/version.h>
#include <fmt/core.h>
#include <sys/socket.h>

#include <algorithm>
#include <mutex>
#include <stdexcept>

#include "covey/error.h"
#include "dds/cyclone_fixes.h"
#include "dds/interfaces.h"
#include "dds/serialized_sample.h"

namespace covey::live {
namespace {

/// Discovery is open to anyone on the network, so what is kept of it has a limit.
constexpr size_t kMaxPublications = 10'000;
/// A whole image may arrive at once. The kernel grants as much of this as its own limit allows.
constexpr int kReceiveBufferBytes = 16 << 20;
/// Ubuntu 22.04 has Cyclone 0.8, which names its interface in another way.
constexpr std::string_view kInterfaceElement = DDS_VERSION_MAJOR == 0 && DDS_VERSION_MINOR < 9
                                                   ? "<NetworkInterfaceAddress>{}</NetworkInterfaceAddress>"
                                                   : R"(<Interfaces><NetworkInterface address="{}"/></Interfaces>)";
/// ROS 2 puts a type's hash in an endpoint's user data, after this.
constexpr std::string_view kHashKey = "typehash=";

/// Cyclone would print its log, such as a line for each packet while a radio is down. Only its last error is kept.
class CycloneLog {
 public:
  static CycloneLog& instance() {
    static auto* log = new CycloneLog;  // Cyclone's threads may outlive static objects.
    return *log;
  }

  std::string take_error() {
    const std::scoped_lock lock(mutex_);
    return std::exchange(error_, {});
  }

 private:
  CycloneLog() { dds_set_log_sink(&CycloneLog::note, this); }

  static void note(void* self, const dds_log_data_t* line) {
    if ((line->priority & (DDS_LC_ERROR | DDS_LC_FATAL)) == 0) return;
    auto& log = *static_cast<CycloneLog*>(self);
    const std::scoped_lock lock(log.mutex_);
    log.error_.assign(line->message, line->size);
    std::erase(log.error_, '\n');
  }

  std::mutex mutex_;
  std::string error_;
};

using Policies = std::unique_ptr<dds_qos_t, decltype(&dds_delete_qos)>;

Policies policies_with(const std::string& user_data) {
  Policies policies(dds_create_qos(), dds_delete_qos);
  if (!user_data.empty()) dds_qset_userdata(policies.get(), user_data.data(), user_data.size());
  return policies;
}

Guid guid_of(dds_entity_t entity) {
  dds_guid_t guid{};
  dds_get_guid(entity, &guid);
  return std::to_array(guid.v);
}

bool is_reliable(const dds_builtintopic_endpoint_t& endpoint, bool unless_stated) {
  dds_reliability_kind_t reliability{};
  return dds_qget_reliability(endpoint.qos, &reliability, nullptr) ? reliability == DDS_RELIABILITY_RELIABLE
                                                                   : unless_stated;
}

Publication publication_of(const dds_builtintopic_endpoint_t& writer) {
  dds_durability_kind_t durability = DDS_DURABILITY_VOLATILE;
  dds_qget_durability(writer.qos, &durability);
  void* user_data = nullptr;
  size_t size = 0;
  dds_qget_userdata(writer.qos, &user_data, &size);
  const bool is_hashed = std::string_view(static_cast<char*>(user_data), size).find(kHashKey) != std::string_view::npos;
  dds_free(user_data);
  return {writer.topic_name, writer.type_name, is_reliable(writer, true), durability != DDS_DURABILITY_VOLATILE,
          is_hashed};
}

std::string cyclone_configuration(const DomainOptions& options, const Interface& interface,
                                  const DomainTraits& traits) {
  const bool multicast = !interface.loopback && interface.multicast && options.peers.empty();
  std::string peers;
  for (const std::string& peer : options.peers) {
    const std::string address = resolve_host(peer);
    if (interface.loopback && !address.starts_with("127.")) {
      throw InputError(fmt::format("peer '{}' cannot be reached through loopback. Name an interface too.", peer));
    }
    peers += fmt::format(R"(<Peer address="{}"/>)", address);
  }
  if (!multicast) peers += fmt::format(R"(<Peer address="{}"/>)", interface.address);
  // A host is called on at each port that a participant may have there, which costs nothing on loopback only.
  const int last_participant = std::max(interface.loopback || multicast ? 64 : 0, traits.participants_per_host) - 1;
  // Without a key hash, Fast DDS does not learn that a reader or a writer has gone.
  return fmt::format(
      R"(<CycloneDDS><Domain id="any">
  <General>
    {interface}
    <DontRoute>{local}</DontRoute>
    <AllowMulticast>{multicast}</AllowMulticast>
    <MaxMessageSize>{datagram}B</MaxMessageSize>
    <MaxRexmitMessageSize>{datagram}B</MaxRexmitMessageSize>
    <FragmentSize>{fragment}B</FragmentSize>
  </General>
  <Discovery>
    <ExternalDomainId>{id}</ExternalDomainId>
    <ParticipantIndex>auto</ParticipantIndex>
    <MaxAutoParticipantIndex>{last_participant}</MaxAutoParticipantIndex>
    <SPDPInterval>2s</SPDPInterval>
    <Peers>{peers}</Peers>
  </Discovery>
  <Internal>
    <ControlTopic><Deaf>true</Deaf></ControlTopic>
    <GenerateKeyhash>true</GenerateKeyhash>
    <MaxSampleSize>{max_sample_bytes}B</MaxSampleSize>
    <AutoReschedNackDelay>1s</AutoReschedNackDelay>
    <Watermarks><WhcAdaptive>false</WhcAdaptive><WhcHighInit>1GiB</WhcHighInit><WhcHigh>1GiB</WhcHigh></Watermarks>
  </Internal>
</Domain></CycloneDDS>)",
      fmt::arg("interface", fmt::format(kInterfaceElement, interface.address)), fmt::arg("local", interface.loopback),
      fmt::arg("multicast", multicast ? "default" : "false"), fmt::arg("datagram", interface.loopback ? 65'000 : 1456),
      fmt::arg("fragment", interface.loopback ? 62'000 : 1344), fmt::arg("id", options.id),
      fmt::arg("last_participant", std::min<int>(last_participant, (65'535 - 7411 - 250 * options.id) / 2)),
      fmt::arg("peers", peers), fmt::arg("max_sample_bytes", traits.max_sample_bytes));
}

}  // namespace

Entity::Entity(dds_entity_t handle, std::string_view what) : handle_(handle) {
  if (handle >= 0) return;
  const std::string detail = CycloneLog::instance().take_error();
  throw std::runtime_error(
      fmt::format("DDS cannot make {}: {}.", what, detail.empty() ? dds_strretcode(handle) : detail));
}

Entity::~Entity() {
  if (handle_ > 0) dds_delete(handle_);
}

Domain::Domain(const DomainOptions& options, const DomainTraits& traits) {
  if (options.id > kMaxDomainId) {
    throw InputError(fmt::format("there is no DDS domain {}. Choose one from 0 to {}.", options.id, kMaxDomainId));
  }
  const Interface interface = find_interface(options.interface);
  const std::string configuration = cyclone_configuration(options, interface, traits);

  static std::mutex one_at_a_time;
  // Cyclone allows one configuration for an id, so each domain has a private one. The wire has ExternalDomainId.
  static dds_domainid_t private_id = kMaxDomainId;
  const std::scoped_lock lock(one_at_a_time);
  CycloneLog::instance().take_error();
  // Cyclone 0.10 listens on every address, and hides its sockets. So it starts deaf, until they have been confined.
  const std::set<int> before = udp_sockets();
  domain_ = Entity(dds_create_domain(++private_id, configuration.c_str()),
                   fmt::format("domain {} on {}", options.id, interface.name));
  int confined = 0;
  for (const int socket : udp_sockets()) {
    if (before.contains(socket)) continue;
    confine_socket(socket, interface);
    setsockopt(socket, SOL_SOCKET, SO_RCVBUF, &kReceiveBufferBytes, sizeof(kReceiveBufferBytes));
    ++confined;
  }
  if (confined == 0) throw std::runtime_error("cannot find the sockets of DDS, to confine them to " + interface.name);
  participant_ =
      Entity(dds_create_participant(private_id, policies_with(traits.user_data).get(), nullptr), "a participant");
  if (interface.loopback) covey_widen_loopback(participant_.get());
  covey_ignore_type_descriptions(participant_.get());
  dds_domain_set_deafmute(domain_.get(), false, false, DDS_INFINITY);

  waitset_ = Entity(dds_create_waitset(participant_.get()), "a waitset");
  dds_waitset_attach(waitset_.get(), waitset_.get(), 0);
  discovery_ = Entity(dds_create_reader(participant_.get(), DDS_BUILTIN_TOPIC_DCPSPUBLICATION, nullptr, nullptr),
                      "a reader of publications");
  wake_on_samples(discovery_.get());
}

void Domain::wake_on_samples(dds_entity_t reader) {
  dds_set_status_mask(reader, DDS_DATA_AVAILABLE_STATUS);
  dds_waitset_attach(waitset_.get(), reader, 0);
}

void Domain::wait(std::chrono::milliseconds most) {
  dds_waitset_wait(waitset_.get(), nullptr, 0, DDS_MSECS(most.count()));
  dds_waitset_set_trigger(waitset_.get(), false);
}

void Domain::wake() { dds_waitset_set_trigger(waitset_.get(), true); }

bool Domain::update_publications() {
  bool changed = false;
  dds_sample_info_t info;
  for (void* loan = nullptr; dds_take(discovery_.get(), &loan, &info, 1, 1) > 0; loan = nullptr) {
    const auto& writer = *static_cast<const dds_builtintopic_endpoint_t*>(loan);
    if (info.instance_state != DDS_IST_ALIVE) {
      publications_.erase(info.instance_handle);
    } else if (info.valid_data && publications_.size() < kMaxPublications &&
               std::to_array(writer.participant_key.v) != guid()) {
      publications_[info.instance_handle] = publication_of(writer);
    }
    dds_return_loan(discovery_.get(), &loan, 1);
    changed = true;
  }
  return changed;
}

std::vector<Publication> Domain::publications() const {
  std::vector<Publication> all;
  all.reserve(publications_.size());
  for (const auto& [handle, publication] : publications_) all.push_back(publication);
  return all;
}

Guid Domain::guid() const { return guid_of(participant_.get()); }

std::vector<Guid> Domain::endpoints(Role role) const {
  std::vector<Guid> guids;
  for (const std::weak_ptr<const Guid>& endpoint : role == Role::kReader ? readers_ : writers_) {
    if (const std::shared_ptr<const Guid> guid = endpoint.lock()) guids.push_back(*guid);
  }
  return guids;
}

Endpoint::Endpoint(Domain& domain, Role role, const dds_topic_descriptor_t* type, const std::string& topic,
                   const Qos& qos, const char* type_name)
    : type_(type) {
  dds_topic_descriptor_t named = *type;
  if (type_name != nullptr) named.m_typename = type_name;
  topic_ = Entity(dds_create_topic(domain.participant_.get(), &named, topic.c_str(), nullptr, nullptr),
                  "the topic " + topic);
  const std::string_view hash = msg::hash_of(type);
  const Policies policies = policies_with(hash.empty() ? "" : fmt::format("{}{};", kHashKey, hash));
  dds_qset_reliability(policies.get(), qos.reliable ? DDS_RELIABILITY_RELIABLE : DDS_RELIABILITY_BEST_EFFORT, 0);
  dds_qset_history(policies.get(), DDS_HISTORY_KEEP_LAST, qos.depth);
  dds_qset_durability(policies.get(), qos.latched ? DDS_DURABILITY_TRANSIENT_LOCAL : DDS_DURABILITY_VOLATILE);
  dds_qset_writer_data_lifecycle(policies.get(), false);
  dds_qset_ignorelocal(policies.get(), DDS_IGNORELOCAL_PARTICIPANT);
  const auto create = role == Role::kReader ? dds_create_reader : dds_create_writer;
  endpoint_ =
      Entity(create(domain.participant_.get(), topic_.get(), policies.get(), nullptr), "an endpoint of " + topic);
  if (role == Role::kReader) domain.wake_on_samples(endpoint_.get());

  guid_ = std::make_shared<Guid>(guid_of(endpoint_.get()));
  auto& listed = role == Role::kReader ? domain.readers_ : domain.writers_;
  std::erase_if(listed, [](const std::weak_ptr<const Guid>& other) { return other.expired(); });
  listed.emplace_back(guid_);
}

Sample Endpoint::take_sample() {
  if (type_ == msg::kType<msg::Serialized>) {
    size_t size = 0;
    const std::unique_ptr<uint8_t, decltype(&dds_free)> bytes(
        static_cast<uint8_t*>(covey_take_serialized(handle(), &size)), dds_free);
    if (!bytes) return {};
    return {type_, std::make_shared<msg::Serialized>(std::vector(bytes.get(), bytes.get() + size))};
  }
  void* sample = dds_alloc(type_->m_size);  // Zeroed, so that DDS allocates its strings and sequences.
  std::shared_ptr<void> owner(sample, [type = type_](void* old) { dds_sample_free(old, type, DDS_FREE_ALL); });
  // A writer that leaves is told by a sample without data.
  for (dds_sample_info_t info; dds_take(handle(), &sample, &info, 1, 1) > 0;) {
    if (info.valid_data) return {type_, std::move(owner)};
  }
  return {};
}

Audience Endpoint::matched_readers() const {
  std::array<dds_instance_handle_t, 64> readers{};
  const int count = dds_get_matched_subscriptions(handle(), readers.data(), readers.size());
  for (int i = 0; i < std::min<int>(count, readers.size()); ++i) {
    const std::unique_ptr<dds_builtintopic_endpoint_t, decltype(&dds_builtintopic_free_endpoint)> reader(
        dds_get_matched_subscription_data(handle(), readers[i]), dds_builtintopic_free_endpoint);
    if (reader && is_reliable(*reader, false)) return Audience::kReliable;
  }
  return count > 0 ? Audience::kBestEffort : Audience::kNone;
}

}  // namespace covey::live
