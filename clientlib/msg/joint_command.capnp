# What a robot's drives are to do in one cycle of control.
@0xb180ed5a58280953;

using Cxx = import "/capnp/c++.capnp";
$Cxx.namespace("sinew::msg");

struct JointCommand {
  # Each list is in the order of the joints of the robot's model. The units are given for a
  # revolute joint, then for a prismatic one. The packet's origin time is the instant that it
  # describes.

  mode @0 :Mode;
  positions @1 :List(Float64);  # rad, m
  velocities @2 :List(Float64);  # rad/s, m/s
  accelerations @3 :List(Float64);  # rad/s², m/s²

  # These are empty unless the mode is `impedance`.
  efforts @4 :List(Float64);  # N m, N
  stiffnesses @5 :List(Float64);  # N m/rad, N/m
  dampings @6 :List(Float64);  # N m s/rad, N s/m

  enum Mode {
    position @0;
    velocity @1;
    impedance @2;  # The effort, plus a spring to the position and a damper to the velocity.
  }
}

struct DriveStatus {
  # What the drives do with the commands. It is put at each change, and retained.

  state @0 :State;
  reason @1 :Text;  # Why they have halted.

  enum State {
    unused @0;  # They hold still, and have never followed a command.
    following @1;
    halted @2;  # They brake or hold by themselves, until a command asks for rest where they are.
  }
}
