# A sample of an inertial measurement unit.
@0xc57477db3347cd89;

using Cxx = import "/capnp/c++.capnp";
$Cxx.namespace("sinew::msg");

using Geometry = import "geometry.capnp";

struct Imu {
  frame @0 :Text;  # The sensor's, along whose axes both are given.
  angularVelocity @1 :Geometry.Vector3;  # rad/s
  linearAcceleration @2 :Geometry.Vector3;  # m/s². At rest it is 9.81 upwards.

  orientation @3 :Geometry.Quaternion;  # Only if the sensor estimates it: see hasOrientation().
  orientationCovariance @4 :List(Float64);  # Each is 3 x 3, or empty if it is not known.
  angularVelocityCovariance @5 :List(Float64);
  linearAccelerationCovariance @6 :List(Float64);
}
