// The soaks of the two example robots, and what counts as their work.
#include <fmt/core.h>
#include <sinew/msg/catch.capnp.h>
#include <sinew/msg/planner.capnp.h>
#include <sinew/msg/workcell.capnp.h>

#include <fstream>

#include "bench/soak/soak.h"
#include "bench/targets/list.h"
#include "support/times.h"

namespace sinew::bench {
namespace {

using namespace std::chrono_literals;

constexpr Duration kSoakLength = 30min;
const PortOptions kObserver{.role = PortRole::kObserver};

// A piece of work is a catch, as the hall's judge has it.
class Catching : public Work {
 public:
  Catching(const Domain& domain, std::string report)
      : domain_(domain), report_path_(std::move(report)) {}

  void look() override {
    for (size_t arm = 0; arm < kArms.size(); ++arm) {
      const auto plan = plans_[arm].newest();
      if (!plan || plan->getVerdict() != msg::CatchPlan::Verdict::PLANNED) continue;
      arm_ = arm;
      catch_time_ = plan.origin_time() + span_of(plan->getTime());
    }
  }
  uint64_t done() override {
    if (!report_.is_open()) report_.open(report_path_);
    report_.clear();
    for (std::string line; std::getline(report_, line);)
      caught_ += line.find(R"("caught":true)") != std::string::npos;
    return caught_;
  }
  std::string planner_under_way() const override {
    return catch_time_ - domain_.now() > 450ms ? kArms[arm_] : "";
  }

 private:
  static constexpr std::array kArms{"left", "right"};

  const Domain& domain_;
  std::array<Reader<msg::CatchPlan>, 2> plans_{
      {{domain_, "left/plan", kObserver}, {domain_, "right/plan", kObserver}}};
  std::string report_path_;
  std::ifstream report_;
  uint64_t caught_ = 0;
  size_t arm_ = 0;
  Time catch_time_;
};

// A piece of work is a move to a station.
class Shuttling : public Work {
 public:
  explicit Shuttling(const Domain& domain) : domain_(domain) {}

  void look() override {
    using State = msg::PlannerStatus::State;
    while (const auto status = planner_.next()) {
      reached_ += status->getState() == State::REACHED;
      set_off_ = status->getState() == State::MOVING && status->getReplans() == 0
                     ? status.put_time()
                     : Time();
    }
    if (const auto status = cell_.newest())
      may_be_hiding_ = status->getObjects() > 0 && calls_for(status->getStop().cStr());
  }
  uint64_t done() override { return reached_; }
  std::string planner_under_way() const override {
    const Duration since = domain_.now() - set_off_;
    return since > 500ms && since < 1s ? "planner" : "";
  }
  bool calls_for(std::string_view reason) const override {
    return reason.find("touched the robot's silhouette") != std::string_view::npos;
  }
  bool clear() const override { return !may_be_hiding_; }

 private:
  const Domain& domain_;
  Reader<msg::PlannerStatus> planner_{domain_, "planner/status", kObserver};
  Reader<msg::CellStatus> cell_{domain_, "cell/status", kObserver};
  uint64_t reached_ = 0;
  Time set_off_;
  bool may_be_hiding_ = false;
};

}  // namespace

Findings measure_catching_soak(const Trial& trial) {
  const std::string report = trial.workspace.fresh_path();
  Site site(trial.workspace, {example_file("catch_on_two_hosts.yaml"),
                              {fmt::format("hall.seed={}", trial.seed), "hall.report=" + report},
                              {"robot/state", "ball/flights"}});
  site.daemon(0).select();
  const Domain robot;
  Catching work(robot, report);
  return soak(site, robot, work,
              {{"circles", "tracker", "coordinator", "guard", "control"},
               "hall",
               trial.time(kSoakLength),
               trial.seed});
}

Findings measure_cell_soak(const Trial& trial) {
  Site site(trial.workspace, {example_file("cell_on_two_hosts.yaml"),
                              {fmt::format("cell.seed={}", trial.seed), "cell.resets=false"},
                              {"cell/status", "cell/occupied", "cell/views/fence"}});
  site.daemon(0).select();
  const Domain robot;
  Shuttling work(robot);
  return soak(
      site, robot, work,
      {{"capacitive", "monitor", "guard", "control"}, "cell", trial.time(kSoakLength), trial.seed});
}

}  // namespace sinew::bench
