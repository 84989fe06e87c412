// sinew-capacitive: binds a Preprocessor to ports.
#include <sinew/msg/joint_state.capnp.h>
#include <sinew/msg/joint_trajectory.capnp.h>

#include "components/capacitive/frame_message.h"
#include "components/capacitive/preprocessor.h"
#include "components/learning/store.h"
#include "components/learning/values_message.h"
#include "support/times.h"

namespace sinew::capacitive {
namespace {

using namespace std::chrono_literals;

class CapacitiveShell {
 public:
  explicit CapacitiveShell(Component& c) : c_(c) {
    c.require([this] { return *stop_ < *full_; }, "stop_distance must be below full_distance");
    c.on_setup([this] { set_up(); });
    c.input<msg::CapacitiveFrame>(kFramesChannel, [this](Packet<msg::CapacitiveFrame>& frame) {
       take(frame);
     }).deadline(*timeout_, [this] { report(nullptr, "no frames come from the converters"); });
    if (*teach_) {
      for (const char* name : {"motion", "offsets", "signals"}) {
        lessons_.push_back(
            c.output<msg::Values>(std::string("capacitive/") + name, learning::kValuesPort));
      }
    }
    if (*teach_ || !motion_model_->empty()) {
      c.input<msg::JointState>("robot/state", [this](Packet<msg::JointState>& state) {
         take(state);
       }).newest();
    }
  }

 private:
  void set_up() {
    Options options{
        static_cast<size_t>(*window_), {*stop_, *full_, *slope_}, seconds_of(*self_test_)};
    if (!motion_model_->empty())
      options.motion_model = learning::Store(*store_).model(*motion_model_);
    if (!distance_model_->empty())
      options.distance_model = learning::Store(*store_).model(*distance_model_);
    const Layout& layout =
        preprocessor_.emplace(read_layout(*sensors_), std::move(options)).layout();
    names_ = {layout.motion_names(), layout.names("fF"), layout.names("log fF")};
    motion_.resize(names_[0].size());
  }

  void take(Packet<msg::JointState>& state) {
    const auto names = state->getNames();
    for (size_t k = 0; const std::string& joint : preprocessor_->layout().joints) {
      uint32_t i = 0;
      while (i < names.size() && names[i] != joint.c_str()) ++i;
      if (i >= std::min(
                   {names.size(), state->getPositions().size(), state->getVelocities().size()}) ||
          !std::isfinite(state->getPositions()[i] + state->getVelocities()[i])) {
        throw Error(Status::kMalformed, "it has no position and velocity for " + joint);
      }
      motion_[k++] = state->getPositions()[i];
      motion_[k++] = state->getVelocities()[i];
    }
    motion_time_ = state.origin_time();
  }

  void take(Packet<msg::CapacitiveFrame>& packet) {
    const Time time = packet.origin_time();
    const uint32_t before = frame_.sequence;
    read_frame(*packet, frame_);
    if (std::chrono::abs(c_.now() - time) > *timeout_)
      return report(nullptr, "the converters' frames are stale");
    const bool first = !std::exchange(heard_, true);
    if (!first && frame_.sequence == before) {
      return report(nullptr, "the converters repeat one frame");
    }
    const bool moved = std::chrono::abs(time - motion_time_) <= *timeout_;
    // The robot's first state may be on its way.
    if (!motion_model_->empty() && !moved && first) return;
    if (!motion_model_->empty() && !moved)
      return report(nullptr, "robot/state has no joints for the frames");
    const Result& result = preprocessor_->process(seconds_of(time), frame_, motion_);
    if (!result.fault.empty()) return report(nullptr, result.fault);
    report(&result, "");
    // Converters that start afresh have the widest groupings, so it is the readings that count.
    const auto in_use = [&](const Reading& wanted) {
      return std::ranges::any_of(frame_.readings, [&](const Reading& one) {
        return one.address == wanted.address && one.electrodes == wanted.electrodes &&
               one.kind == wanted.kind;
      });
    };
    if (!std::ranges::all_of(result.selection.readings, in_use))
      put_frame(selections_, result.selection);
    if (lessons_.empty()) return;
    if (moved) learning::put_values(lessons_[0], names_[0], motion_);
    learning::put_values(lessons_[1], names_[1], result.offsets);
    learning::put_values(lessons_[2], names_[2], result.signals);
  }

  void report(const Result* result, std::string_view fault) {
    auto speed = speeds_.loan();
    if (speed) speed->setSpeed(result != nullptr ? result->speed : 0);
    speeds_.put(std::move(speed));
    if (fault != fault_) {
      fault_ = fault;
      fault.empty() ? c_.log("the sensors work") : c_.warn(fault_);
    }
    auto out = proximities_.loan();
    if (out && result == nullptr) out->setFault(fault_);
    if (out && result != nullptr) {
      out->setSpeed(result->speed);
      auto sensors = out->initSensors(result->distances.size());
      for (uint32_t i = 0; i < sensors.size(); ++i) {
        sensors[i].setName(preprocessor_->layout().sensors[i].name);
        sensors[i].setDistance(result->distances[i]);
        sensors[i].setApproach(result->approaches[i] != 0);
      }
    }
    proximities_.put(std::move(out));
  }

  Component& c_;
  Parameter<std::string> sensors_ =
      c_.path("sensors", "", "The file that describes them").required();
  Parameter<std::string> store_ = c_.path("store", "", "The models' folder, if not the user's own");
  Parameter<std::string> motion_model_ =
      c_.parameter("motion_model", "", "The id of the one for the robot's own motion");
  Parameter<std::string> distance_model_ =
      c_.parameter("distance_model", "", "An id, or none for the fitted curve");
  Parameter<bool> teach_ =
      c_.parameter("teach", false, "Put what sinew-learner needs to train those");
  Parameter<int64_t> window_ =
      c_.parameter("window", 5, "Readings in the moving average").range(1, 1000);
  Parameter<double> stop_ =
      c_.parameter("stop_distance", BrakingCurve().stop, "Where the speed is 0, in m")
          .range(0, kRange);
  Parameter<double> full_ =
      c_.parameter("full_distance", BrakingCurve().full, "Where it is 1").range(0, 0.33);
  Parameter<double> slope_ =
      c_.parameter("slope", BrakingCurve().slope, "Of the braking curve at its start").range(0, 3);
  Parameter<Duration> self_test_ =
      c_.parameter("self_test", 2500ms, "The longest time between two. 0 asks for none")
          .range(0s, 1h);
  Parameter<Duration> timeout_ =
      c_.parameter("timeout", 50ms, "For the frames and the robot's state").range(1ms, 10s);
  Output<msg::SpeedOverride> speeds_ =
      c_.output<msg::SpeedOverride>("capacitive/speed", {.max_size = 128});
  Output<msg::Proximity> proximities_ =
      c_.output<msg::Proximity>(kProximityChannel, {.max_size = 8192});
  Output<msg::CapacitiveFrame> selections_ =
      c_.output<msg::CapacitiveFrame>(kSelectChannel, kFramePort);
  std::vector<Output<msg::Values>> lessons_;

  std::optional<Preprocessor> preprocessor_;
  std::array<std::vector<std::string>, 3> names_;  // By lesson.
  std::vector<double> motion_;
  Time motion_time_;
  Frame frame_;
  bool heard_ = false;
  std::string fault_;
};

}  // namespace
}  // namespace sinew::capacitive

int main(int argc, char** argv) {
  sinew::Component component(argc, argv, "Turns capacitive readings into distances and a speed");
  sinew::capacitive::CapacitiveShell shell(component);
  return component.run();
}
