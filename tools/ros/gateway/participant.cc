#include "tools/ros/gateway/participant.h"

#include <dds/dds.h>
#include <dds/ddsi/ddsi_serdata.h>

#include <optional>
#include <stdexcept>

#include "tools/ros/gateway/raw_type.h"

namespace sinew::tools::ros {
namespace {

using Qos = std::unique_ptr<dds_qos_t, void (*)(dds_qos_t*)>;

constexpr char kLoopback[] =
    "<General><Interfaces><NetworkInterface address='127.0.0.1'/></Interfaces></General>";

int32_t must(int32_t result, const std::string& action) {
  if (result < 0) throw std::runtime_error("DDS cannot " + action + ": " + dds_strretcode(result));
  return result;
}

std::string dds_topic(const TopicSpec& spec) { return "rt" + spec.name; }

// "sensor_msgs/msg/Image" is "sensor_msgs::msg::dds_::Image_".
std::string dds_type(const TopicSpec& spec) {
  return spec.type.substr(0, spec.type.find('/')) +
         "::msg::dds_::" + spec.type.substr(spec.type.rfind('/') + 1) + "_";
}

Qos qos_of(int32_t depth, bool reliable, bool latched) {
  Qos qos(dds_create_qos(), dds_delete_qos);
  dds_qset_history(qos.get(), DDS_HISTORY_KEEP_LAST, depth);
  dds_qset_reliability(qos.get(), reliable ? DDS_RELIABILITY_RELIABLE : DDS_RELIABILITY_BEST_EFFORT,
                       0);
  dds_qset_durability(qos.get(),
                      latched ? DDS_DURABILITY_TRANSIENT_LOCAL : DDS_DURABILITY_VOLATILE);
  return qos;
}

bool bears(const dds_qos_t* qos, const std::string& mark) {
  void* data = nullptr;
  size_t size = 0;
  const bool same = dds_qget_userdata(qos, &data, &size) &&
                    std::string_view(static_cast<char*>(data), size) == mark;
  dds_free(data);
  return same;
}

}  // namespace

// ROS 2 reads user data as pairs of "key=value;".
Participant::Participant(uint32_t domain, bool only_loopback, const std::string& system,
                         std::function<void()> on_news)
    : mark_("sinew=" + system + ";"), on_news_(std::move(on_news)) {
  const char* own = std::getenv("CYCLONEDDS_URI");
  const std::string configuration = std::string(only_loopback ? kLoopback : "") +
                                    (only_loopback && own != nullptr ? "," : "") +
                                    (own != nullptr ? own : "");
  domain_ = must(dds_create_domain(domain, configuration.c_str()), "join the domain");
  try {
    participant_ = must(dds_create_participant(domain, nullptr, nullptr), "join the domain");
    publications_ = reader(DDS_BUILTIN_TOPIC_DCPSPUBLICATION, nullptr);
  } catch (...) {
    dds_delete(domain_);
    throw;
  }
}

Participant::~Participant() { dds_delete(domain_); }

int32_t Participant::topic(const TopicSpec& spec, const ddsi_sertype** type) const {
  ddsi_sertype* made = make_raw_type(dds_type(spec));
  const int32_t handle = dds_create_topic_sertype(participant_, dds_topic(spec).c_str(), &made,
                                                  nullptr, nullptr, nullptr);
  if (type != nullptr) *type = made;
  return must(handle, "make the topic " + spec.name);
}

int32_t Participant::reader(int32_t topic, const void* qos) {
  dds_listener_t* listener = dds_create_listener(this);
  dds_lset_data_available(
      listener, [](dds_entity_t, void* self) { static_cast<Participant*>(self)->on_news_(); });
  const int32_t handle =
      dds_create_reader(participant_, topic, static_cast<const dds_qos_t*>(qos), listener);
  dds_delete_listener(listener);
  return must(handle, "subscribe");
}

bool Participant::discover() {
  bool changed = false;
  dds_sample_info_t info;
  for (void* sample = nullptr; dds_take(publications_, &sample, &info, 1, 1) > 0;
       sample = nullptr) {
    const auto& publisher = *static_cast<dds_builtintopic_endpoint_t*>(sample);
    if (info.instance_state != DDS_IST_ALIVE) {
      offers_.erase(info.instance_handle);
    } else if (info.valid_data && !bears(publisher.qos, mark_)) {
      dds_reliability_kind_t reliability = DDS_RELIABILITY_RELIABLE;
      dds_durability_kind_t durability = DDS_DURABILITY_VOLATILE;
      dds_qget_reliability(publisher.qos, &reliability, nullptr);
      dds_qget_durability(publisher.qos, &durability);
      offers_[info.instance_handle] = {publisher.topic_name, publisher.type_name,
                                       reliability == DDS_RELIABILITY_RELIABLE,
                                       durability != DDS_DURABILITY_VOLATILE};
    }
    dds_return_loan(publications_, &sample, 1);
    changed = true;
  }
  return changed;
}

Publisher::Publisher(Participant& participant, const TopicSpec& spec) {
  const int32_t topic = participant.topic(spec, &type_);
  const Qos qos = qos_of(spec.depth, true, spec.latched);
  dds_qset_userdata(qos.get(), participant.mark_.data(), participant.mark_.size());
  dds_qset_writer_data_lifecycle(qos.get(), false);
  dds_qset_durability_service(qos.get(), 0, DDS_HISTORY_KEEP_LAST, spec.depth, DDS_LENGTH_UNLIMITED,
                              DDS_LENGTH_UNLIMITED, DDS_LENGTH_UNLIMITED);
  writer_ = must(dds_create_writer(participant.participant_, topic, qos.get(), nullptr),
                 "publish " + spec.name);
}

bool Publisher::publish(std::string_view cdr) const {
  return dds_writecdr(writer_, make_raw_sample(type_, cdr)) >= 0;
}
bool Publisher::is_heard() const { return dds_get_matched_subscriptions(writer_, nullptr, 0) > 0; }

Subscription::Subscription(Participant& participant, TopicSpec spec)
    : participant_(participant),
      spec_(std::move(spec)),
      topic_(participant.topic(spec_, nullptr)),
      asked_(true, false) {
  reader_ = participant.reader(topic_, qos_of(spec_.depth, asked_.first, asked_.second).get());
}

std::string Subscription::adapt() {
  std::string other_type;
  std::optional<std::pair<bool, bool>> offered;
  for (const auto& [handle, offer] : participant_.offers_) {
    if (offer.topic != dds_topic(spec_)) continue;
    if (offer.type != dds_type(spec_)) {
      other_type = offer.type;
      continue;
    }
    const auto [reliable, latched] = offered.value_or(std::pair(true, spec_.latched));
    offered = {reliable && offer.reliable, latched && offer.latched};
  }
  if (offered && *offered != asked_) {
    asked_ = *offered;
    dds_delete(reader_);
    reader_ = participant_.reader(topic_, qos_of(spec_.depth, asked_.first, asked_.second).get());
  }
  return other_type;
}

bool Subscription::is_ours(uint64_t publisher) const {
  if (participant_.offers_.contains(publisher)) return false;
  dds_builtintopic_endpoint_t* endpoint = dds_get_matched_publication_data(reader_, publisher);
  if (endpoint == nullptr) return false;
  const bool ours = bears(endpoint->qos, participant_.mark_);
  dds_builtintopic_free_endpoint(endpoint);
  return ours;
}

bool Subscription::take(const std::function<void(std::string_view, int64_t)>& visit) {
  for (int32_t left = spec_.depth; left > 0; --left) {
    ddsi_serdata* taken = nullptr;
    dds_sample_info_t info;
    if (dds_takecdr(reader_, &taken, 1, &info, DDS_ANY_STATE) <= 0) return true;
    const std::unique_ptr<ddsi_serdata, void (*)(ddsi_serdata*)> sample(
        taken, [](ddsi_serdata* old) { ddsi_serdata_unref(old); });
    if (!info.valid_data || is_ours(info.publication_handle)) continue;
    last_publisher_ = info.publication_handle;
    visit(bytes_of(taken), info.source_timestamp);
  }
  return false;
}

}  // namespace sinew::tools::ros
