// A fusion plug-in, which needs only Sinew's headers:
//
//   g++ -std=c++20 -O3 -shared -fPIC -I clientlib/include -I components/include
//       height_module.cc -o height_module.so
#include <sinew/fusion/catalog.h>

using namespace sinew::fusion;

SINEW_VOXEL_FIELD(Height, "height", float, "max");

// Notes how far each voxel's highest point is above the floor.
struct HeightInserter {
  explicit HeightInserter(Settings& settings) : floor(settings.number("floor", 0, -100, 100)) {}

  void operator()(Inputs<Z> in, Writes<Height>& out) const {
    if (in.get<Z>() > floor) out.set<Height>(in.get<Z>() - floor);
  }

  float floor;
};

SINEW_FUSION_PLUGIN(catalog) { catalog.add_module<HeightInserter>("height"); }
