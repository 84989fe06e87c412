# Points that a range sensor has measured.
@0xd221ebe630a9c309;

using Cxx = import "/capnp/c++.capnp";
$Cxx.namespace("sinew::msg");

struct PointCloud {
  frame @0 :Text;  # Of the points. The sensor is at its origin.

  points @1 :Data;
  # `stride` bytes a point, little-endian. Each has x, y and z in metres, which are finite. Read it
  # with view_cloud() of <sinew/cloud_message.h>.

  rays @2 :UInt32;
  # How many directions were tried, or 0 if that is not known. One that gave no point says nothing
  # about the space along it: what it met may be too near, too far, too dark or a mirror.

  stride @3 :UInt32 = 12;
  fields @4 :List(Field);  # All of a point's. None stands for x, y and z as float, at 0, 4 and 8.

  struct Field {
    name @0 :Text;  # Colour is r, g and b, from 0 to 255. A normal is nx, ny and nz.
    type @1 :Type;
    offset @2 :UInt32;  # Bytes from the point's start. It need not be aligned.
  }

  enum Type {
    # Numbered as in ROS's PointField.
    unknown @0;
    int8 @1;
    uint8 @2;
    int16 @3;
    uint16 @4;
    int32 @5;
    uint32 @6;
    float @7;
    double @8;
  }
}
