# What control is doing.
@0xe4c4ee0c74f443ea;

using Cxx = import "/capnp/c++.capnp";
$Cxx.namespace("sinew::msg");

struct ControlStatus {
  # Each list is in the order of the joints of the robot's model. The packet's origin time is the
  # instant that it describes.

  state @0 :State;
  reason @1 :Text;  # Why it brakes or has stopped.
  speed @2 :Float64;  # The rate of the trajectories' clocks: 1 unless an override slows them.

  positions @3 :List(Float64);  # The setpoints, in rad or m.
  velocities @4 :List(Float64);
  trajectories @5 :List(UInt64);  # The id of the one that each joint follows, or 0.
  clocks @6 :List(Float64);  # How far that has come, in its own times.

  enum State {
    starting @0;  # It waits for the robot's state and the guard.
    holding @1;  # At rest, and ready for a motion.
    moving @2;
    braking @3;
    stopped @4;  # At rest after a fault or a stop request, until a reset.
  }
}
