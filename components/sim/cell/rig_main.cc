// sinew-electrode-rig: binds a Rig to ports.
#include <sinew/msg/joint_state.capnp.h>

#include "components/capacitive/frame_message.h"
#include "components/learning/values_message.h"
#include "components/sim/cell/rig.h"

int main(int argc, char** argv) {
  using namespace sinew;
  Component c(argc, argv, "Simulates capacitive sensors on sweeping joints, and a hand near them");
  const auto sensors = c.path("sensors", "", "The file that describes them").required();
  const auto sweeps = c.parameter("sweeps", false, "The joints move");
  const auto hand = c.parameter("hand", false, "A hand comes and goes");
  const auto seed = c.seed();
  const auto states = c.output<msg::JointState>("robot/state", {.max_size = 16384});
  const auto frames =
      c.output<msg::CapacitiveFrame>(capacitive::kFramesChannel, capacitive::kFramePort);
  const auto truths = c.output<msg::Values>("rig/truth", learning::kValuesPort);

  std::optional<cell::Rig> rig;
  c.on_setup([&] { rig.emplace(capacitive::read_layout(*sensors), *seed, *sweeps, *hand); });
  c.on_start([&] { c.log("all readings are SIMULATED"); });
  c.input<msg::CapacitiveFrame>(capacitive::kSelectChannel,
                                [&](msg::CapacitiveFrame::Reader message) {
                                  capacitive::Frame wanted;
                                  capacitive::read_frame(message, wanted);
                                  rig->converters().select(wanted);
                                });
  c.every(std::chrono::milliseconds(10), [&] {
    const capacitive::Frame& frame = rig->step();
    const std::vector<std::string>& joints = rig->converters().layout().joints;
    auto state = states.loan();
    if (state) {
      auto names = state->initNames(joints.size());
      auto positions = state->initPositions(joints.size());
      auto velocities = state->initVelocities(joints.size());
      for (uint32_t j = 0; j < joints.size(); ++j) {
        names.set(j, joints[j]);
        positions.set(j, rig->motion()[2 * j]);
        velocities.set(j, rig->motion()[2 * j + 1]);
      }
    }
    states.put(std::move(state));
    learning::put_values(truths, rig->truth_names(), rig->truth());
    capacitive::put_frame(frames, frame);
  });
  return c.run();
}
