// sinew-cell-monitor: binds a Monitor to a camera, capacitive sensors and control.
#include <sinew/msg/capacitive.capnp.h>
#include <sinew/msg/control_status.capnp.h>
#include <sinew/msg/joint_trajectory.capnp.h>
#include <sinew/msg/workcell.capnp.h>
#include <sinew/robot/parameters.h>

#include <deque>

#include "components/control/messages.h"
#include "components/robot/state_message.h"
#include "components/workcell/view_outputs.h"
#include "support/times.h"

namespace sinew::workcell {
namespace {

using namespace std::chrono_literals;
using camera::refuse_unless;

constexpr Duration kMaxSkew = 15ms;  // Between a frame and the joints that it is judged with.
constexpr Duration kHistory = 500ms;
constexpr double kMaxResidual = 0.05;

void read_depths(const DepthView& view, Depths& depths) {
  const float unit = view.metres_per_count;
  for (int v = 0; v < depths.height; ++v) {
    const std::byte* row = &view.bytes[v * view.stride];
    float* to = &depths[{0, v}];
    if (view.format == DepthView::Format::kMetres32) {
      std::memcpy(to, row, sizeof(float) * depths.width);
      std::replace_if(to, to + depths.width, [](float z) { return !(z > 0 && z < 1e4F); }, 0);
      continue;
    }
    for (int u = 0, end = depths.width; u < end; ++u) {
      uint16_t counts = 0;
      std::memcpy(&counts, row + sizeof counts * u, sizeof counts);
      to[u] = unit * counts;
    }
  }
}

class MonitorShell {
 public:
  explicit MonitorShell(Component& c) : c_(c) {
    c.require([this] { return *learn_ == 0 || !background_path_->empty(); },
              "learn needs a background file to write");
    c.on_setup([this] { set_up(); });
    c.input<msg::CameraInfo>("camera/info", [this](msg::CameraInfo::Reader info) { take(info); });
    c.input<msg::ControlStatus>(control::kStatusChannel,
                                [this](Packet<msg::ControlStatus>& status) { take(status); });
    c.input<msg::Image>("camera/depth", [this](Packet<msg::Image>& image) { take(image); })
        .newest()
        .deadline(*timeout_,
                  [this] { halt("the camera is silent, or its frames cannot be used"); });
    c.input<Text>(
        control::kResetChannel,
        [this](std::string_view /*text*/) {
          if (!std::exchange(stop_, "").empty()) c_.log("reset");
        },
        control::reset_port());
    if (!*capacitive_) return;
    c.input<msg::Proximity>("capacitive/proximity", [this](msg::Proximity::Reader proximity) {
       take(proximity);
     }).deadline(*timeout_, [this] { feel(0, "the capacitive sensors are silent"); });
  }

 private:
  struct Joints {
    Time time;
    double rate = 0;
    std::array<double, robot::kMaxJoints> positions{};
    std::array<double, robot::kMaxJoints> velocities{};
  };

  void set_up() {
    model_ = robot_.load();
    calibration_ = read_calibration(*markers_, kMaxResidual);
    c_.log("the camera is ", std::lround(1e3 * calibration_.robot_from_camera.origin.z),
           " mm above the floor. Its ", calibration_.markers.size(), " markers fit to ",
           std::lround(1e3 * std::ranges::max(calibration_.residuals)), " mm");
    if (!background_path_->empty() && *learn_ == 0)
      background_ = Background::load(*background_path_);
    if (*watch_only_) c_.warn("watch_only is set: NOTHING slows or stops the robot for people");
    if (*capacitive_) felt_fault_ = "the capacitive sensors have not been heard";
  }

  void take(msg::CameraInfo::Reader info) {
    const Viewpoint view{camera::pinhole_of(info), calibration_.robot_from_camera};
    refuse_unless(view.lens.size.pixels() <= kMaxPixels, "its images have over 640 x 576 pixels");
    frame_ = Depths(view.lens.size);
    if (*learn_ > learned_) {
      recorder_.emplace(view.lens.size);
      learned_ = 0;
    }
    watch_from(view);
  }

  void watch_from(const Viewpoint& view) {
    monitor_.emplace(model_, view, background_ ? *background_ : Background::floor(view),
                     MonitorOptions{.rule = {*human_speed_, seconds_of(*timeout_ + *reaction_),
                                             *deceleration_, *intrusion_, *uncertainty_},
                                    .acceleration = *acceleration_,
                                    .interval = seconds_of(*timeout_),
                                    .height = *height_,
                                    .offset = *offset_,
                                    .robot_margin = *robot_margin_,
                                    .base_radius = *base_radius_,
                                    .spikes = static_cast<int>(*spikes_),
                                    .least_pixels = static_cast<size_t>(*least_pixels_)});
  }

