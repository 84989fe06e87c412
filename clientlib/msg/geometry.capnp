# Positions and orientations.
#
# In all of Sinew's schemas units are SI, angles are radians and frames are right-handed. No message
# has a time stamp: the time of the measurement is the packet's origin time.
@0x97b40ecc5a554532;

using Cxx = import "/capnp/c++.capnp";
$Cxx.namespace("sinew::msg");

struct Vector3 {
  x @0 :Float64;
  y @1 :Float64;
  z @2 :Float64;
}

struct Quaternion {
  # A rotation, as a unit quaternion in Hamilton's convention. The default is no rotation.

  x @0 :Float64;
  y @1 :Float64;
  z @2 :Float64;
  w @3 :Float64 = 1;
}

struct Pose {
  # Where `frame` is in `parent`. A point p in `frame` is orientation * p + position in `parent`.

  parent @0 :Text;
  frame @1 :Text;
  position @2 :Vector3;  # Metres.
  orientation @3 :Quaternion;
}

struct Poses {
  # Edges of a tree of frames.

  poses @0 :List(Pose);
}

struct Twist {
  linear @0 :Vector3;  # m/s
  angular @1 :Vector3;  # rad/s
}
