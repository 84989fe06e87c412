# A sample of an inertial measurement unit.
@0xc57477db3347cd89;

using Cxx = import "/capnp/c++.capnp";
$Cxx.namespace("sinew::msg");

using Geometry = import "geometry.capnp";

struct Imu {
  frame @0 :Text;  # The sensor's, along whose axes both are given.
  angularVelocity @1 :Geometry.Vector3;  # rad/s
  linearAcceleration @2 :Geometry.Vector3;  # m/s². At rest it is 9.81 upwards.
}
