# What a catch planner is asked to do, and what it has planned.
@0xcb4364820f2bc576;

using Cxx = import "/capnp/c++.capnp";
$Cxx.namespace("sinew::msg");

using Geometry = import "geometry.capnp";

struct CatchRequest {
  # From a coordinator to one arm's planner. It holds until the next.

  union {
    anyBall @0 :Void;
    ball @1 :UInt64;  # Only the flight with this id.
    noBall @2 :Void;
  }

  # Where some joints outside the arm will be at the catch, such as a torso's. In rad or m.
  names @3 :List(Text);
  positions @4 :List(Float64);
}

struct CatchPlan {
  # The answer to one prediction of one ball, whose origin time it has.

  ball @0 :UInt64;
  verdict @1 :Verdict;
  reason @2 :Text;  # Why there is no plan. The arm then goes on as it was, and the rest is unset.

  time @3 :Float64;  # From the origin time until the ball arrives, in seconds.
  place @4 :Geometry.Vector3;  # m
  positionError @5 :Float64;  # By how much the catch frame will miss that prediction, in m.
  angleError @6 :Float64;  # rad
  trajectory @7 :UInt64;  # The id under which control has been sent the motion.

  enum Verdict {
    planned @0;
    outOfReach @1;
    tooLate @2;
    blocked @3;
    badInput @4;
    unready @5;  # Control is silent, stopped or slowed down.
  }
}
