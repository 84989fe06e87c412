# What a robot's drives are to do in one cycle of control.
@0xb180ed5a58280953;

using Cxx = import "/capnp/c++.capnp";
$Cxx.namespace("sinew::msg");

struct JointCommand {
  # Each list is in the order of the joints of the robot's model. The units are given for a
  # revolute joint, then for a prismatic one.

  mode @0 :Mode;
  positions @1 :List(Float64);  # rad, m
  velocities @2 :List(Float64);  # rad/s, m/s
  accelerations @3 :List(Float64);  # rad/s², m/s²
  efforts @4 :List(Float64);  # N m, N. Empty unless the mode is `effort`.

  enum Mode {
    position @0;
    velocity @1;
    effort @2;
  }
}
