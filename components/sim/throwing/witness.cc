#include "components/sim/throwing/witness.h"

#include <fmt/core.h>
#include <sinew/flight_message.h>
#include <sinew/msg/catch.capnp.h>
#include <sinew/msg/control_status.capnp.h>

namespace sinew::throwing {
namespace {

constexpr double kHeardFor = 2;    // Seconds from a release.
constexpr double kLastUse = 0.08;  // A prediction that comes later before an arrival is of no use.
constexpr double kSameBall = 0.5;  // Metres.
constexpr double kFairPrediction = 0.015;

std::string shortfall_of(const Meeting& meeting) {
  std::string text;
  if (meeting.distance > Meeting::kMaxDistance)
    text += fmt::format(", {:.1f} cm off", 100 * meeting.distance);
  if (meeting.angle > Meeting::kMaxAngle)
    text += fmt::format(", turned by {:.1f}°", meeting.angle * 180 / M_PI);
  if (!meeting.delay) {
    text += ", never closed";
  } else if (std::abs(*meeting.delay) > Meeting::kMaxDelay) {
    text += fmt::format(", closed {:.1f} ms {}", 1e3 * std::abs(*meeting.delay),
                        *meeting.delay > 0 ? "late" : "early");
  }
  return (meeting.hand == 0 ? "left hand" : "right hand") + text;
}

}  // namespace

Witness::Witness(Component& c) {
  c.input<msg::ControlStatus>("control/status", [this, &c](msg::ControlStatus::Reader status) {
     using State = msg::ControlStatus::State;
     ready_ = status.getState() == State::HOLDING;
     stopped_ = status.getState() == State::STOPPED;
     const double now = since_release(c.now());
     if (status.getState() >= State::BRAKING && !stop_) stop_ = {now, status.getReason()};
     if (status.getState() == State::MOVING && status.getSpeed() < 0.999 && !slowed_) slowed_ = now;
   }).newest();
  c.input<msg::BallFlights>("ball/flights", [this, &c](Packet<msg::BallFlights>& packet) {
    if (since_release(c.now()) > kHeardFor) return;
    if (packet->getFault().size() != 0) tracker_fault_ = packet->getFault();
    for (const auto one : packet->getFlights()) {
      predictions_.push_back({since_release(c.now()), since_release(packet.origin_time()),
                              one.getId(), flight_of(*packet, one)});
    }
  });
  for (const char* channel : {"left/plan", "right/plan"}) {
    c.input<msg::CatchPlan>(channel, [this, &c](msg::CatchPlan::Reader plan) {
      if (since_release(c.now()) < kHeardFor)
        answers_.push_back({since_release(c.now()), plan.getBall(), plan.getReason()});
    });
  }
}

void Witness::begin_throw(Time release) {
  release_ = release;
  predictions_.clear();
  answers_.clear();
  tracker_fault_.clear();
  stop_.reset();
  slowed_.reset();
}

Witness::Explanation Witness::explain(const TrueFlight& flight, const Meeting& meeting) const {
  const auto because = [&](const char* cause, const std::string& text) {
    return Explanation{cause, shortfall_of(meeting) + ": " + text};
  };
  const double useful = std::min(meeting.arrival, flight.aim_time() + kLastUse) - kLastUse;
  const Prediction* first = nullptr;
  const Prediction* last = nullptr;
  for (const Prediction& one : predictions_) {
    if (one.heard > useful || norm(one.flight.position - flight.position(one.origin)) > kSameBall)
      continue;
    if (first == nullptr) first = &one;
    last = &one;
  }
  if (stop_ && stop_->first < meeting.arrival)
    return because("stop", "control stopped: " + stop_->second);
  if (!tracker_fault_.empty()) return because("tracker", "the tracker said: " + tracker_fault_);
  if (last == nullptr) return because("tracker", "the tracker never found the ball");
  if (slowed_ && *slowed_ < meeting.arrival) return because("guard", "the guard slowed the robot");
  const std::string found = fmt::format("the ball was first predicted {:.0f} ms before it came",
                                        1e3 * (meeting.arrival - first->heard));
  const Answer* answer = nullptr;
  for (const Answer& one : answers_)
    answer = one.ball == last->id && one.heard <= useful ? &one : answer;
  if (answer == nullptr) return because("coordinator", "no arm was given the ball; " + found);
  const double error = norm(last->flight.after(meeting.arrival - last->origin).position -
                            flight.position(meeting.arrival));
  if (error > kFairPrediction) {
    return because("tracker", fmt::format("the last prediction in time was {:.1f} cm off; {}",
                                          100 * error, found));
  }
  if (!answer->refusal.empty()) return because("planner", answer->refusal + "; " + found);
  return because("late", "the last corrections were more than the joints could follow; " + found);
}

}  // namespace sinew::throwing
