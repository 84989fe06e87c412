# What a fusion component has done, and what it has left out. Counts are since its start.
@0xe3b1c7a4d95f2086;

using Cxx = import "/capnp/c++.capnp";
$Cxx.namespace("sinew::msg");

struct FusionStatus {
  cycles @0 :UInt64;
  voxels @1 :UInt64;  # In the last cycle's map.
  memory @2 :UInt64;  # Bytes of the budgets that are in use, for all its maps.
  overBudget @3 :UInt64;  # Writes and blocks that found no room.
  notFinite @4 :UInt64;  # Values that modules wrote, and that were dropped.
  devices @5 :List(Device);

  struct Device {
    name @0 :Text;
    stale @1 :Bool;

    # Frames.
    accepted @2 :UInt64;
    overtaken @3 :UInt64;  # Accepted, and replaced by a newer one before any cycle.
    noPose @4 :UInt64;
    incomplete @5 :UInt64;  # With no camera info, or no colour image of their time.
    malformed @6 :UInt64;
    unfit @7 :UInt64;  # In a layout that lacks what a module takes.
    layoutChanges @8 :UInt64;

    # Points.
    noReading @9 :UInt64;
    notFinite @10 :UInt64;
    outside @11 :UInt64;  # Of the grid or the device's range.
  }
}
