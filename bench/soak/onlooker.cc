#include "bench/soak/onlooker.h"

#include <cmath>

#include "bench/lab/child.h"

namespace sinew::bench {
namespace {

constexpr double kStillSpeed = 0.01;  // rad/s

}  // namespace

Onlooker::Onlooker(const Domain& domain, Work& work)
    : work_(work),
      joints_(domain, "robot/state", {.role = PortRole::kObserver}),
      control_(domain, "control/status", {.role = PortRole::kObserver}) {}

bool Onlooker::until(const std::function<bool()>& condition, Duration patience) {
  const Time end = std::chrono::steady_clock::now() + patience;
  for (look(); !condition(); look()) {
    if (std::chrono::steady_clock::now() >= end) return false;
    sleep_for(std::chrono::milliseconds(2));
  }
  return true;
}

void Onlooker::look() {
  while (const auto state = joints_.next()) {
    moves_ = false;
    for (const double velocity : state->getVelocities()) moves_ |= std::abs(velocity) > kStillSpeed;
    if (moves_) last_moved_ = state.origin_time();
  }
  while (const auto status = control_.next()) {
    using State = msg::ControlStatus::State;
    stopped_ = status->getState() == State::BRAKING || status->getState() == State::STOPPED;
    if (status->getLateness() >= lateness_ ||
        (!stopped_ && status.put_time() - late_at_ > std::chrono::seconds(1))) {
      lateness_ = status->getLateness();
      late_at_ = status.put_time();
    }
    reason_ = status->getReason().cStr();
  }
  work_.look();
}

}  // namespace sinew::bench
