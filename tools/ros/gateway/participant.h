// Topics of serialised messages on Cyclone DDS, named and configured as ROS 2 does it.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>

struct ddsi_sertype;

namespace sinew::tools::ros {

struct TopicSpec {
  std::string name;  // "/scan".
  std::string type;  // "sensor_msgs/msg/LaserScan".
  int32_t depth = 10;
  bool latched = false;  // For a subscription: whether it may take what was published before it.
};

// Failures throw std::runtime_error.
class Participant {
 public:
  // Subscriptions ignore the publishers of all participants with the same `system`, this one too.
  // `on_news` is called from Cyclone's threads.
  Participant(uint32_t domain, bool only_loopback, const std::string& system,
              std::function<void()> on_news);
  Participant(const Participant&) = delete;
  ~Participant();

  // Takes in which publishers there are. Gives whether that has changed.
  bool discover();

 private:
  friend class Publisher;
  friend class Subscription;
  struct Offer {
    std::string topic;
    std::string type;
    bool reliable = false;
    bool latched = false;
  };

  int32_t topic(const TopicSpec& spec, const ddsi_sertype** type) const;
  int32_t reader(int32_t topic, const void* qos);

  std::string mark_;
  std::function<void()> on_news_;
  int32_t domain_ = 0;
  int32_t participant_ = 0;
  int32_t publications_ = 0;
  std::map<uint64_t, Offer> offers_;  // Of others, by handle.
};

// Reliable, so that any subscription matches. It keeps the last `depth`, and so never waits for
// one.
class Publisher {
 public:
  Publisher(Participant& participant, const TopicSpec& spec);

  bool publish(std::string_view cdr) const;
  bool is_heard() const;

 private:
  const ddsi_sertype* type_ = nullptr;
  int32_t writer_ = 0;
};

// Asks for as much as all the topic's publishers offer, so that each of them matches.
class Subscription {
 public:
  Subscription(Participant& participant, TopicSpec spec);

  // After Participant::discover(). Gives the type of a publisher that has another, or nothing.
  std::string adapt();
  // Calls `visit` with each message and the time at which it was sent. False if more may wait.
  bool take(const std::function<void(std::string_view cdr, int64_t sent_ns)>& visit);
  // Whether that publisher of the last message is still there.
  bool has_its_publisher() const { return participant_.offers_.contains(last_publisher_); }

 private:
  bool is_ours(uint64_t publisher) const;

  Participant& participant_;
  TopicSpec spec_;
  int32_t topic_ = 0;
  int32_t reader_ = 0;
  std::pair<bool, bool> asked_;  // Reliable, and latched.
  uint64_t last_publisher_ = 0;
};

}  // namespace sinew::tools::ros