  void take(Packet<msg::ControlStatus>& packet) {
    const auto positions = packet->getPositions();
    const auto velocities = packet->getVelocities();
    if (positions.size() == 0) return;  // Control does not know them yet.
    refuse_unless(positions.size() == model_.joints.size() && velocities.size() == positions.size(),
                  "its joints are not those of this monitor's robot");
    Joints status{packet.origin_time(), packet->getSpeed()};
    for (uint32_t j = 0; j < positions.size(); ++j) {
      status.positions[j] = positions[j];
      status.velocities[j] = velocities[j];
      refuse_unless(std::abs(positions[j]) + std::abs(velocities[j]) + std::abs(status.rate) < 1e6,
                    "a number is not finite");
    }
    statuses_.push_back(status);
    while (std::chrono::abs(status.time - statuses_.front().time) > kHistory) statuses_.pop_front();
  }

  // A frame that is refused ends no silence, so the deadline stops the robot.
  void take(Packet<msg::Image>& image) {
    const Time time = image.origin_time();
    const DepthView depth = camera::depth_view_of(*image);
    if (!monitor_ || statuses_.empty()) return put_speed(seen_speed_ = 0);
    refuse_unless(depth.size == frame_.size(), "it has not the size that camera/info gives");
    refuse_unless(time > last_frame_ && time <= c_.now(),
                  "its time stamp does not advance, or is in the future");
    const auto skew = [&](const Joints& status) { return std::chrono::abs(status.time - time); };
    const Joints& then = *std::ranges::min_element(statuses_, {}, skew);
    if (!running_ && skew(then) > kMaxSkew) return put_speed(seen_speed_ = 0);
    refuse_unless(skew(then) <= kMaxSkew, "control/status has no joints for its time");
    last_frame_ = time;
    read_depths(depth, frame_);
    const Verdict verdict = monitor_->judge(frame_, {then.positions, then.velocities, then.rate},
                                            seconds_of(c_.now() - time));
    if (recorder_) return learn(verdict);
    running_ |= felt_fault_.empty();
    seen_speed_ = verdict.speed;
    if (verdict.fault != nullptr) halt(verdict.fault);
    if (verdict.collision)
      halt(
          "an object has touched the robot's silhouette, and somebody may be hidden under the arm");
    if (!felt_fault_.empty()) halt(felt_fault_);
    put_speed(seen_speed_);
    report(verdict);
  }

  void learn(const Verdict& verdict) {
    put_speed(seen_speed_ = 0);
    if (verdict.fault != nullptr) throw Error(Status::kMalformed, verdict.fault);
    recorder_->add(frame_, monitor_->robot());
    if (++learned_ < *learn_) return;
    const Viewpoint view = monitor_->view();
    background_ = recorder_->finish(Background::floor(view), *offset_);
    background_->save(*background_path_);
    recorder_.reset();
    watch_from(view);
    c_.log("saved the background of ", learned_, " frames. Take `learn` out before the next start");
  }

  void take(msg::Proximity::Reader proximity) {
    const double speed = proximity.getSpeed();
    refuse_unless(speed >= 0 && speed <= 1, "its speed is not from 0 to 1");
    feel(speed, control::view(proximity.getFault()).substr(0, 500));
  }

  // Only a frame renews the override, so that control notices a silent camera too.
  void feel(double speed, std::string_view fault) {
    felt_fault_ = fault;
    const bool slower = speed < std::min(felt_speed_, seen_speed_);
    felt_speed_ = speed;
    if (!fault.empty()) return halt(felt_fault_);
    if (slower) put_speed(seen_speed_);
  }

  // At the start, inputs may still be on their way, and the override is 0 until they have come.
  void halt(const std::string& cause) {
    put_speed(seen_speed_ = 0);
    if (!running_ && std::exchange(awaited_, cause) != cause) c_.log("waiting: ", cause);
    if (!running_ || !stop_.empty()) return;
    stop_ = cause;
    c_.warn(cause);
    if (!*watch_only_) stops_.put("the cell's monitor: " + cause);
  }

  void put_speed(double seen) {
    speed_ = *watch_only_ ? 1 : stop_.empty() ? std::min(seen, *capacitive_ ? felt_speed_ : 1) : 0;
    auto out = speeds_.loan();
    if (out) out->setSpeed(speed_);
    speeds_.put(std::move(out));
  }

