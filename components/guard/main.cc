// sinew-guard: answers each of control's reaches with a permit or a refusal.
#include <sinew/capnp.h>
#include <sinew/component.h>
#include <sinew/guard.h>
#include <sinew/msg/guard.capnp.h>
#include <sinew/msg/joint_state.capnp.h>
#include <sinew/robot/parameters.h>

#include <algorithm>
#include <bitset>
#include <cstdio>
#include "support/times.h"

namespace sinew::guard {
namespace {

using namespace std::chrono_literals;

// Refusals or slowings with shorter pauses between them are logged as one.
constexpr Duration kEpisodeGap = 100ms;
constexpr size_t kMaxReason = 400;

enum Cause { kReach, kState, kPair, kSlowing, kCauses };

// False unless the list has as many numbers as there is room for.
bool copy_list(capnp::List<double>::Reader list, std::vector<double>& numbers) {
  if (list.size() != numbers.size()) return false;
  for (size_t j = 0; j < numbers.size(); ++j) numbers[j] = list[j];
  return true;
}

bool all_finite(const std::vector<double>& numbers) {
  return std::ranges::all_of(numbers, [](double number) { return std::isfinite(number); });
}

class GuardShell {
 public:
  explicit GuardShell(Component& c) : c_(c) {
    c.on_setup([this] { set_up(); });
    c.input<msg::JointState>("robot/state", [this](Packet<msg::JointState>& state) {
       state_fault_ = "the robot's state is damaged";
       state_time_ = state.origin_time();
       state_fault_ = take_state(*state);
     }).newest();
    c.input<msg::Reach>("control/reach", [this](Packet<msg::Reach>& reach) { take_reach(reach); })
        .newest()
        .deadline(*timeout_, [this] {
          reminder_.every(*timeout_);
          refuse(kReach, "control's reach has ceased");
        });
  }

 private:
  void set_up() {
    model_ = robot_.load();
    guard_.emplace(model_, Options{.margin = *margin_,
                                   .budget = static_cast<uint32_t>(*budget_),
                                   .reaction = seconds_of(*reaction_),
                                   .overlap = *overlap_});
    for (auto* list : {&positions_, &velocities_, &lowest_, &highest_}) {
      list->resize(model_.joints.size());
    }
    if (model_.collision_pairs.empty()) c_.warn("the robot has no pair of links to guard");
    if (*overlap_ > 0) c_.warn("overlap is set: links that start close may touch");
  }

  // Gives what is wrong with it, if anything.
  const char* take_state(msg::JointState::Reader state) {
    const auto names = state.getNames();
    bool same = names.size() == model_.joints.size();
    for (size_t j = 0; same && j < names.size(); ++j) same = names[j] == model_.joints[j].name;
    if (!same) return "the robot's state does not name the model's joints in their order";
    if (!copy_list(state.getPositions(), positions_) ||
        !copy_list(state.getVelocities(), velocities_)) {
      return "the robot's state lacks a position or a velocity for each joint";
    }
    if (!all_finite(positions_) || !all_finite(velocities_)) {
      return "the robot's state has a number that is not finite";
    }
    return nullptr;
  }

  void take_reach(Packet<msg::Reach>& reach) {
    reminder_.cancel();
    // From a timer, so that after a pause the states that came meanwhile go first.
    answer_.at(c_.now());
    reach_time_ = reach.origin_time();
    reach_fits_ = false;  // The getters throw if it is damaged.
    reach_fits_ =
        copy_list(reach->getLowest(), lowest_) && copy_list(reach->getHighest(), highest_);
  }

  void answer() {
    const Time now = c_.now();
    const auto stale = [&](Time time) { return std::chrono::abs(now - time) > *timeout_; };
    if (state_fault_) return refuse(kState, state_fault_);
    if (stale(state_time_)) return refuse(kState, "the robot's state is stale");
    if (stale(reach_time_)) return refuse(kReach, "control's reach is stale");
    if (!reach_fits_) return refuse(kReach, "control's reach lacks an interval for each joint");
    const Verdict verdict = guard_->decide(
        seconds_of(now), {positions_, velocities_, seconds_of(state_time_)}, lowest_, highest_);
    if (verdict.granted()) {
      grant(now, verdict);
    } else if (verdict.kind == Verdict::Kind::kIllFormed) {
      refuse(kReach, "an interval is in reverse, or has a number that is not finite or too large");
    } else {
      refuse(kPair, describe(verdict).data());
    }
    log_easing();
  }

