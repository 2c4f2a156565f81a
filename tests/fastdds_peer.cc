// A peer on another vendor's DDS, for fast_dds.py. It passes encoded samples between Fast DDS and its standard
// streams, and knows nothing of their types.
//
//   fastdds_peer all|localhost [pub|sub TOPIC TYPE best_effort|reliable|latched]...
//
// A record on either stream is the endpoint's number and a size, as two uint32, and then the sample. An empty sample
// on the output says that the endpoint has been matched.

#include <fastdds/rtps/transport/UDPv4TransportDescriptor.h>

#include <array>
#include <cstdio>
#include <cstring>
#include <deque>
#include <fastdds/dds/domain/DomainParticipant.hpp>
#include <fastdds/dds/domain/DomainParticipantFactory.hpp>
#include <fastdds/dds/publisher/DataWriter.hpp>
#include <fastdds/dds/publisher/DataWriterListener.hpp>
#include <fastdds/dds/publisher/Publisher.hpp>
#include <fastdds/dds/subscriber/DataReader.hpp>
#include <fastdds/dds/subscriber/DataReaderListener.hpp>
#include <fastdds/dds/subscriber/SampleInfo.hpp>
#include <fastdds/dds/subscriber/Subscriber.hpp>
#include <mutex>
#include <string>
#include <vector>

namespace {

namespace fast = eprosima::fastdds::dds;
namespace rtps = eprosima::fastrtps::rtps;
using Sample = std::vector<uint8_t>;

class EncodedType : public fast::TopicDataType {
 public:
  explicit EncodedType(const std::string& name) {
    setName(name.c_str());
    m_typeSize = 1024;
    m_isGetKeyDefined = false;
    auto_fill_type_object(false);
    auto_fill_type_information(false);
  }
  bool serialize(void* data, rtps::SerializedPayload_t* payload) override {
    const Sample& sample = *static_cast<Sample*>(data);
    payload->reserve(sample.size());
    std::memcpy(payload->data, sample.data(), sample.size());
    payload->length = sample.size();
    payload->encapsulation = CDR_LE;
    return true;
  }
  bool deserialize(rtps::SerializedPayload_t* payload, void* data) override {
    static_cast<Sample*>(data)->assign(payload->data, payload->data + payload->length);
    return true;
  }
  std::function<uint32_t()> getSerializedSizeProvider(void* data) override {
    return [data] { return static_cast<Sample*>(data)->size(); };
  }
  void* createData() override { return new Sample; }
  void deleteData(void* data) override { delete static_cast<Sample*>(data); }
  bool getKey(void* /*data*/, rtps::InstanceHandle_t* /*handle*/, bool /*force_md5*/) override { return false; }
};

class Forwarder : public fast::DataReaderListener, public fast::DataWriterListener {
 public:
  explicit Forwarder(uint32_t number) : number_(number) {}

  void on_publication_matched(fast::DataWriter* /*writer*/, const fast::PublicationMatchedStatus& status) override {
    if (status.current_count_change > 0) emit({});
  }
  void on_subscription_matched(fast::DataReader* /*reader*/, const fast::SubscriptionMatchedStatus& status) override {
    if (status.current_count_change > 0) emit({});
  }
  void on_data_available(fast::DataReader* reader) override {
    Sample sample;
    for (fast::SampleInfo info; reader->take_next_sample(&sample, &info) == ReturnCode_t::RETCODE_OK;) {
      if (info.valid_data) emit(sample);
    }
  }

 private:
  void emit(const Sample& sample) const {
    static std::mutex mutex;
    const std::scoped_lock lock(mutex);
    const std::array<uint32_t, 2> head{number_, static_cast<uint32_t>(sample.size())};
    std::fwrite(head.data(), sizeof(head), 1, stdout);
    if (!sample.empty()) std::fwrite(sample.data(), 1, sample.size(), stdout);
    std::fflush(stdout);
  }

  uint32_t number_;
};

/// What rmw_fastrtps sets for a keep-last profile.
template <class Qos>
Qos ros_qos(const std::string& kind) {
  Qos qos;
  qos.reliability().kind = kind == "best_effort" ? fast::BEST_EFFORT_RELIABILITY_QOS : fast::RELIABLE_RELIABILITY_QOS;
  qos.durability().kind = kind == "latched" ? fast::TRANSIENT_LOCAL_DURABILITY_QOS : fast::VOLATILE_DURABILITY_QOS;
  qos.history().depth = 200;
  qos.endpoint().history_memory_policy = rtps::PREALLOCATED_WITH_REALLOC_MEMORY_MODE;
  qos.data_sharing().off();
  return qos;
}

}  // namespace

int main(int argc, char** argv) {
  const std::vector<std::string> words(argv + 1, argv + argc);
  if (words.size() % 4 != 1) return 2;
  const auto udp = std::make_shared<eprosima::fastdds::rtps::UDPv4TransportDescriptor>();
  udp->receiveBufferSize = 1 << 22;
  if (words[0] == "localhost") udp->interfaceWhiteList.emplace_back("127.0.0.1");  // As ROS_LOCALHOST_ONLY does.
  fast::DomainParticipantQos qos;
  qos.transport().use_builtin_transports = false;
  qos.transport().user_transports.push_back(udp);
  fast::DomainParticipant* participant = fast::DomainParticipantFactory::get_instance()->create_participant(0, qos);
  if (participant == nullptr) return 1;
  fast::Publisher* publisher = participant->create_publisher(fast::PUBLISHER_QOS_DEFAULT);
  fast::Subscriber* subscriber = participant->create_subscriber(fast::SUBSCRIBER_QOS_DEFAULT);

  std::deque<Forwarder> forwarders;
  std::vector<fast::DataWriter*> writers;
  for (size_t i = 1; i < words.size(); i += 4) {
    const std::string& type = words[i + 2];
    if (participant->find_type(type).empty()) participant->register_type(fast::TypeSupport(new EncodedType(type)));
    fast::Topic* topic = participant->create_topic(words[i + 1], type, fast::TOPIC_QOS_DEFAULT);
    Forwarder& forwarder = forwarders.emplace_back(writers.size());
    const std::string& kind = words[i + 3];
    const bool writes = words[i] == "pub";
    writers.push_back(writes ? publisher->create_datawriter(topic, ros_qos<fast::DataWriterQos>(kind), &forwarder)
                             : nullptr);
    if (!writes) subscriber->create_datareader(topic, ros_qos<fast::DataReaderQos>(kind), &forwarder);
  }

  for (std::array<uint32_t, 2> head{}; std::fread(head.data(), sizeof(head), 1, stdin) == 1;) {
    Sample sample(head[1]);
    if (std::fread(sample.data(), 1, sample.size(), stdin) != sample.size()) break;
    writers[head[0]]->write(&sample);
  }
  participant->delete_contained_entities();
  fast::DomainParticipantFactory::get_instance()->delete_participant(participant);
  return 0;
}
