# A motion that a robot's joints are to make.
@0xe3a1c5b7d94f6208;

using Cxx = import "/capnp/c++.capnp";
$Cxx.namespace("sinew::msg");

struct JointTrajectory {
  # Between two knots each joint follows the cubic that has both knots' positions and velocities.
  # It replaces the motion of the joints that it names, and leaves the others to theirs. One
  # with no names only says that its writer is alive.

  id @0 :UInt64;  # The writer's name for it, which control reports back.
  names @1 :List(Text);  # As in the robot's URDF.
  times @2 :List(Float64);  # Of the knots, in seconds, rising. The last knot is at rest.
  positions @3 :List(Float64);  # For knot k and name j, at k * names.size + j. In rad or m.
  velocities @4 :List(Float64);  # Likewise.

  timing @5 :Timing;

  enum Timing {
    fromArrival @0;
    # Its clock is at the first knot when control takes it.

    continued @1;
    # It takes over the clock of the trajectory that these joints follow, however far a speed
    # override has slowed that. To change a motion under way, send its past and near future again,
    # and then the new part.

    fromOrigin @2;
    # Its times count from the packet's origin time, for a motion that must meet an event. Until
    # its first knot is due, the joints go on as they were.
  }
}

struct JointVelocities {
  # One of a stream. The joints that it names ramp to these velocities together, and to rest when
  # the stream ceases or before one of them meets a limit. Joints that it names no more stop.

  names @0 :List(Text);
  velocities @1 :List(Float64);  # rad/s, m/s
}

struct SpeedOverride {
  # One of a stream. It slows all motion down along its path.

  speed @0 :Float64;  # From 0, which is a pause, to 1.
}
