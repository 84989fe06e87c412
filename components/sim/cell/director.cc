#include "components/sim/cell/director.h"

#include <sinew/msg/joint_trajectory.capnp.h>

#include <nlohmann/json.hpp>

#include "components/control/messages.h"
#include "support/times.h"

namespace sinew::cell {
namespace {

using namespace std::chrono_literals;

constexpr double kHumanSpeed = 1.6;
constexpr double kStanding = 0.001;  // m/s
constexpr double kAtStation = 0.002;
constexpr double kClearOfPeople = 2.5;  // For the operator to reset.

}  // namespace

Director::Director(Component& c, const robot::Model& model)
    : c_(c),
      model_(model),
      seed_(c.seed()),
      first_(c.parameter("first", 0, "The number of the first run").range(0, 1'000'000'000)),
      runs_(c.parameter("runs", 0, "Finish after so many; 0 is no limit").range(0, 1'000'000'000)),
      visits_(c.parameter("visits", true, "People come in")),
      brake_tests_(
          c.parameter("brake_tests", 0, "In their place, measure so many stops").range(0, 1000)),
      reaction_time_(
          c.parameter("reaction_time", 60ms, "As measured, for the judge").range(0s, 10s)),
      stopping_time_(c.parameter("stopping_time", 250ms, "Likewise").range(0s, 10s)),
      stopping_distance_(c.parameter("stopping_distance", 0.12, "Likewise, in m").range(0, 10)),
      report_path_(c.path("report", "", "A file for a line of JSON on each run")) {
  if (*c.parameter("resets", true, "Once people have left, reset control as an operator would")) {
    resets_ = c.output<Text>(control::kResetChannel, control::reset_port());
  }
  if (*brake_tests_ == 0) return;
  c.input<msg::SpeedOverride>("cell/speed", [this](msg::SpeedOverride::Reader order) {
    // Control obeys in its next cycle.
    if (test_ && !test_->braking && order.getSpeed() == 0) test_->braking = c_.now() + 1ms;
  });
}

void Director::set_up() {
  stations_ = {model_.posture("pick"), model_.posture("place")};
  number_ = *first_;
  if (!report_path_->empty()) report_.open(*report_path_);
  if (!report_) throw std::runtime_error("cannot write " + *report_path_);
}

void Director::follow(Time time, std::span<const double> configuration, const Spheres& robot,
                      bool exposed) {
  double step = 0;
  for (size_t i = 0; i < robot_.size(); ++i)
    step = std::max(step, norm(robot[i].centre - robot_[i].centre));
  robot_ = robot;
  speed_ = step / seconds_of(time - std::exchange(last_, time));
  (speed_ > kStanding ? moved_ : rested_) = time;
  operate(time);
  if (*brake_tests_ > 0) return test_brakes(time, step, exposed);
  if (!*visits_ || moved_ == Time()) return;
  if (!visit_ || seconds_of(time - began_) >= visit_->duration()) next_visit(time);
  people_.clear();
  visit_->add_people(seconds_of(time - began_), robot_.back().centre, people_);
  count_cycles(configuration);
  if (speed_ > kStanding) judge();
}

void Director::operate(Time time) {
  const auto near = [](const robot::Sphere& one) {
    return std::hypot(one.centre.x, one.centre.y) < kClearOfPeople;
  };
  if (!resets_ || time - moved_ < 500ms || time < next_reset_ || std::ranges::any_of(people_, near))
    return;
  resets_->put("");
  next_reset_ = time + 500ms;
}

void Director::count_cycles(std::span<const double> configuration) {
  for (size_t i = 0; i < stations_.size(); ++i) {
    const auto near = [](double a, double b) { return std::abs(a - b) < kAtStation; };
    if (i != station_ && std::ranges::equal(configuration, stations_[i], near)) {
      station_ = i;
      ++score_.cycles;
    }
  }
}

// The times and the distance are those of a stop from full speed, however slow the arm is.
void Director::judge() {
  const double needed = kHumanSpeed * seconds_of(*reaction_time_ + *stopping_time_) +
                        speed_ * seconds_of(*reaction_time_) + *stopping_distance_;
  double spare = std::max(score_.least_spare, 0.0);
  for (const auto& [place, size] : people_) {
    // The arm is within 1.2 m of its axis.
    if (std::sqrt(place.x * place.x + place.y * place.y) - 1.2 - size - needed > spare) continue;
    for (const auto& [centre, radius] : std::span(robot_).subspan(model_.links[0].spheres.size())) {
      spare = std::min(spare, norm(place - centre) - size - radius - needed);
    }
  }
  score_.violations += spare < 0;
  score_.least_spare = std::min(score_.least_spare, spare);
}

void Director::next_visit(Time time) {
  if (visit_) {
    const char* kind = Visit::kNames[visit_->kind()];
    c_.log("run ", number_, ", in which a person ", kind, ": ", score_.cycles, " cycles, ",
           score_.violations, " violations");
    nlohmann::json line{{"run", number_++},
                        {"visit", kind},
                        {"cycles", score_.cycles},
                        {"violations", score_.violations}};
    if (std::isfinite(score_.least_spare)) line["least_spare"] = score_.least_spare;
    if (report_.is_open()) report_ << line << '\n' << std::flush;
    if (*runs_ > 0 && number_ == *first_ + *runs_) c_.finish();
  }
  visit_.emplace(*seed_, number_);
  began_ = time;
  score_ = {};
}

// A person is put down beside the tool, just too late for a frame, and taken away once the arm
// stands.
void Director::test_brakes(Time time, double step, bool exposed) {
  if (!test_) {
    if (!exposed || speed_ < 0.3 || time - rested_ < 400ms + 70ms * (number_ % 6)) return;
    const Vec3d tool = robot_.back().centre;
    const double out = 1 + 0.9 / std::hypot(tool.x, tool.y);
    add_person({out * tool.x, out * tool.y}, 1.75, people_);
    test_ = {time};
    return;
  }
  if (!test_->braking && time - test_->appeared > 2s)
    throw std::runtime_error("the arm does not brake for a person");
  if (!test_->braking || time <= *test_->braking) return;
  test_->distance += step;
  if (speed_ > kStanding) return;
  const nlohmann::json line{{"reaction_time", seconds_of(*test_->braking - test_->appeared)},
                            {"stopping_time", seconds_of(time - *test_->braking)},
                            {"stopping_distance", test_->distance}};
  c_.log("a stop: ", line.dump());
  if (report_.is_open()) report_ << line << '\n' << std::flush;
  test_.reset();
  people_.clear();
  if (++number_ == *first_ + *brake_tests_) c_.finish();
}

}  // namespace sinew::cell
