// Keeps packets with wrong time stamps from the tracker, and says so in the log.
#pragma once

#include <sinew/component.h>

namespace sinew::tracker {

class StampCheck {
 public:
  StampCheck(const Component& c, std::string channel, Parameter<Duration> max_delay)
      : c_(c), channel_(std::move(channel)), max_delay_(max_delay) {}

  const std::string& channel() const { return channel_; }
  // Whether the packet with this origin time is to be used.
  bool accepts(Time stamp);
  // The last that was.
  Time last() const { return last_; }

 private:
  template <class... Parts>
  bool refuse(const Parts&... cause) {
    if (!warned_ && c_.now() >= next_warning_) {
      c_.warn(channel_, ": ", cause...,
              ". Its packets are not used until their time stamps are right");
      next_warning_ = c_.now() + std::chrono::seconds(1);
      warned_ = true;
    }
    ++refused_;
    return false;
  }

  const Component& c_;
  std::string channel_;
  Parameter<Duration> max_delay_;
  Time last_;
  Duration usual_delay_{};
  Duration limit_ = Duration::max();  // On the delay, after a step back.
  uint64_t refused_ = 0;
  bool warned_ = false;
  Time next_warning_;
};

}  // namespace sinew::tracker
