# Balls in images and in flight.
@0x9808d4246d9e8f83;

using Cxx = import "/capnp/c++.capnp";
$Cxx.namespace("sinew::msg");

using Geometry = import "geometry.capnp";

struct Circles {
  # Those of one image, the best first. The packet's origin time is that of the exposure.

  frame @0 :Text;  # The camera's.
  circles @1 :List(Circle);

  struct Circle {
    # In pixels of the image as it was taken, with (0, 0) at the centre of the top left pixel.

    x @0 :Float32;
    y @1 :Float32;
    radius @2 :Float32;
    score @3 :Float32;  # From 0 to 1, which is a perfect circle.
  }
}

struct SearchWindows {
  # Where a tracker expects balls in a camera's next images.

  windows @0 :List(Window);

  struct Window {
    x @0 :Float32;  # The expected centre, in pixels as for a circle.
    y @1 :Float32;
    spread @2 :Float32;  # How far the centre may be from there.
    radius @3 :Float32;
  }
}

struct BallFlights {
  # Each ball's state at the packet's origin time. Its acceleration is
  # gravity + lift - drag * |velocity| * velocity. A flight that is no longer listed has ended.

  frame @0 :Text;
  gravity @1 :Geometry.Vector3;  # m/s²
  flights @2 :List(Flight);
  fault @3 :Text;  # Why no flight can be given, such as a lost camera. Empty if all is well.

  struct Flight {
    id @0 :UInt64;  # The same for as long as the ball is followed.
    position @1 :Geometry.Vector3;  # m
    velocity @2 :Geometry.Vector3;  # m/s
    drag @3 :Float64;  # 1/m
    covariance @4 :List(Float64);  # 10 x 10, of position, velocity, drag and lift. Or empty.
    lift @5 :Geometry.Vector3;  # m/s², as from spin. Add it to the gravity of a sinew::Flight.
    unseen @6 :Float64;  # Seconds from the last sight of the ball to the origin time.
  }
}
