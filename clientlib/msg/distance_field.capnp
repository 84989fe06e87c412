# How far each place in a box is from the nearest obstacle.
@0xdc95f7799b24d390;

using Cxx = import "/capnp/c++.capnp";
$Cxx.namespace("sinew::msg");

using Geometry = import "geometry.capnp";

struct DistanceField {
  # A box of cubic cells along the frame's axes. <sinew/fusion/distance_message.h> reads it in place.

  frame @0 :Text;
  voxel @1 :Float32;  # A cell's edge, in metres.
  lowest @2 :Geometry.Vector3;  # The lower corner of cell (0, 0, 0).
  sizeX @3 :UInt16;  # Cells along each axis.
  sizeY @4 :UInt16;
  sizeZ @5 :UInt16;
  maxDistance @6 :Float32;  # Values are cut off at plus and minus this.

  values @7 :Data;
  # A little-endian Float32 for each cell, with x fastest and z slowest. An obstacle is a cell's
  # whole cube. A free cell holds the metres from its centre to the nearest point of an obstacle; an
  # obstacle holds minus those to the nearest point of a free cell. Nothing outside the box counts.
}
