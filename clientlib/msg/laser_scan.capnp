# One sweep of a planar range finder.
@0xa8c1f3e57b9d2046;

using Cxx = import "/capnp/c++.capnp";
$Cxx.namespace("sinew::msg");

struct LaserScan {
  # The packet's origin time is that of the first ray.

  frame @0 :Text;  # The sensor's. Angles are about its z, from its x.
  firstAngle @1 :Float32;
  angleStep @2 :Float32;
  timeStep @3 :Float32;  # Seconds from ray to ray.
  period @4 :Float32;  # Seconds from sweep to sweep.
  minRange @5 :Float32;
  maxRange @6 :Float32;
  ranges @7 :List(Float32);  # Metres. One that is NaN, or outside those limits, is no reading.
  intensities @8 :List(Float32);  # In the device's unit, or empty.
}
