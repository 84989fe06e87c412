// A plug-in with two nodes. A graph loads it with `plugins: [smooth_node.so]`.
//
//   g++ -std=c++20 -O2 -shared -fPIC -I clientlib/include smooth_node.cc -o smooth_node.so
#include <sinew/flow/catalog.h>

namespace flow = sinew::flow;

class Smooth : public flow::Node {
  using Node::Node;
  void fire() override { out.send(mean += *weight * (*in - mean)); }
  void reset() override { mean = 0; }

  flow::In<double> in = input<double>("in");
  flow::Out<double> out = output<double>("out");
  sinew::Parameter<double> weight =
      parameter("weight", 0.1, "The newest value's share").range(0, 1).live();
  double mean = 0;
};

SINEW_FLOW_PLUGIN(catalog) {
  catalog.add<Smooth>("smooth", "Smooths numbers");
  catalog.add("clip", "Limits numbers", {"in", {"limit", 1.0, "The largest"}},
              [](double in, double limit) { return std::min(in, limit); });
}
