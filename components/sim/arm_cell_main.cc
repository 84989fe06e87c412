// sinew-arm-cell: depth images of the robot, and of a ball that gets in its way.
//
// The ball appears a moment after the robot has set off, and goes when the robot rests again.
#include <sinew/robot/parameters.h>

#include "components/camera/messages.h"
#include "components/robot/state_message.h"
#include "components/sim/arm_cell.h"

namespace sinew::sim {
namespace {

using namespace std::chrono_literals;

constexpr double kRestingSpeed = 1e-3;
constexpr double kLeastBerth = 0.15;  // The ball does not appear nearer to the robot.

class ArmCellShell {
 public:
  explicit ArmCellShell(Component& c) : c_(c) {
    for (size_t i = 0; i < ArmCell::kCameras; ++i) {
      const std::string name = "camera" + std::to_string(i + 1);
      PortOptions images = camera::image_port(sizeof(uint16_t) * ArmCell::kSensor.size.pixels());
      images.slots = 16;
      cameras_.push_back({name, c.output<msg::CameraInfo>(name + "/info", camera::kInfoPort),
                          c.output<msg::Pose>(name + "/pose", camera::kPosePort),
                          c.output<msg::Image>(name + "/depth", images)});
    }
    c.on_setup([this] {
      model_ = robot_.load();
      cell_.emplace(*seed_);
    });
    c.on_start([this] {
      c_.log("all images are SIMULATED");
      for (const Camera& one : cameras_) {
        camera::put_info(one.info, one.name, {ArmCell::kSensor.size, ArmCell::kSensor.intrinsics});
      }
    });
    c.input<msg::JointState>("robot/state", [this](Packet<msg::JointState>& state) {
       take(state);
     }).newest();
  }

 private:
  struct Camera {
    std::string name;
    Output<msg::CameraInfo> info;
    Output<msg::Pose> pose;
    Output<msg::Image> depth;
  };

  robot::Sphere ball() const { return {{(*ball_)[0], (*ball_)[1], (*ball_)[2]}, (*ball_)[3]}; }

  void take(Packet<msg::JointState>& state) {
    const Time time = state.origin_time();
    robot::place_spheres(model_, robot::configuration_of(model_, *state), spheres_);
    double gap = INFINITY;
    for (const auto& [centre, radius] : spheres_) {
      gap = std::min(gap, norm(centre - ball().centre) - radius - ball().radius);
    }
    if (nearest_) nearest_ = std::min(*nearest_, gap);
    bool moves = false;
    for (const double velocity : state->getVelocities())
      moves |= std::abs(velocity) > kRestingSpeed;
    if (moves != moves_) changed_ = time;
    moves_ = moves;
    if (time < next_frame_) return;
    next_frame_ = std::max(next_frame_ + *period_, time);
    if (time - changed_ >= *delay_) direct_ball(gap);
    if (nearest_) spheres_.push_back(ball());
    put_images(time);
  }

  void direct_ball(double gap) {
    if (moves_ && !std::exchange(tried_, true) && gap >= kLeastBerth) {
      nearest_ = gap;
      events_.put("appears");
      c_.log("a ball appears, ", std::lround(1e3 * gap), " mm from the robot");
    }
    if (moves_) return;
    tried_ = false;
    if (!nearest_) return;
    events_.put("goes");
    c_.log("the ball goes; the robot came within ", std::lround(1e3 * *nearest_), " mm of it");
    nearest_.reset();
  }

  void put_images(Time taken) {
    for (size_t i = 0; i < cameras_.size(); ++i) {
      const Camera& one = cameras_[i];
      camera::put_pose(one.pose, one.name, ArmCell::pose(i), taken);
      camera::put_image(one.depth,
                        {one.name,
                         {ArmCell::kSensor.size, camera::PixelFormat::kDepth16},
                         1 / ArmCell::kSensor.counts_per_metre},
                        taken, [&](std::span<std::byte> slot) {
                          cell_->render(i, spheres_, camera::as_counts(slot));
                          return true;
                        });
    }
  }

  Component& c_;
  robot::Parameters robot_{c_};
  Parameter<std::vector<double>> ball_ =
      c_.parameter("ball", std::vector<double>{1, 0, 1, 0.1}, "Its x, y, z and radius")
          .must([](const std::vector<double>& n) { return n.size() == 4 && n[3] > 0; },
                "be x, y, z and a radius above 0");
  Parameter<Duration> delay_ =
      c_.parameter("delay", 300ms, "From the robot's start until it appears").range(0s, 1h);
  Parameter<Duration> period_ = c_.parameter("period", 33ms, "Between two frames").range(1ms, 10s);
  Parameter<int64_t> seed_ = c_.seed();
  // The truth, for judges. Each has the origin time of the first frames that show it.
  Output<Text> events_ = c_.output<Text>("cell/ball");
  std::vector<Camera> cameras_;

  robot::Model model_;
  std::optional<ArmCell> cell_;
  std::vector<robot::Sphere> spheres_;
  Time next_frame_;
  bool moves_ = false;
  Time changed_;
  bool tried_ = false;
  std::optional<double> nearest_;  // Since the ball has appeared, while it is there.
};

}  // namespace
}  // namespace sinew::sim

int main(int argc, char** argv) {
  sinew::Component component(argc, argv, "Simulates depth cameras that watch a robot and a ball");
  sinew::sim::ArmCellShell shell(component);
  return component.run();
}
