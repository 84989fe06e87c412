// A flow node and a fusion module, in one library.
#include <sinew/flow/catalog.h>
#include <sinew/fusion/catalog.h>

namespace flow = sinew::flow;
namespace fusion = sinew::fusion;

class Total : public flow::Node {
  using Node::Node;
  void fire() override { out.send(sum += *weight * *in); }

  flow::In<double> in = input<double>("in");
  flow::Out<double> out = output<double>("out");
  sinew::Parameter<double> weight = parameter("weight", 1.0, "Of each number");
  double sum = 0;
};

SINEW_FLOW_PLUGIN(catalog) { catalog.add<Total>("total", "Adds numbers up"); }

SINEW_VOXEL_FIELD(Top, "top", float, "max");

struct TopInserter {
  void operator()(fusion::Inputs<fusion::Z> in, fusion::Writes<Top>& out) const {
    out.set<Top>(in.get<fusion::Z>());
  }
};

SINEW_FUSION_PLUGIN(catalog) { catalog.add_module<TopInserter>("top"); }
