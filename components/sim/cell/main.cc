// sinew-shared-cell: an overhead camera and capacitive sensors that watch a robot and people.
#include <sinew/robot/parameters.h>

#include <deque>

#include "components/camera/messages.h"
#include "components/capacitive/frame_message.h"
#include "components/robot/state_message.h"
#include "components/sim/cell/converters.h"
#include "components/sim/cell/director.h"
#include "components/sim/cell/overhead_camera.h"

namespace sinew::cell {
namespace {

using namespace std::chrono_literals;

constexpr Duration kFramePeriod = 33ms;
constexpr Duration kFrameDelay = 20ms;
constexpr ImageSize kSize = OverheadCamera::kLens.size;

class CellShell {
 public:
  explicit CellShell(Component& c) : c_(c) {
    c.on_setup([this] {
      model_ = robot_.load();
      director_.set_up();
      camera_.emplace(director_.seed());
      if (sensors_->empty()) return;
      const capacitive::Layout& layout =
          converters_.emplace(capacitive::read_layout(*sensors_), director_.seed()).layout();
      for (const std::string& joint : layout.joints) joints_.push_back(model_.joint_index(joint));
      for (const capacitive::Sensor& sensor : layout.sensors)
        links_.push_back(model_.link_index(sensor.link));
    });
    c.on_start([this] {
      c_.log("the camera, the capacitive sensors and the people are SIMULATED");
      camera::put_info(info_, "camera", OverheadCamera::kLens);
      fault_time_ = c_.now() + *fault_after_;
    });
    c.input<msg::JointState>("robot/state",
                             [this](Packet<msg::JointState>& state) { take(state); });
    c.input<msg::CapacitiveFrame>(capacitive::kSelectChannel,
                                  [this](msg::CapacitiveFrame::Reader message) {
                                    capacitive::Frame wanted;
                                    capacitive::read_frame(message, wanted);
                                    if (converters_) converters_->select(wanted);
                                  });
  }

 private:
  struct Exposure {
    Time time;
    Spheres robot;
    Spheres people;
  };

  bool broken(const char* fault) const { return last_ >= fault_time_ && *fault_ == fault; }

  void take(Packet<msg::JointState>& state) {
    const Time time = state.origin_time();
    if (time <= last_ || c_.stopping()) return;
    last_ = time;
    const auto all = robot::configuration_of(model_, *state);
    const auto configuration = std::span(all).first(model_.joints.size());
    robot::place_spheres(model_, configuration, spheres_);
    const bool exposed = time >= next_exposure_;
    if (exposed) {
      next_exposure_ = std::max(next_exposure_ + kFramePeriod, time + kFramePeriod / 2);
      on_their_way_.push_back({time, spheres_, director_.people()});
    }
    director_.follow(time, configuration, spheres_, exposed);
    for (; !on_their_way_.empty() && on_their_way_.front().time + kFrameDelay <= time;
         on_their_way_.pop_front()) {
      if (!broken("camera_dead")) deliver(on_their_way_.front());
    }
    if (converters_ && time >= next_reading_ && !broken("electrodes_dead"))
      feel(*state, configuration);
    if (*fault_ != "none" && time >= fault_time_ && !stood_ && director_.speed() < 1e-3) {
      stood_ = true;
      c_.log("the arm stands ", (time - fault_time_) / 1ms, " ms after the fault");
    }
  }

  void deliver(const Exposure& exposure) {
    if (!broken("camera_frozen")) camera_->render(exposure.robot, exposure.people, depth_);
    if (broken("camera_blinded")) std::fill_n(depth_.begin(), depth_.size() * 3 / 4, 0);
    if (++frames_ % 6 == 1) {
      camera::put_image(intensities_, {"camera", {kSize, camera::PixelFormat::kMono16}},
                        exposure.time, [&](std::span<std::byte> slot) {
                          camera_->render_intensity(camera::as_counts(slot));
                          return true;
                        });
    }
    camera::put_image(
        depths_,
        {"camera", {kSize, camera::PixelFormat::kDepth16}, OverheadCamera::kMetresPerCount},
        exposure.time, [&](std::span<std::byte> slot) {
          std::ranges::copy(depth_, camera::as_counts(slot).begin());
          return true;
        });
  }

  void feel(msg::JointState::Reader state, std::span<const double> configuration) {
    camera::refuse_unless(state.getVelocities().size() == configuration.size(),
                          "it has no velocities");
    next_reading_ = std::max(next_reading_ + 10ms, last_ + 5ms);
    if (broken("electrodes_frozen")) converters_->break_down(Converters::Fault::kFrozen);
    if (broken("self_test")) converters_->break_down(Converters::Fault::kMultiplexer);
    std::vector<double> motion;
    for (const size_t j : joints_)
      motion.insert(motion.end(), {configuration[j], state.getVelocities()[j]});
    std::vector<Transformd> links(model_.links.size());
    robot::link_poses(model_, configuration, links);
    std::vector<Transformd> poses(links_.size());
    for (size_t i = 0; i < poses.size(); ++i)
      poses[i] = links[links_[i]] * converters_->layout().sensors[i].pose;
    capacitive::put_frame(readings_, converters_->read(motion, poses, director_.people()));
  }

  Output<msg::Image> image_output(const char* channel) {
    PortOptions port = camera::image_port(sizeof(uint16_t) * kSize.pixels());
    port.slots = 16;
    return c_.output<msg::Image>(channel, port);
  }

  Component& c_;
  robot::Parameters robot_{c_};
  robot::Model model_;
  Director director_{c_, model_};
  Parameter<std::string> sensors_ =
      c_.path("sensors", "", "The file of the capacitive ones, if there are any");
  Parameter<std::string> fault_ =
      c_.parameter("fault", "none", "What goes wrong")
          .one_of({"none", "camera_frozen", "camera_blinded", "camera_dead", "electrodes_frozen",
                   "electrodes_dead", "self_test"});
  Parameter<Duration> fault_after_ =
      c_.parameter("fault_after", 1500ms, "From the start").range(0s, 24h);
  Output<msg::CameraInfo> info_ = c_.output<msg::CameraInfo>("camera/info", camera::kInfoPort);
  Output<msg::Image> depths_ = image_output("camera/depth");
  Output<msg::Image> intensities_ = image_output("camera/intensity");
  Output<msg::CapacitiveFrame> readings_ =
      c_.output<msg::CapacitiveFrame>(capacitive::kFramesChannel, capacitive::kFramePort);

  std::optional<OverheadCamera> camera_;
  std::optional<Converters> converters_;
  std::vector<size_t> joints_;
  std::vector<size_t> links_;
  Spheres spheres_;
  std::vector<uint16_t> depth_ = std::vector<uint16_t>(kSize.pixels());
  std::deque<Exposure> on_their_way_;
  uint64_t frames_ = 0;
  Time last_;
  Time next_exposure_;
  Time next_reading_;
  Time fault_time_;
  bool stood_ = false;
};

}  // namespace
}  // namespace sinew::cell

int main(int argc, char** argv) {
  sinew::Component component(argc, argv,
                             "Simulates a workcell's sensors and its people, and judges the robot");
  sinew::cell::CellShell shell(component);
  return component.run();
}
