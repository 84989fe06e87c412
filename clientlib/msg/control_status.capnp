# What control is doing.
@0xe4c4ee0c74f443ea;

using Cxx = import "/capnp/c++.capnp";
$Cxx.namespace("sinew::msg");

struct ControlStatus {
  # Each list is in the order of the joints of the robot's model. The packet's origin time is the
  # instant that it describes.

  state @0 :State;
  reason @1 :Text;  # Why it brakes or has stopped, or what it waits for.
  speed @2 :Float64;  # The rate of the trajectories' clocks: 1 unless an override slows them.

  positions @3 :List(Float64);  # The setpoints, in rad or m.
  velocities @4 :List(Float64);
  trajectories @5 :List(UInt64);  # The id of the one that each joint follows, or 0.
  clocks @6 :List(Float64);  # How far that has come, in its own times. It stays at the end.
  finished @7 :List(UInt64);  # The id of the last one that each joint followed to its end, or 0.

  refusals @8 :UInt64;  # How many motions it has refused since it started.
  refused @9 :UInt64;  # The id of the last of them.
  refusal @10 :Text;  # And the cause.

  lateness @11 :Float64;  # How long after its time this cycle began, in seconds.

  enum State {
    starting @0;  # It waits for the robot's state and the guard.
    holding @1;  # At rest, and ready for a motion.
    moving @2;
    braking @3;
    stopped @4;  # At rest after a fault or a stop request, until a reset.
  }
}

struct ControlledRobot {
  # What a tool must know to name the joints and to move them. It is retained.

  joints @0 :List(Joint);  # In the order of the robot's model.
  postures @1 :List(Posture);

  struct Joint {
    name @0 :Text;
    lowest @1 :Float64;  # rad, m
    highest @2 :Float64;
    maxVelocity @3 :Float64;
    maxAcceleration @4 :Float64;
  }

  struct Posture {
    name @0 :Text;
    joints @1 :List(UInt32);
    positions @2 :List(Float64);
  }
}
