// sinew-catch-planner: binds a Planner to ports, for one arm.
#include <sinew/flight_message.h>
#include <sinew/msg/catch.capnp.h>

#include "components/catching/arm_link.h"
#include "components/catching/course.h"
#include "components/catching/settings.h"
#include "support/times.h"

namespace sinew::catching {
namespace {

using Answer = msg::CatchPlan::Verdict;
static_assert(static_cast<Answer>(Verdict::kBadInput) == Answer::BAD_INPUT);

constexpr size_t kMaxBalls = 16;
constexpr Duration kHomingRetry = std::chrono::milliseconds(100);

class CatchShell {
 public:
  explicit CatchShell(Component& c) : c_(c), settings_(c), link_(c, model_) {
    c.on_setup([this] { set_up(); });
    // A predecessor may have died with the arm away from home.
    c.on_start([this] {
      if (!home_.empty()) homing_.after(kHomingRetry);
    });
    c.input<msg::CatchRequest>("catch/request", [this](msg::CatchRequest::Reader r) { take(r); });
    c.input<msg::BallFlights>("ball/flights", [this](Packet<msg::BallFlights>& p) {
       take(p);
     }).newest();
  }

 private:
  struct Ball {
    uint64_t id;
    Flight flight;
  };
  struct Chase {
    uint64_t ball;
    Catch goal;
  };

  void set_up() {
    model_ = settings_.robot.load();
    const Options options = settings_.options(model_);
    planner_.emplace(model_, options);
    joints_ = options.joints;
    link_.set_up(joints_);
    positions_.resize(model_.joints.size());
    velocities_.resize(model_.joints.size());
    balls_.reserve(kMaxBalls);
    if (settings_.home->empty()) return;
    const std::vector<double> posture = model_.posture(*settings_.home);
    for (const size_t joint : joints_) home_.push_back(posture[joint]);
  }

  void take(msg::CatchRequest::Reader request) {
    const auto names = request.getNames();
    const auto positions = request.getPositions();
    if (names.size() != positions.size()) {
      throw Error(Status::kMalformed, "it needs a position for each name");
    }
    std::array<std::optional<double>, robot::kMaxJoints> promised;
    for (size_t i = 0; i < names.size(); ++i) {
      const std::optional<size_t> joint = model_.find_joint(names[i].cStr());
      if (!joint || std::ranges::count(joints_, *joint) != 0 || !std::isfinite(positions[i])) {
        throw Error(Status::kMalformed,
                    "'" + std::string(names[i].cStr()) +
                        "' must be a joint outside the arm, at a finite position");
      }
      promised[*joint] = positions[i];
    }
    promised_ = promised;
    any_ball_ = request.isAnyBall();
    only_ball_ = request.isBall() ? std::optional(request.getBall()) : std::nullopt;
    // Another arm may have been given the ball, and needs the room.
    if (chase_ && !any_ball_ && only_ball_ != chase_->ball &&
        chase_->goal.time > seconds_of(c_.now())) {
      chase_.reset();
      balls_.clear();
      if (!home_.empty()) homing_.at(std::max(c_.now() + *settings_.lead, link_.pending_until()));
    }
  }

  void take(Packet<msg::BallFlights>& packet) {
    const std::string_view frame = packet->getFrame().cStr();
    if (!frame.empty() && frame != "world" && frame != model_.links[0].name) {
      throw Error(Status::kMalformed, "its frame must be 'world' or the robot's root link");
    }
    const Duration age = c_.now() - packet.origin_time();
    if (age > *settings_.timeout || age < -*settings_.timeout) {
      throw Error(Status::kMalformed, "its origin time is further from now than the timeout");
    }
    origin_ = packet.origin_time();
    balls_.clear();
    for (const auto ball : packet->getFlights()) {
      const uint64_t id = ball.getId();
      if ((!any_ball_ && id != only_ball_) || balls_.size() == kMaxBalls) continue;
      balls_.push_back({id, flight_of(*packet, ball)});
    }
    if (c_.now() < link_.pending_until()) return postponed_.at(link_.pending_until());
    postponed_.cancel();
    choose();
  }

  // It stays with its ball while that can be caught. Of the others it takes the first that can.
  void choose() {
    const double start_time = seconds_of(c_.now() + *settings_.lead);
    const auto chased = std::ranges::find_if(
        balls_, [&](const Ball& ball) { return chase_ && ball.id == chase_->ball; });
    if (chased != balls_.end()) {
      if (chase_->goal.time > start_time + 1e-3 && attempt(*chased, &chase_->goal)) return;
      balls_.erase(chased);
    }
    // A catch that is imminent is not given up for a last prediction that fails.
    if (chase_ && std::abs(chase_->goal.time - start_time) < 0.1) return;
    for (const Ball& ball : balls_) {
      if (attempt(ball, nullptr)) return;
    }
  }

