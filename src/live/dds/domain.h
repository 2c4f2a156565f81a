#pragma once

#include <array>
#include <chrono>
#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "dds/messages.h"

namespace covey::live {

/// The largest id whose ports, by DDS's rule, are below 65536.
inline constexpr uint32_t kMaxDomainId = 232;

struct DomainOptions {
  uint32_t id = 0;
  std::string interface = {};           ///< A name or an IPv4 address. Loopback if empty.
  std::vector<std::string> peers = {};  ///< Hosts to call on. With any, no multicast is used.
};

/// What a domain's use asks of it.
struct DomainTraits {
  size_t max_sample_bytes = 0;  ///< Larger samples are dropped before they are put together.
  /// How many processes of one host may be in the domain. Without multicast, each costs a packet to every peer, every
  /// two seconds.
  int participants_per_host = 4;
  std::string user_data = {};  ///< Of the participant.
};

/// Keep-last, like ROS 2's own profiles, so that no queue grows and no writer waits for a reader.
struct Qos {
  bool reliable = true;
  int depth = 10;
  bool latched = false;  ///< Transient-local: a reader that comes late still gets the last sample.
};

/// Another participant's writer.
struct Publication {
  std::string topic;
  std::string type;
  bool reliable = false;
  bool latched = false;
  bool has_type_hash = false;
};

using Guid = std::array<uint8_t, 16>;

enum class Role { kReader, kWriter };

/// The most demanding of a writer's readers.
enum class Audience { kNone, kBestEffort, kReliable };

/// A message of any type, or none.
struct Sample {
  const dds_topic_descriptor_t* type = nullptr;
  std::shared_ptr<const void> data;

  explicit operator bool() const { return data != nullptr; }

  /// Null unless it is a `T`.
  template <class T>
  [[nodiscard]] std::shared_ptr<const T> as() const {
    return type == msg::kType<T> ? std::static_pointer_cast<const T>(data) : nullptr;
  }
};

/// Owns a DDS entity, and with it those below it.
class Entity {
 public:
  Entity() = default;
  /// Takes what a dds_create function returned. Throws std::runtime_error, naming `what`, if that is an error.
  Entity(dds_entity_t handle, std::string_view what);
  Entity(Entity&& other) noexcept : handle_(std::exchange(other.handle_, 0)) {}
  Entity& operator=(Entity&& other) noexcept {
    std::swap(handle_, other.handle_);
    return *this;
  }
  Entity(const Entity&) = delete;
  Entity& operator=(const Entity&) = delete;
  ~Entity();

  [[nodiscard]] dds_entity_t get() const { return handle_; }

 private:
  dds_entity_t handle_ = 0;
};

/// A participant of a DDS domain that talks and listens through one interface, and loopback, only. It reads no
/// configuration from the environment. It must outlive its readers and writers.
class Domain {
 public:
  /// Throws InputError for an interface or a peer that does not exist.
  Domain(const DomainOptions& options, const DomainTraits& traits);

  /// Returns when a reader has new samples, the publications have changed, wake() is called, or the time is up.
  void wait(std::chrono::milliseconds most);
  /// Safe from any thread.
  void wake();

  /// Takes in what discovery has found since the last call. True if the publications have changed.
  bool update_publications();
  [[nodiscard]] std::vector<Publication> publications() const;

  /// Of the participant, and of its readers or writers.
  [[nodiscard]] Guid guid() const;
  [[nodiscard]] std::vector<Guid> endpoints(Role role) const;

 private:
  friend class Endpoint;

  void wake_on_samples(dds_entity_t reader);

  Entity domain_;
  Entity participant_;
  Entity waitset_;
  Entity discovery_;
  std::map<dds_instance_handle_t, Publication> publications_;
  std::vector<std::weak_ptr<const Guid>> readers_;
  std::vector<std::weak_ptr<const Guid>> writers_;
};

/// What readers and writers of all types have in common.
class Endpoint {
 protected:
  /// The type goes by `type_name`, if there is one.
  Endpoint(Domain& domain, Role role, const dds_topic_descriptor_t* type, const std::string& topic, const Qos& qos,
           const char* type_name = nullptr);

  [[nodiscard]] dds_entity_t handle() const { return endpoint_.get(); }
  [[nodiscard]] Sample take_sample();
  [[nodiscard]] Audience matched_readers() const;

 private:
  const dds_topic_descriptor_t* type_;
  Entity topic_;
  Entity endpoint_;
  std::shared_ptr<const Guid> guid_;  ///< The domain lists it for as long as it lives.
};

/// A reader whose type is chosen at run time, by its name in DDS.
class AnyReader : Endpoint {
 public:
  AnyReader(Domain& domain, const std::string& type, const std::string& topic, const Qos& qos)
      : Endpoint(domain, Role::kReader, msg::type_named(type), topic, qos, type.c_str()) {}

  /// The oldest.
  [[nodiscard]] Sample take() { return take_sample(); }
};

template <class T>
class Reader : Endpoint {
 public:
  /// `topic` is the name in DDS.
  Reader(Domain& domain, const std::string& topic, const Qos& qos)
      : Endpoint(domain, Role::kReader, msg::kType<T>, topic, qos) {}

  /// The oldest sample, or null.
  [[nodiscard]] std::shared_ptr<const T> take() { return take_sample().template as<T>(); }
};

template <class T>
class Writer : Endpoint {
 public:
  Writer(Domain& domain, const std::string& topic, const Qos& qos)
      : Endpoint(domain, Role::kWriter, msg::kType<T>, topic, qos) {}

  /// A sample that the network does not take is lost, as one may be on the way.
  void write(const T& sample) { static_cast<void>(dds_write(handle(), &sample)); }

  [[nodiscard]] Audience audience() const { return matched_readers(); }
  [[nodiscard]] bool has_readers() const { return audience() != Audience::kNone; }

  /// Waits until reliable readers have all that was written, or the time is up.
  void drain(std::chrono::milliseconds most) {
    static_cast<void>(dds_wait_for_acks(handle(), DDS_MSECS(most.count())));
  }
};

}  // namespace covey::live
