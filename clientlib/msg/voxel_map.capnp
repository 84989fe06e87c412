# A voxel map, which readers use in place.
@0xc32c33d6024f6290;

using Cxx = import "/capnp/c++.capnp";
$Cxx.namespace("sinew::msg");

struct VoxelMap {
  frame @0 :Text;  # Of the map's grid.
  data @1 :Data;  # The packed map: pass it to view_packed() of <sinew/fusion/map.h>.
  stale @2 :List(Text);  # Devices that have gone silent. What only they see may be missing or old.
  dropped @3 :UInt64;  # How many measurements were left out because the memory budget was spent.
}
