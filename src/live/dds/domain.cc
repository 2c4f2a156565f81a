#include "dds/domain.h"

#include <fmt/core.h>

#include <algorithm>
#include <cstring>
#include <mutex>
#include <stdexcept>

#include "covey/error.h"
#include "dds/interfaces.h"

namespace covey::live {
namespace {

/// Discovery is open to anyone on the network, so what is kept of it has a limit.
constexpr size_t kMaxPublications = 10'000;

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

/// Fast DDS announces only a host's outward addresses, and Cyclone ignores those that are on none of its interfaces. So
/// a domain on loopback lists some of them too. What it sends to them still goes through loopback, and it learns of no
/// other host, as it neither calls on nor hears any.
std::string own_addresses() {
  constexpr size_t kMostBesideLoopback = 3;  // Cyclone's limit.
  std::set<unsigned> listed;
  std::string elements;
  for (const Interface& other : usable_interfaces()) {
    if (other.loopback || other.address.starts_with("169.254.") || listed.size() == kMostBesideLoopback) continue;
    if (listed.insert(other.index).second) {
      elements += fmt::format(R"(<NetworkInterface address="{}" presence_required="false"/>)", other.address);
    }
  }
  return elements;
}

std::string cyclone_configuration(const DomainOptions& options, const Interface& interface, size_t max_sample_bytes) {
  const bool named = !options.interface.empty();
  const bool multicast = named && interface.multicast && options.peers.empty();
  std::string peers;
  for (const std::string& peer : options.peers) {
    const std::string address = resolve_host(peer);
    if (interface.loopback && !address.starts_with("127.")) {
      throw InputError(fmt::format("peer '{}' cannot be reached through loopback. Name an interface too.", peer));
    }
    peers += fmt::format(R"(<Peer address="{}"/>)", address);
  }
  if (!multicast || interface.loopback) peers += fmt::format(R"(<Peer address="{}"/>)", interface.address);
  // A host is called on at each port that a participant may have there, which costs nothing on loopback only.
  const int last_participant = interface.loopback || multicast ? 63 : 3;
  return fmt::format(
      R"(<CycloneDDS><Domain id="any">
  <General>
    <Interfaces><NetworkInterface address="{address}" priority="100"/>{own_addresses}</Interfaces>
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
    <MaxSampleSize>{max_sample_bytes}B</MaxSampleSize>
    <AutoReschedNackDelay>1s</AutoReschedNackDelay>
    <SocketReceiveBufferSize max="16MiB"/>
    <Watermarks><WhcAdaptive>false</WhcAdaptive><WhcHighInit>1GiB</WhcHighInit><WhcHigh>1GiB</WhcHigh></Watermarks>
  </Internal>
</Domain></CycloneDDS>)",
      fmt::arg("address", interface.address), fmt::arg("own_addresses", named ? "" : own_addresses()),
      fmt::arg("local", !named), fmt::arg("multicast", multicast ? "default" : "false"),
      fmt::arg("datagram", interface.loopback ? 65'000 : 1456),
      fmt::arg("fragment", interface.loopback ? 62'000 : 1344), fmt::arg("id", options.id),
      fmt::arg("last_participant", std::min<int>(last_participant, (65'535 - 7411 - 250 * options.id) / 2)),
      fmt::arg("peers", peers), fmt::arg("max_sample_bytes", max_sample_bytes));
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

Domain::Domain(const DomainOptions& options, size_t max_sample_bytes) {
  if (options.id > kMaxDomainId) {
    throw InputError(fmt::format("there is no DDS domain {}. Choose one from 0 to {}.", options.id, kMaxDomainId));
  }
  const Interface interface = find_interface(options.interface);
  const std::string configuration = cyclone_configuration(options, interface, max_sample_bytes);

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
    ++confined;
  }
  if (confined == 0) throw std::runtime_error("cannot find the sockets of DDS, to confine them to " + interface.name);
  dds_domain_set_deafmute(domain_.get(), false, false, DDS_INFINITY);

  participant_ = Entity(dds_create_participant(private_id, nullptr, nullptr), "a participant");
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
    dds_guid_t own;
    dds_get_guid(participant_.get(), &own);
    if (info.instance_state != DDS_IST_ALIVE) {
      publications_.erase(info.instance_handle);
    } else if (info.valid_data && publications_.size() < kMaxPublications &&
               std::memcmp(own.v, writer.participant_key.v, sizeof(own.v)) != 0) {
      dds_reliability_kind_t reliability = DDS_RELIABILITY_RELIABLE;
      dds_qget_reliability(writer.qos, &reliability, nullptr);
      publications_[info.instance_handle] = {writer.topic_name, writer.type_name,
                                             reliability == DDS_RELIABILITY_RELIABLE};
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

Endpoint::Endpoint(Domain& domain, Role role, const dds_topic_descriptor_t* type, const std::string& topic,
                   const Qos& qos)
    : type_(type),
      topic_(dds_create_topic(domain.participant_.get(), type, topic.c_str(), nullptr, nullptr), "the topic " + topic) {
  const std::unique_ptr<dds_qos_t, decltype(&dds_delete_qos)> policies(dds_create_qos(), dds_delete_qos);
  dds_qset_reliability(policies.get(), qos.reliable ? DDS_RELIABILITY_RELIABLE : DDS_RELIABILITY_BEST_EFFORT, 0);
  dds_qset_history(policies.get(), DDS_HISTORY_KEEP_LAST, qos.depth);
  dds_qset_durability(policies.get(), DDS_DURABILITY_VOLATILE);
  dds_qset_writer_data_lifecycle(policies.get(), false);
  dds_qset_ignorelocal(policies.get(), DDS_IGNORELOCAL_PARTICIPANT);
  const auto create = role == Role::kReader ? dds_create_reader : dds_create_writer;
  endpoint_ =
      Entity(create(domain.participant_.get(), topic_.get(), policies.get(), nullptr), "an endpoint of " + topic);
  if (role == Role::kReader) domain.wake_on_samples(endpoint_.get());
}

std::shared_ptr<const void> Endpoint::take_sample() {
  void* sample = dds_alloc(type_->m_size);  // Zeroed, so that DDS allocates its strings and sequences.
  std::shared_ptr<void> owner(sample, [type = type_](void* old) { dds_sample_free(old, type, DDS_FREE_ALL); });
  // A writer that leaves is told by a sample without data.
  for (dds_sample_info_t info; dds_take(handle(), &sample, &info, 1, 1) > 0;) {
    if (info.valid_data) return owner;
  }
  return nullptr;
}

}  // namespace covey::live
