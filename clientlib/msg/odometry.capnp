# Where a mobile base believes that it is.
@0xe9b47c2d15a6f380;

using Cxx = import "/capnp/c++.capnp";
$Cxx.namespace("sinew::msg");

using Geometry = import "geometry.capnp";

struct Odometry {
  # Each covariance is 6 x 6, along and then about x, y and z. It is empty if it is not known.

  pose @0 :Geometry.Pose;
  twist @1 :Geometry.Twist;  # In the pose's `frame`.
  poseCovariance @2 :List(Float64);
  twistCovariance @3 :List(Float64);
}
