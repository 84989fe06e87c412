# What control and the self-collision guard say to each other in each cycle.
@0xf8571082eb456cc4;

using Cxx = import "/capnp/c++.capnp";
$Cxx.namespace("sinew::msg");

struct Reach {
  # From control: an interval for each joint, in the order of the robot's model. The setpoints stay
  # inside if control goes on for as long as a permit lasts, and then brakes.

  lowest @0 :List(Float64);  # rad, m
  highest @1 :List(Float64);
}

struct Permit {
  # From the guard. If it is granted, the robot does not touch itself in any configuration within
  # the intervals, which hold the newest reach and the braking of the measured state.

  granted @0 :Bool;
  lowest @1 :List(Float64);  # rad, m
  highest @2 :List(Float64);
  reason @3 :Text;  # Why not, such as the two links that might meet.
}