  void report(const Verdict& verdict) {
    auto out = statuses_out_.loan();
    if (out) {
      out->setSeparation(verdict.separation);
      out->setAllowedSpeed(verdict.allowed_speed);
      out->setSpeed(speed_);
      out->setObjects(verdict.objects);
      out->setStop(stop_);
    }
    statuses_out_.put(std::move(out));
    monitor_->occupied(frame_, occupied_);
    robot::put_spheres(occupied_out_, "world", occupied_);
    views_.put_if_due(c_.now(), frame_, *monitor_, verdict, calibration_.markers);
  }

  Parameter<double> number(const char* name, double usual, double lowest, double highest,
                           const char* help) {
    return c_.parameter(name, usual, help).range(lowest, highest);
  }

  static constexpr MonitorOptions kUsual{};

  Component& c_;
  robot::Parameters robot_{c_};
  Parameter<std::string> markers_ =
      c_.path("markers", "", "Their places for the camera and for the robot").required();
  Parameter<std::string> background_path_ =
      c_.path("background", "", "The empty cell's file. With none, the bare floor");
  Parameter<int64_t> learn_ =
      c_.parameter("learn", 0, "First record so many frames into that file").range(0, 100'000);
  Parameter<bool> capacitive_ = c_.parameter("capacitive", false, "Also obey capacitive/proximity");
  Parameter<bool> watch_only_ = c_.parameter("watch_only", false, "Never slow or stop the robot");
  Parameter<Duration> timeout_ =
      c_.parameter("timeout", 80ms, "The longest silence of a sensor").range(1ms, 10s);
  Parameter<Duration> reaction_ =
      c_.parameter("reaction", 10ms, "From an override until the robot brakes").range(0s, 10s);
  Parameter<double> human_speed_ =
      number("human_speed", kUsual.rule.human_speed, 0.1, 10, "In m/s");
  Parameter<double> deceleration_ = number("deceleration", kUsual.rule.deceleration, 0.01, 100,
                                           "The least, of the robot's fastest point, in m/s²");
  Parameter<double> acceleration_ =
      number("acceleration", kUsual.acceleration, 0.01, 1000, "The most, of the same");
  Parameter<double> intrusion_ =
      number("intrusion", kUsual.rule.intrusion, 0, 5, "How far a hand may reach unseen, in m");
  Parameter<double> uncertainty_ =
      number("uncertainty", 0.15, 0, 5, "Of a person's place plus the robot's, in m");
  Parameter<double> height_ =
      number("height", kUsual.height, 0.5, 10, "Up to which people can be, in m");
  Parameter<double> offset_ =
      number("offset", kUsual.offset, 0.01, 1, "Above the background, for an intrusion, in m");
  Parameter<double> robot_margin_ =
      number("robot_margin", kUsual.robot_margin, 0, 0.5, "Around the robot's silhouette, in m");
  Parameter<double> base_radius_ =
      number("base_radius", 0, 0, 5, "A disc about the base that counts as the robot, in m");
  Parameter<int64_t> spikes_ =
      c_.parameter("spikes", 0, "Clear pixels with at most so many neighbours").range(0, 7);
  Parameter<int64_t> least_pixels_ =
      c_.parameter("least_pixels", 10, "Of an object").range(1, 1000);
  Output<msg::SpeedOverride> speeds_ =
      c_.output<msg::SpeedOverride>("cell/speed", {.max_size = 128});
  Output<Text> stops_ = c_.output<Text>(control::kStopChannel, control::stop_port());
  Output<msg::CellStatus> statuses_out_ =
      c_.output<msg::CellStatus>("cell/status", {.max_size = 1024});
  Output<msg::PointCloud> occupied_out_ =
      c_.output<msg::PointCloud>("cell/occupied", {.max_size = capnp_size(16 * kMaxOccupied)});
  ViewOutputs views_{c_};

  robot::Model model_;
  Calibration calibration_;
  std::optional<Background> background_;
  std::optional<BackgroundRecorder> recorder_;
  int64_t learned_ = 0;
  std::optional<Monitor> monitor_;
  std::deque<Joints> statuses_;
  Depths frame_;
  Time last_frame_;
  std::vector<robot::Sphere> occupied_;
  bool running_ = false;
  double seen_speed_ = 0;
  double felt_speed_ = 0;
  double speed_ = 0;
  std::string awaited_;
  std::string felt_fault_;
  std::string stop_;  // It stands until a reset.
};

}  // namespace
}  // namespace sinew::workcell

int main(int argc, char** argv) {
  sinew::Component component(argc, argv,
                             "Slows and stops a robot for the people that a depth camera sees");
  sinew::workcell::MonitorShell shell(component);
  return component.run();
}
