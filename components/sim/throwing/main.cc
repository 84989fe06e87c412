// sinew-throwing-hall: throws balls at the example robot, shows them to its cameras, and judges.
#include <sinew/robot/parameters.h>

#include <fstream>
#include <nlohmann/json.hpp>

#include "components/control/messages.h"
#include "components/robot/state_message.h"
#include "components/sim/throwing/eyes.h"
#include "components/sim/throwing/sketch.h"
#include "components/sim/throwing/witness.h"
#include "support/file.h"
#include "support/times.h"

namespace sinew::throwing {
namespace {

using namespace std::chrono_literals;

constexpr Duration kWarmUp = 1500ms;     // For the tracker to learn the IMU's bias.
constexpr Duration kLongestWait = 6s;    // For the robot to get home.
constexpr Duration kFaultAfter = 350ms;  // The first release.
constexpr double kAtHome = 0.005;

class HallShell {
 public:
  explicit HallShell(Component& c) : c_(c) {
    if (*resets_) reset_ = c.output<Text>(control::kResetChannel, control::reset_port());
    c.on_setup([this] {
      catcher_.emplace(robot_.load());
      judge_.emplace(*catcher_);
      eyes_.set_up(catcher_->model, picture::Dice(*seed_).bits() ^ *first_);
      number_ = *first_;
      if (!report_path_->empty()) report_.open(*report_path_);
      if (!report_) throw std::runtime_error("cannot write " + *report_path_);
    });
    c.on_start([this] {
      c_.log("all images, the IMU and the balls are SIMULATED");
      eyes_.put_infos();
      idle_since_ = c_.now();
      earliest_ = c_.now() + kWarmUp;
    });
    c.input<msg::JointState>("robot/state",
                             [this](Packet<msg::JointState>& state) { take(state); });
  }

 private:
  void take(Packet<msg::JointState>& state) {
    const Time time = state.origin_time();
    if (time <= last_state_ || c_.stopping()) return;
    last_state_ = time;
    const auto all = robot::configuration_of(catcher_->model, *state);
    const auto configuration = std::span(all).first(catcher_->home.size());
    if (!balls_.empty()) {
      judge_->add(seconds_of(time - release_), configuration);
      if (time - release_ >= kFaultAfter) eyes_.break_down();
    }
    eyes_.follow(time, configuration,
                 [this](Time then) { return in_the_air(seconds_of(then - release_)); });
    if (time < earliest_) return;
    if (!balls_.empty() && results_.empty()) conclude();
    if (witness_.control_stopped() && reset_ && time >= next_reset_) {
      reset_->put("");
      next_reset_ = time + 100ms;
    }
    const auto near = [](double a, double b) { return std::abs(a - b) < kAtHome; };
    const bool ready =
        witness_.control_ready() && std::ranges::equal(configuration, catcher_->home, near);
    // A robot that does not get home has to take the next throw where it is.
    if (ready || (*throws_ > 0 && time - idle_since_ > kLongestWait)) next_throw(time);
  }

  std::vector<picture::Ball> in_the_air(double time) const {
    std::vector<picture::Ball> seen;
    for (const Throw& ball : balls_) {
      if (time < 0 || time > ball.flight.end()) continue;
      seen.push_back({.position = ball.flight.position(time),
                      .velocity = ball.flight.velocity(time),
                      .albedo = ball.albedo});
    }
    return seen;
  }

  // A throw's record waits until now, since the way home may collide too.
  void next_throw(Time time) {
    if (!balls_.empty()) {
      const auto& collision = judge_->collision();
      if (collision)
        c_.warn("throw ", number_, ": '", collision->first, "' touched '", collision->second, "'");
      const nlohmann::json line{
          {"throw", number_++}, {"balls", results_}, {"self_collision", collision.has_value()}};
      if (report_.is_open())
        report_ << line.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace) << '\n'
                << std::flush;
    }
    results_.clear();
    balls_.clear();
    if (*throws_ > 0 && number_ == *first_ + *throws_) {
      earliest_ = Time::max();
      return c_.finish();
    }
    balls_ = make_throw(*catcher_, *seed_, number_, *ball_count_);
    reachable_.clear();
    double longest = 0;
    for (const Throw& ball : balls_) {
      reachable_.push_back(in_reach(*catcher_, ball.flight));
      longest = std::max(longest, ball.flight.end());
    }
    release_ = time + 20ms;
    earliest_ = idle_since_ = release_ + span_of(longest);
    judge_->begin_throw();
    witness_.begin_throw(release_);
  }

  void conclude() {
    std::vector<Meeting> meetings;
    for (size_t i = 0; i < balls_.size(); ++i) {
      const Meeting& met = meetings.emplace_back(judge_->meeting(balls_[i].flight));
      nlohmann::json result{
          {"in_reach", bool{reachable_[i]}}, {"caught", met.caught()},
          {"start_gap", balls_[i].gap},      {"flight_time", balls_[i].flight.aim_time()},
          {"distance", met.distance},        {"angle", met.angle}};
      if (met.delay) result["delay"] = *met.delay;
      if (met.caught()) {
        c_.log("throw ", number_, ": caught, ", std::lround(1e3 * met.distance),
               " mm from its path");
      } else {
        const auto [cause, text] = witness_.explain(balls_[i].flight, met);
        result["cause"] = reachable_[i] ? cause : "reach";
        result["explanation"] = (reachable_[i] ? "" : "out of reach; ") + text;
        c_.log("throw ", number_, ": missed; ", result["explanation"].get<std::string>());
      }
      results_.push_back(std::move(result));
    }
    if (picture_->empty() || pictured_) return;
    support::replace_file(*picture_, {sketch(*catcher_, balls_, meetings)});
    pictured_ = std::ranges::all_of(meetings, &Meeting::caught);
  }

  Component& c_;
  robot::Parameters robot_{c_};
  Parameter<int64_t> seed_ = c_.seed();
  Parameter<int64_t> first_ =
      c_.parameter("first", 0, "The number of the first throw").range(0, 1'000'000'000);
  Parameter<int64_t> throws_ =
      c_.parameter("throws", 0, "Finish after so many; 0 is no limit").range(0, 1'000'000'000);
  Parameter<int64_t> ball_count_ = c_.parameter("balls", 1, "In each throw").range(1, 2);
  Parameter<bool> resets_ =
      c_.parameter("resets", false, "Reset control after a stop, as an operator would");
  Parameter<std::string> report_path_ =
      c_.path("report", "", "A file for a line of JSON on each throw");
  Parameter<std::string> picture_ = c_.path("picture", "", "An SVG file for the first catch");
  Eyes eyes_{c_};
  Witness witness_{c_};
  std::optional<Output<Text>> reset_;

  std::optional<Catcher> catcher_;
  std::optional<Judge> judge_;
  std::ofstream report_;
  int64_t number_ = 0;
  std::vector<Throw> balls_;
  std::vector<bool> reachable_;
  std::vector<nlohmann::json> results_;
  Time last_state_;
  Time release_;
  Time earliest_;
  Time idle_since_;
  Time next_reset_;
  bool pictured_ = false;
};

}  // namespace
}  // namespace sinew::throwing

int main(int argc, char** argv) {
  sinew::Component component(
      argc, argv, "Simulates throws, a robot's cameras and its IMU, and judges the catches");
  sinew::throwing::HallShell shell(component);
  return component.run();
}