  Start next_start() {
    const Time time = c_.now() + *settings_.lead;
    link_.foresee(time, positions_, velocities_);
    for (size_t joint = 0; joint < positions_.size(); ++joint) {
      positions_[joint] = promised_[joint].value_or(positions_[joint]);
    }
    return {seconds_of(time), positions_, velocities_};
  }

  bool attempt(const Ball& ball, const Catch* earlier) {
    if (const char* why = link_.unready(*settings_.timeout)) {
      report(ball.id, Answer::UNREADY, why);
      return false;
    }
    const Start start = next_start();
    // The planner refuses nonsense, but it must see it as it is.
    const Flight flight = Course::plausible(ball.flight)
                              ? ball.flight.after(start.time - seconds_of(origin_))
                              : ball.flight;
    const Plan& plan = earlier ? planner_->replan(start, flight, settings_.mode(), *earlier)
                               : planner_->plan(start, flight, settings_.mode());
    if (!plan) {
      report(ball.id, static_cast<Answer>(plan.verdict), plan.reason.c_str());
      return false;
    }
    const uint64_t trajectory = link_.send(plan.trajectory, origin_);
    chase_ = {ball.id, plan.goal};
    if (!home_.empty()) homing_.at(time_of(plan.goal.time) + *settings_.home_after);
    report(ball.id, Answer::PLANNED, "", trajectory);
    return true;
  }

  void report(uint64_t ball, Answer answer, const char* reason, uint64_t trajectory = 0) {
    const bool news = std::exchange(logged_[ball % kMaxBalls], std::pair(ball, answer)) !=
                      std::pair(ball, answer);
    auto out = plans_.loan();
    if (out) {
      out->setBall(ball);
      out->setVerdict(answer);
      out->setReason(reason);
      out.set_origin(origin_);
    }
    if (out && answer == Answer::PLANNED) {
      const Catch& goal = chase_->goal;
      out->setTime(goal.time - seconds_of(origin_));
      set_vector(out->initPlace(), goal.place);
      out->setPositionError(goal.position_error);
      out->setAngleError(goal.angle_error);
      out->setTrajectory(trajectory);
      if (news) c_.log("ball ", ball, ": catching in ", time_of(goal.time) - c_.now());
    } else if (news) {
      c_.log("ball ", ball, ": ", reason);
    }
    plans_.put(std::move(out));
  }

  // It tries until the arm is there, so also after a stop and a reset.
  void go_home() {
    homing_.after(kHomingRetry);
    if (link_.unready(*settings_.timeout) != nullptr) return;
    const Start start = next_start();
    const auto near = [&](size_t joint, double home) {
      return std::abs(positions_[joint] - home) < 1e-4;
    };
    if (std::ranges::equal(joints_, home_, near)) return homing_.cancel();
    const double seconds = seconds_of(*settings_.home_time);
    const Plan& plan = planner_->move(start, home_, seconds);
    if (!std::exchange(held_up_, !plan) && !plan) {
      c_.warn("no return to '", *settings_.home, "' yet: ", plan.reason);
    }
    if (!plan) return;
    link_.send(plan.trajectory, c_.now());
    homing_.at(time_of(plan.goal.time) + kHomingRetry);
  }

  Component& c_;
  Settings settings_;
  robot::Model model_;
  ArmLink link_;
  Output<msg::CatchPlan> plans_ =
      c_.output<msg::CatchPlan>("catch/plan", {.max_size = 1024, .depth = 64});
  Timer postponed_ = c_.timer([this] { choose(); });
  Timer homing_ = c_.timer([this] { go_home(); });

  std::optional<Planner> planner_;
  std::vector<size_t> joints_;
  std::vector<double> home_;
  std::vector<double> positions_;
  std::vector<double> velocities_;

  bool held_up_ = false;

  bool any_ball_ = true;
  std::optional<uint64_t> only_ball_;
  std::array<std::optional<double>, robot::kMaxJoints> promised_;

  Time origin_;
  std::vector<Ball> balls_;
  std::optional<Chase> chase_;
  std::array<std::optional<std::pair<uint64_t, Answer>>, kMaxBalls> logged_;
};

}  // namespace
}  // namespace sinew::catching

int main(int argc, char** argv) {
  sinew::Component component(argc, argv, "Moves an arm so that it meets a ball in flight");
  sinew::catching::CatchShell shell(component);
  return component.run();
}
