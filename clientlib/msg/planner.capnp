# Where a path planner is to take its joints, and how that goes.
@0xd7a45c19e2b6f083;

using Cxx = import "/capnp/c++.capnp";
$Cxx.namespace("sinew::msg");

struct PlannerGoal {
  # It replaces the goal before it. The planner's joints that it does not give come back to where
  # they are. With no posture and no names, the robot brakes and has no goal.

  id @0 :UInt64;  # The writer's name for it, which the planner reports back.
  posture @1 :Text;  # Of the SRDF, or empty.
  names @2 :List(Text);  # They override the posture.
  positions @3 :List(Float64);  # rad, m
}

struct PlannerStatus {
  # It is put at each change, and retained.

  goal @0 :UInt64;
  state @1 :State;
  reason @2 :Text;  # Why it is blocked, or has failed.
  replans @3 :UInt32;  # How often the path to this goal has been changed in mid-motion.

  enum State {
    idle @0;
    moving @1;
    blocked @2;  # The robot brakes or stands, and the planner keeps trying.
    reached @3;
    failed @4;
  }
}
