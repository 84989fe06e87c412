// Another vendor's DDS, for the gateway's tests. It speaks only on loopback, in lines of text.
//
//   pub TOPIC TYPE QOS, sub TOPIC TYPE QOS     QOS has 'r' for reliable and 'l' for latched
//   send TOPIC HEX
//
// It answers "matched TOPIC" and "got TOPIC HEX".
#include <fastdds/rtps/transport/UDPv4TransportDescriptor.h>
#include <fastrtps/utils/IPLocator.h>

#include <fastdds/dds/domain/DomainParticipant.hpp>
#include <fastdds/dds/domain/DomainParticipantFactory.hpp>
#include <fastdds/dds/publisher/DataWriter.hpp>
#include <fastdds/dds/publisher/DataWriterListener.hpp>
#include <fastdds/dds/publisher/Publisher.hpp>
#include <fastdds/dds/subscriber/DataReader.hpp>
#include <fastdds/dds/subscriber/DataReaderListener.hpp>
#include <fastdds/dds/subscriber/Subscriber.hpp>
#include <iostream>

namespace {

using namespace eprosima::fastdds::dds;
namespace rtps = eprosima::fastrtps::rtps;

class RawType : public TopicDataType {
 public:
  explicit RawType(const std::string& name) {
    setName(name.c_str());
    m_typeSize = 1024;
    auto_fill_type_information(false);
    auto_fill_type_object(false);
  }

  bool serialize(void* data, rtps::SerializedPayload_t* payload) override {
    payload->length = std::ranges::copy(of(data), payload->data).out - payload->data;
    return true;
  }
  bool deserialize(rtps::SerializedPayload_t* payload, void* data) override {
    of(data).assign(payload->data, payload->data + payload->length);
    return true;
  }
  std::function<uint32_t()> getSerializedSizeProvider(void* data) override {
    return [data] { return static_cast<uint32_t>(of(data).size()); };
  }
  void* createData() override { return new std::string; }
  void deleteData(void* data) override { delete &of(data); }
  bool getKey(void*, rtps::InstanceHandle_t*, bool) override { return false; }

 private:
  static std::string& of(void* data) { return *static_cast<std::string*>(data); }
};

void say(const std::string& line) {
  static std::mutex mutex;
  const std::lock_guard lock(mutex);
  std::cout << line << '\n' << std::flush;
}

struct Listener : DataReaderListener, DataWriterListener {
  void on_publication_matched(DataWriter* writer, const PublicationMatchedStatus& status) override {
    if (status.current_count_change > 0) say("matched " + writer->get_topic()->get_name());
  }
  void on_subscription_matched(DataReader* reader,
                               const SubscriptionMatchedStatus& status) override {
    if (status.current_count_change > 0)
      say("matched " + reader->get_topicdescription()->get_name());
  }
  void on_data_available(DataReader* reader) override {
    std::string bytes;
    for (SampleInfo info; reader->take_next_sample(&bytes, &info) == ReturnCode_t::RETCODE_OK;) {
      std::string line = "got " + reader->get_topicdescription()->get_name() + " ";
      for (const unsigned char byte : bytes)
        line.append({"0123456789abcdef"[byte >> 4], "0123456789abcdef"[byte & 15]});
      if (info.valid_data) say(line);
    }
  }
};

template <class Qos>
Qos with(const std::string& letters) {
  Qos qos;
  qos.reliability().kind =
      letters.find('r') != letters.npos ? RELIABLE_RELIABILITY_QOS : BEST_EFFORT_RELIABILITY_QOS;
  qos.durability().kind =
      letters.find('l') != letters.npos ? TRANSIENT_LOCAL_DURABILITY_QOS : VOLATILE_DURABILITY_QOS;
  qos.history().depth = 10;
  qos.endpoint().history_memory_policy = rtps::PREALLOCATED_WITH_REALLOC_MEMORY_MODE;
  qos.data_sharing().off();
  return qos;
}

DomainParticipant* join() {
  DomainParticipantQos qos;
  const auto udp = std::make_shared<eprosima::fastdds::rtps::UDPv4TransportDescriptor>();
  udp->interfaceWhiteList = {"127.0.0.1"};
  qos.transport().use_builtin_transports = false;
  qos.transport().user_transports = {udp};
  rtps::Locator_t loopback;
  rtps::IPLocator::setIPv4(loopback, "127.0.0.1");
  qos.wire_protocol().builtin.initialPeersList.push_back(loopback);
  qos.wire_protocol().builtin.discovery_config.leaseDuration = {3, 0};
  qos.wire_protocol().builtin.discovery_config.leaseDuration_announcementperiod = {0, 200'000'000};
  return DomainParticipantFactory::get_instance()->create_participant(0, qos);
}

}  // namespace

int main() {
  DomainParticipant* participant = join();
  Publisher* publisher = participant->create_publisher({});
  Subscriber* subscriber = participant->create_subscriber({});
  Listener listener;
  std::map<std::string, Topic*> topics;
  std::map<std::string, DataWriter*> writers;
  for (std::string verb, name, word; std::cin >> verb >> name >> word;) {
    if (verb == "send") {
      std::string bytes;
      for (size_t i = 0; i < word.size(); i += 2)
        bytes += static_cast<char>(std::stoi(word.substr(i, 2), nullptr, 16));
      writers.at(name)->write(&bytes);
      continue;
    }
    std::string letters;
    std::cin >> letters;
    if (participant->find_type(word).empty())
      TypeSupport(new RawType(word)).register_type(participant);
    if (!topics.contains(name)) topics[name] = participant->create_topic(name, word, {});
    if (verb == "pub")
      writers[name] =
          publisher->create_datawriter(topics[name], with<DataWriterQos>(letters), &listener);
    if (verb == "sub")
      subscriber->create_datareader(topics[name], with<DataReaderQos>(letters), &listener);
  }
  participant->delete_contained_entities();
  DomainParticipantFactory::get_instance()->delete_participant(participant);
}
