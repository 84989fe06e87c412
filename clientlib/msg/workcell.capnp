# A workcell that a robot shares with people. docs/workcell.md is the guide.
@0xc6f757c5b9083d3d;

using Cxx = import "/capnp/c++.capnp";
$Cxx.namespace("sinew::msg");

struct CellStatus {
  # After each depth frame, whose origin time it has.

  separation @0 :Float64;  # m from the robot's moving links to the nearest space that may be occupied.
  allowedSpeed @1 :Float64;  # m/s, for the fastest point of the robot.
  speed @2 :Float64;  # The override that follows, from 0 to 1.
  objects @3 :UInt32;
  stop @4 :Text;  # Why the robot is stopped until a reset. Empty if it is not.
}
