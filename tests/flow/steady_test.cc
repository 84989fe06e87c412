// A graph that is warm allocates nothing.
#include <sinew/component.h>
#include <sinew/flow/messages.h>
#include <sinew/msg/image.capnp.h>

#include "tests/flow/bench.h"
#include "tests/harness/allocations.h"
#include "tests/harness/test_domain.h"

namespace sinew::test {
namespace {

class Picture : public flow::Node {
  using Node::Node;
  void fire() override {
    out_.make(10'000, 256, [this](Draft<msg::Image>& image) {
      image->setWidth(static_cast<uint32_t>(*in_));
      image->adoptData(image.take_bulk());
    });
  }

  flow::In<double> in_ = input<double>("in");
  flow::Out<msg::Image> out_ = output<msg::Image>("out");
};

class Many : public flow::Node {
  using Node::Node;
  void fire() override { out_.make().assign(100, *in_); }

  flow::In<double> in_ = input<double>("in");
  flow::Out<std::vector<double>> out_ = output<std::vector<double>>("out");
};

struct FlowSteady : testing::Test, FlowBench {
  FlowSteady() {
    catalog.add<Picture>("picture", "");
    catalog.add<Many>("many", "");
    catalog.add("first", "", {"in"}, [](const std::vector<double>& in) { return in[0]; });
    catalog.add("width", "", {"in"},
                [](msg::Image::Reader in) { return static_cast<double>(in.getWidth()); });
    catalog.add("probe", "", {"in"}, [this](double in) {
      if (in == 2000) warm = *allocations();
      if (in == 4000) made = *allocations() - warm;
    });
  }

  uint64_t warm = 0;
  std::optional<uint64_t> made;
};

TEST_F(FlowSteady, FiringAllocatesNothing) {
  EXPECT_EQ(load(R"(nodes:
  s: {node: count, to: 4100}
  many: many
  first: {node: first, thread: other}
  picture: {node: picture, thread: other}
  width: width
  even: even
  join: add_any
  gain: scale
  emit: {node: emitter, thread: other}
  late: {node: scale, thread: third}
  buffer: buffer
  probe: probe
edges:
  - s -> many -> first -> picture -> width -> probe
  - s -> even -> join.a
  - width -> join.b -> emit => late -> buffer -> gain
  - emit -> gain.factor)")
                .run(),
            0);
  EXPECT_EQ(made, 0);
}

TEST_F(FlowSteady, NorDoChannelsTimersAndTheStatus) {
  const TestDomain domain;
  const char* arguments[] = {"graph", "--status_period=1ms"};
  Component c(2, arguments, "");
  const flow::Graph attached(c, {.text = R"(nodes:
  s: {node: count, to: 4000, period: 20us}
  picture: picture
  put: {node: put, channel: pictures, depth: 4096, max_size: 16KiB}
  get: {node: get, channel: pictures}
  width: width
  probe: probe
  last: {node: below, limit: 4000}
  when: switch
  end: finish
edges: [s -> picture -> put, get -> width -> probe, width -> when, width -> last -> when.when, when.false -> end])"},
                             catalog);
  EXPECT_EQ(c.run(), 0);
  EXPECT_EQ(made, 0);
}

}  // namespace
}  // namespace sinew::test
