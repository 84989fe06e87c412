// sinew-coordinator: binds a Coordinator to the tracker, the arms' planners and control.
#include <sinew/flight_message.h>
#include <sinew/msg/catch.capnp.h>
#include <sinew/robot/parameters.h>

#include "components/catching/arm_link.h"
#include "components/catching/course.h"
#include "components/control/messages.h"
#include "components/coordinator/coordinator.h"
#include "support/times.h"

namespace sinew::coordinator {
namespace {

using namespace std::chrono_literals;
using Names = std::vector<std::string>;

constexpr size_t kMaxBalls = 16;

class CoordinatorShell {
 public:
  explicit CoordinatorShell(Component& c) : c_(c) {
    c.require(
        [this] {
          return !names_->empty() && frames_->size() == names_->size() &&
                 hands_->size() == names_->size();
        },
        "arms, frames and hands must each have one name for each arm");
    c.on_setup([this] { set_up(); });
    for (const std::string& name : *names_) {
      c.input<msg::CatchPlan>(
          name + "/plan", [this, arm = arms_.size()](msg::CatchPlan::Reader plan) {
            const bool planned = plan.getVerdict() == msg::CatchPlan::Verdict::PLANNED;
            const Vec3d place = vector_of(plan.getPlace());
            if (!std::isfinite(norm(place)))
              throw Error(Status::kMalformed, "its place is not finite");
            coordinator_->hear(arm, plan.getBall(), planned ? std::optional(place) : std::nullopt);
          });
      arms_.push_back(
          {c.output<msg::CatchRequest>(name + "/request", {.max_size = 4096, .retain = 1}),
           c.output<msg::BallFlights>(name + "/flights", {.max_size = 4096})});
    }
    c.input<msg::BallFlights>("ball/flights",
                              [this](Packet<msg::BallFlights>& flights) { take(flights); })
        .newest()
        .deadline(*timeout_, [this] { lose_sight("the tracker is silent"); });
  }

 private:
  struct ArmPorts {
    Output<msg::CatchRequest> requests;
    Output<msg::BallFlights> flights;
  };

  void set_up() {
    model_ = robot_.load(false);
    const auto joints_of = [&](const std::string& group) {
      return group.empty() ? std::vector<size_t>() : model_.group(group).joints;
    };
    Body body{
        .head = joints_of(*head_), .torso = joints_of(*torso_), .home = model_.posture(*home_)};
    if (!body.head.empty()) body.eye = model_.link_index(*eye_);
    for (size_t i = 0; i < names_->size(); ++i) {
      body.arms.push_back({model_.link_index((*frames_)[i]), model_.joint_index((*hands_)[i])});
    }
    coordinator_.emplace(model_, std::move(body));
    link_.set_up(coordinator_->joints());
    positions_.resize(model_.joints.size());
    velocities_.resize(model_.joints.size());
  }

  void lose_sight(const std::string& cause) {
    if (coordinator_->catching(seconds_of(c_.now())))
      stops_.put("the coordinator: " + cause.substr(0, 500));
    if (std::exchange(fault_, cause) != cause) c_.warn("no catching: ", cause);
    coordinator_->give_up();
  }

  void take(Packet<msg::BallFlights>& packet) {
    if (std::chrono::abs(c_.now() - packet.origin_time()) > *timeout_) {
      throw Error(Status::kMalformed, "its origin time is further from now than the timeout");
    }
    if (packet->getFault().size() != 0) return lose_sight(packet->getFault());
    if (!std::exchange(fault_, "").empty()) c_.log("the tracker's flights can be used");
    balls_.clear();
    for (const auto one : packet->getFlights()) {
      const Ball ball{one.getId(), seconds_of(packet.origin_time()), flight_of(*packet, one)};
      if (catching::Course::plausible(ball.flight) && balls_.size() < kMaxBalls)
        balls_.push_back(ball);
    }
    if (link_.unready(*timeout_) != nullptr) return coordinator_->give_up();
    coordinator_->see(seconds_of(c_.now()), balls_);
    if (c_.now() >= link_.pending_until()) {
      const Time start = c_.now() + *lead_;
      link_.foresee(start, positions_, velocities_);
      if (coordinator_->plan({seconds_of(start), positions_, velocities_}, trajectory_)) {
        link_.send(trajectory_, packet.origin_time());
      }
    }
    for (size_t arm = 0; arm < arms_.size(); ++arm) direct(arm, *packet);
  }

  // The torso's goal goes first, so that the planner has it when the flight comes.
  void direct(size_t arm, msg::BallFlights::Reader all) {
    const std::span<const double> torso = coordinator_->torso_goal();
    auto request = arms_[arm].requests.loan();
    if (request) {
      const std::optional<uint64_t> id = coordinator_->task_of(arm);
      id ? request->setBall(*id) : request->setNoBall();
      auto names = request->initNames(torso.size());
      for (size_t k = 0; k < torso.size(); ++k)
        names.set(k, model_.joints[coordinator_->joints()[k]].name);
      request->setPositions(kj::arrayPtr(torso.data(), torso.size()));
    }
    arms_[arm].requests.put(std::move(request));
    const Ball* ball = coordinator_->ball_of(arm);
    if (ball == nullptr) return;
    auto flights = arms_[arm].flights.loan();
    if (flights) {
      flights->setFrame(std::string(control::view(all.getFrame()).substr(0, 256)));
      set_vector(flights->initGravity(), ball->flight.gravity);
      auto one = flights->initFlights(1)[0];
      one.setId(ball->id);
      set_vector(one.initPosition(), ball->flight.position);
      set_vector(one.initVelocity(), ball->flight.velocity);
      one.setDrag(ball->flight.drag);
    }
    arms_[arm].flights.put(std::move(flights));
  }

  Component& c_;
  robot::Parameters robot_{c_};
  Parameter<Names> names_ = c_.parameter(
      "arms", Names{}, "Each planner has the channels NAME/request, NAME/flights and NAME/plan");
  Parameter<Names> frames_ =
      c_.parameter("frames", Names{}, "For each arm, the link that meets the ball");
  Parameter<Names> hands_ =
      c_.parameter("hands", Names{}, "For each arm, the joint that closes its hand");
  Parameter<std::string> head_ =
      c_.parameter("head", "", "The SRDF's group that points the cameras");
  Parameter<std::string> eye_ =
      c_.parameter("eye", "", "A link of the head whose z is its line of sight");
  Parameter<std::string> torso_ =
      c_.parameter("torso", "", "The SRDF's group that extends the reach");
  Parameter<std::string> home_ =
      c_.parameter("home", "ready", "The posture in which the robot waits");
  Parameter<Duration> lead_ =
      c_.parameter("lead", 8ms, "How long a motion may take to reach control").range(0s, 100ms);
  Parameter<Duration> timeout_ =
      c_.parameter("timeout", 300ms, "For the tracker and control's status").range(1ms, 10s);
  robot::Model model_;
  catching::ArmLink link_{c_, model_};
  Output<Text> stops_ = c_.output<Text>(control::kStopChannel, control::stop_port());
  std::vector<ArmPorts> arms_;

  std::optional<Coordinator> coordinator_;
  std::vector<Ball> balls_;
  std::vector<double> positions_;
  std::vector<double> velocities_;
  robot::Trajectory trajectory_;
  std::string fault_;
};

}  // namespace
}  // namespace sinew::coordinator

int main(int argc, char** argv) {
  sinew::Component component(argc, argv,
                             "Gives balls to arms, and moves the head, the torso and the hands");
  sinew::coordinator::CoordinatorShell shell(component);
  return component.run();
}