  void grant(Time now, const Verdict& verdict) {
    auto permit = permits_.loan();
    if (permit) {
      permit->setGranted(true);
      permit->setLowest(kj::ArrayPtr<const double>(lowest_.data(), lowest_.size()));
      permit->setHighest(kj::ArrayPtr<const double>(highest_.data(), highest_.size()));
      permit.set_origin(reach_time_);
    }
    permits_.put(std::move(permit));
    if (verdict.slows) {
      if (!logged_[kSlowing]) c_.log("slowing: ", describe(verdict).data());
      logged_[kSlowing] = true;
      last_refusal_ = now;
    } else if (logged_.any() && now - last_refusal_ >= kEpisodeGap) {
      logged_.reset();
      c_.log("granting again");
    }
  }

  std::array<char, kMaxReason> describe(const Verdict& verdict) const {
    std::array<char, kMaxReason> reason{};
    std::snprintf(reason.data(), reason.size(), "'%s' and '%s' might touch%s",
                  model_.links[verdict.pair.first].name.c_str(),
                  model_.links[verdict.pair.second].name.c_str(),
                  verdict.kind == Verdict::Kind::kUnproven ? " (the budget ran out)" : "");
    return reason;
  }

  void refuse(Cause cause, const char* reason) {
    auto permit = permits_.loan();
    if (permit) permit->setReason(reason);
    permits_.put(std::move(permit));
    last_refusal_ = c_.now();
    if (!logged_[cause]) c_.warn("refused: ", reason);
    logged_[cause] = true;
  }

  void log_easing() {
    const size_t eased = guard_->eased_pairs();
    if (eased > 0 && !easing_) {
      c_.log("pairs of links that stand close, and have a smaller margin until they part: ", eased);
    }
    easing_ = eased > 0;
  }

  Component& c_;
  robot::Parameters robot_{c_};
  Parameter<double> margin_ =
      c_.parameter("margin", Options().margin, "Metres that must stay between two links")
          .range(0, 1);
  Parameter<Duration> reaction_ =
      c_.parameter("reaction", span_of(Options().reaction),
                   "How long a joint may keep its speed before it brakes")
          .range(0s, 10s);
  Parameter<Duration> timeout_ =
      c_.parameter("timeout", 100ms, "Refuse if the state or the reach is older").range(1ms, 10s);
  Parameter<int64_t> budget_ =
      c_.parameter("budget", int64_t{Options().budget}, "Refuse after so many operations")
          .range(1000, 1'000'000'000);
  Parameter<double> overlap_ =
      c_.parameter("overlap", 0.0, "To free a robot: metres by which close links' spheres may meet")
          .range(0, 1);
  Output<msg::Permit> permits_ =
      c_.output<msg::Permit>("guard/permit", {.max_size = 2048, .expiry = *timeout_});
  Timer answer_ = c_.timer([this] { answer(); });
  Timer reminder_ = c_.timer([this] { refuse(kReach, "control's reach has ceased"); });

  robot::Model model_;
  std::optional<Guard> guard_;
  const char* state_fault_ = "the robot's state has not come yet";
  Time state_time_;
  std::vector<double> positions_;
  std::vector<double> velocities_;
  bool reach_fits_ = false;
  Time reach_time_;
  std::vector<double> lowest_;
  std::vector<double> highest_;
  std::bitset<kCauses> logged_;
  Time last_refusal_;
  bool easing_ = false;
};

}  // namespace
}  // namespace sinew::guard

int main(int argc, char** argv) {
  sinew::Component component(argc, argv, "Permits only motions in which a robot cannot hit itself");
  sinew::guard::GuardShell shell(component);
  return component.run();
}
