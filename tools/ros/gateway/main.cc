// sinew-ros: carries topics of ROS 2 into channels, and channels into topics.
#include <sinew/component.h>
#include <unistd.h>

#include <deque>

#include "channels/posix.h"
#include "support/times.h"
#include "tools/ros/gateway/routes.h"

namespace sinew::tools::ros {
namespace {

using namespace std::chrono_literals;

constexpr size_t kRememberedPuts = 4096;

std::string environment(const char* name, const char* usual) {
  const char* value = std::getenv(name);
  return value != nullptr && *value != '\0' ? value : usual;
}

// All gateways of one domain on one host have the same.
std::string system_name() {
  const std::string host = channels::host_name();
  return std::to_string(std::hash<std::string>()(host + environment("SINEW_RUNTIME_DIR", "") + "/" +
                                                 environment("SINEW_DOMAIN", "default")));
}

class Gateway {
 public:
  explicit Gateway(Component& c) : c_(c) {
    try {
      for (Route& route : read_routes(*topics_)) add(std::move(route));
    } catch (const std::runtime_error& error) {
      c.require([] { return false; }, error.what());
    }
    c.on_setup([this] { join(); });
    c.on_start([this] { serve(); });
    c.on_stop([this] { summarise(); });
  }

 private:
  struct Link {
    Route route;
    std::optional<Output<Bytes>> output;
    std::optional<Subscription> subscription;
    std::optional<Publisher> publisher;
    ByteView last;  // For `along`, in `room`.
    std::vector<uint64_t> room;
    std::string other_type;
    uint64_t received = 0;
    uint64_t sent = 0;
    uint64_t refused = 0;
  };
  // By this, a packet that we read is known as one that we have put.
  using Fingerprint = std::pair<Time, size_t>;

  void add(Route route) {
    Link& link = links_.emplace_back(Link{std::move(route)});
    const Route& way = link.route;
    if (!way.to.empty()) link.output = c_.output<Bytes>(way.to, way.output);
    if (!way.to.empty() && way.is("JointTrajectory"))
      c_.every(40ms, [this, &link] { keep_alive(link); });
    if (way.from.empty()) return;
    c_.input<Bytes>(way.from, [this, &link](Packet<Bytes>& packet) { forward(link, packet); },
                    {.type = way.output.type});
  }

  void join() {
    if (c_.in_virtual_time())
      throw std::runtime_error(
          "ROS 2 does not follow virtual time: replay a recording in its place");
    participant_.emplace(*domain_, *loopback_, system_name(), [this] { news_.ring(); });
    for (Link& link : links_) {
      if (link.output) link.subscription.emplace(*participant_, link.route.topic);
      if (!link.route.from.empty()) link.publisher.emplace(*participant_, link.route.topic);
    }
  }

  void serve() {
    const bool changed = participant_->discover();
    for (Link& link : links_) {
      if (!link.subscription) continue;
      if (!link.subscription->take(
              [&](std::string_view cdr, int64_t sent_ns) { receive(link, cdr, sent_ns); }))
        news_.after({});
      if (!changed) continue;
      const std::string other = link.subscription->adapt();
      if (std::exchange(link.other_type, other) != other && !other.empty())
        c_.warn(link.route.topic.name, ": a publisher has the type ", other, ", and not ",
                link.route.topic.type);
    }
  }

  // Ever more seldom.
  void refuse(Link& link, const char* cause) {
    if (std::has_single_bit(++link.refused))
      c_.warn(link.route.topic.name, ": refused a message (", link.refused, " so far): ", cause);
  }

  void receive(Link& link, std::string_view cdr, int64_t sent_ns) {
    const int64_t wall = calendar_time().count();
    const Duration expiry = link.route.output.expiry;
    if (expiry != 0s && sent_ns > 0 && Duration(wall - sent_ns) > expiry)
      return refuse(link, "the command has expired on its way, or the two clocks differ");
    try {
      made_.serial = c_.now().time_since_epoch().count();
      link.route.bridge->from_ros(as_bytes(cdr), made_);
    } catch (const CodecError& error) {
      return refuse(link, error.what());
    }
    Duration age(age_of(made_.stamp_ns, wall));
    if (link.route.is("JointTrajectory")) {
      // Its stamp is its start, which may well be ahead.
      if (made_.stamp_ns != 0) age = Duration(wall - made_.stamp_ns);
      if (std::chrono::abs(age) > 1h) return refuse(link, "its start is over an hour from now");
    }
    ++link.received;
    put(link, made_.bytes, std::max(c_.now() - age, Time(1ns)));
  }

  void put(const Link& link, ByteView bytes, Time origin) {
    if (link.route.from == link.route.to) {
      if (own_puts_.size() == kRememberedPuts) own_puts_.pop_front();
      own_puts_.emplace_back(origin, bytes.size());
    }
    link.output->put(bytes, origin);
  }

  // Control stops the robot when a trajectory's writer goes silent, and so when its publisher goes.
  void keep_alive(const Link& link) {
    // The segment table, and a root that is null.
    static constexpr uint32_t kEmptyMessage[] = {0, 1, 0, 0};
    if (link.subscription->has_its_publisher())
      link.output->put(std::as_bytes(std::span(kEmptyMessage)));
  }

  void forward(Link& link, const Packet<Bytes>& packet) {
    const auto own =
        std::ranges::find(own_puts_, Fingerprint(packet.origin_time(), packet.bytes().size()));
    if (link.route.from == link.route.to && own != own_puts_.end()) {
      own_puts_.erase(own);
      return;
    }
    if (!link.route.along.empty()) link.last = aligned_copy(*packet, link.room);
    const int64_t stamp = calendar_time().count() - (c_.now() - packet.origin_time()).count();
    for (Link& other : links_) {
      if (other.route.along == link.route.topic.name && !other.last.empty())
        publish(other, other.last, stamp);
    }
    publish(link, *packet, stamp);
  }

  void publish(Link& link, ByteView packet, int64_t stamp) {
    if (!link.route.topic.latched && !link.publisher->is_heard()) return;
    try {
      if (!link.route.bridge->to_ros(packet, stamp, cdr_)) return;
    } catch (const CodecError& error) {
      return refuse(link, error.what());
    }
    link.publisher->publish(cdr_) ? void(++link.sent) : refuse(link, "DDS has not taken it");
  }

  void summarise() const {
    for (const Link& link : links_)
      c_.log(link.route.topic.name, ": ", link.received, " from ROS, ", link.sent, " to ROS, ",
             link.refused, " refused");
  }

  Component& c_;
  Parameter<std::string> topics_ =
      c_.parameter("topics", "", "For each, its type and its channel").required();
  Parameter<int64_t> domain_ =
      c_.parameter("domain", std::atoi(environment("ROS_DOMAIN_ID", "0").c_str()), "ROS_DOMAIN_ID")
          .range(0, 232);
  Parameter<bool> loopback_ =
      c_.parameter("localhost_only",
                   environment("ROS_LOCALHOST_ONLY", "0") == "1" ||
                       environment("ROS_AUTOMATIC_DISCOVERY_RANGE", "") == "LOCALHOST",
                   "Use no other interface than loopback");
  Timer news_ = c_.timer([this] { serve(); });
  std::optional<Participant> participant_;
  std::deque<Link> links_;
  std::deque<Fingerprint> own_puts_;
  Made made_;
  std::string cdr_;
};

}  // namespace
}  // namespace sinew::tools::ros

int main(int argc, char** argv) {
  sinew::Component component(argc, argv, "Connects channels with topics of ROS 2");
  sinew::tools::ros::Gateway gateway(component);
  return component.run();
}
