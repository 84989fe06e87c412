// `sinew flow`, and graphs as components.
#include <gmock/gmock.h>
#include <sinew/capnp.h>
#include <sinew/msg/flow.capnp.h>

#include <csignal>
#include <nlohmann/json.hpp>

#include "tests/harness/test_domain.h"

namespace sinew::test {
namespace {

using nlohmann::json;
using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

struct FlowCommand : testing::Test {
  std::string write(const std::string& name, const std::string& text) const {
    return domain.folder().write(name, text);
  }

  // Builds a plug-in as a user would, with no more than the public headers.
  void compile(const std::string& source, const std::string& name) const {
    const std::string headers = SINEW_SOURCE_DIR "/clientlib/include";
    const Outcome built = Process({SINEW_COMPILER, "-std=c++20", "-shared", "-fPIC", "-I", headers,
                                   source, "-o", domain.folder().path() / name})
                              .wait();
    ASSERT_EQ(built.status, 0) << built.err;
  }

  TestDomain domain;
};

TEST_F(FlowCommand, RunsChecksListsAndDraws) {
  const std::string hello = SINEW_SOURCE_DIR "/examples/flow/hello.yaml";
  domain.kill_daemon();
  for (const char* mode : {"--virtual-time", "--schedule=deterministic"}) {
    const Outcome run = TestDomain::sinew({"flow", "run", hello, "--set", "factor=3", mode});
    EXPECT_EQ(run.status, 0) << run.err;
    EXPECT_EQ(run.out, "print: 3\nprint: 6\nprint: 9\n");
  }
  EXPECT_EQ(
      json::parse(TestDomain::sinew({"flow", "run", hello, "--json"}).out)["nodes"][1]["calls"], 3);
  EXPECT_EQ(json::parse(TestDomain::sinew({"flow", "check", hello, "--json"}).out),
            json({{"ok", true}, {"nodes", 3}}));
  EXPECT_THAT(TestDomain::sinew({"flow", "nodes"}).out,
              AllOf(HasSubstr("\nthrottle "), HasSubstr("\ntracker ")));
  EXPECT_EQ(
      json::parse(
          TestDomain::sinew({"flow", "nodes", "switch", "--json"}).out)[0]["ports"][1]["type"],
      "bool");
  EXPECT_EQ(TestDomain::sinew({"flow", "nodes", "swich"}).status, 2);
  EXPECT_THAT(
      TestDomain::sinew({"flow", "dot", SINEW_SOURCE_DIR "/examples/flow/mission.yaml"}).out,
      AllOf(HasSubstr("subgraph \"cluster pick/\""),
            HasSubstr("\"pick/move\" -> \"pick/grip\" [label=\"done → start\", style=dashed, "
                      "penwidth=2.5]")));
}

TEST_F(FlowCommand, FaultsGiveTheLineAndAFailingStatus) {
  const std::string bad =
      write("bad.yaml", "nodes:\n  a: count\n  b: {node: throttle, every: often}\nedges: [a -> b]");
  const std::string manifest =
      write("m.yaml", "components: {g: {run: sinew-flow, params: {graph: bad.yaml}}}");
  for (const auto& words : std::vector<std::vector<std::string>>{
           {"flow", "check", bad}, {"flow", "run", bad}, {"check", manifest}}) {
    const Outcome outcome = TestDomain::sinew(words);
    EXPECT_EQ(outcome.status, 1);
    EXPECT_THAT(outcome.err,
                HasSubstr("bad.yaml:3: b: parameter 'every': 'often' is no whole number"));
  }
  const Outcome stall = TestDomain::sinew(
      {"flow", "run",
       write("stall.yaml", "nodes: {a: count, d: delay, j: add}\nedges: [a -> j.a, d -> j.b]")});
  EXPECT_EQ(stall.status, 1);
  EXPECT_THAT(stall.err, HasSubstr("'j' is stalled: its input 'b' gets nothing from d.out"));
}

TEST_F(FlowCommand, CtrlCEndsAGraphThatNeverRests) {
  Process run({program("sinew"), "flow", "run",
               write("g.yaml",
                     "nodes: {a: count, b: {node: scale, thread: t}, s: start, p: print}\nedges: "
                     "[a -> b, s -> p]")});
  ASSERT_TRUE(eventually([&] { return !run.out().empty(); }));
  run.signal(SIGINT);
  EXPECT_EQ(run.wait().status, 0);
}

TEST_F(FlowCommand, LoadsAPluginThatIsBuiltOutsideTheTree) {
  compile(SINEW_SOURCE_DIR "/examples/flow/smooth_node.cc", "mine.so");
  const Outcome run = TestDomain::sinew({"flow", "run", write("g.yaml", R"(plugins: [mine.so]
nodes: {a: {node: numbers, values: [4, 8]}, b: {node: smooth, weight: 0.5}, c: {node: clip, limit: 3}, p: print}
edges: [a -> b -> c -> p])")});
  EXPECT_EQ(run.out, "p: 2\np: 3\n") << run.err;
}

TEST_F(FlowCommand, ATokenIsMadeAndReadInTheChannelsMemory) {
  compile(write("blocks.cc", R"(#include <sinew/flow/catalog.h>
#include <fstream>
struct Block { double number; char rest[100000]; };
SINEW_FIELDS(Block, number, rest);
std::string where(const void* data) {
  std::ifstream maps("/proc/self/maps");
  for (std::string line; std::getline(maps, line);) {
    void *begin, *end;
    if (sscanf(line.c_str(), "%p-%p", &begin, &end) == 2 && data >= begin && data < end)
      return line.find("memfd") != line.npos ? " in a slot" : " in the heap";
  }
  return "";
}
struct Make : sinew::flow::Node {
  using Node::Node;
  void fire() override { Block& block = out.make(); block.number = *in; log("made", where(&block)); }
  sinew::flow::In<double> in = input<double>("in");
  sinew::flow::Out<Block> out = output<Block>("out");
};
SINEW_FLOW_PLUGIN(catalog) {
  catalog.add<Make>("make", "");
  catalog.add("read", "", {"in"}, [](const Block& block) { return std::to_string(int(block.number)) + where(&block); });
})"),
          "blocks.so");
  write("a.yaml",
        "plugins: blocks.so\nnodes: {n: {node: count, to: 2, period: 1s}, m: make, o: {node: put, "
        "channel: blocks}}\nedges: [n -> m -> o]");
  write("b.yaml",
        "plugins: blocks.so\nnodes: {i: {node: get, channel: blocks}, r: read, p: print}\nedges: "
        "[i -> r -> p]");
  const Outcome up =
      TestDomain::sinew({"up", "--virtual-time", "--for", "3s", write("m.yaml", R"(components:
  b: {run: sinew-flow, params: {graph: b.yaml}}
  a: {run: sinew-flow, params: {graph: a.yaml}, after: b})")});
  EXPECT_THAT(up.out, AllOf(HasSubstr("made in a slot"), HasSubstr("p: 1 in a slot"),
                            HasSubstr("p: 2 in a slot"), Not(HasSubstr("heap"))))
      << up.err;
}

TEST_F(FlowCommand, ARunningGraphIsEditedAndPublishesItsStatus) {
  const std::string nodes =
      "params: {gain: 1}\nnodes:\n  n: {node: count, period: 2ms}\n  m: {node: scale, factor: "
      "$gain, thread: t}\n"
      "  o: {node: put, channel: numbers}\n";
  const std::string path = write("live.yaml", nodes + "edges: [n -> m -> o]");
  const Domain channels;
  Reader<double> numbers(channels, "numbers");
  Reader<msg::FlowStatus> statuses(channels, "flow/live");
  Process up(
      {program("sinew"), "up",
       write("m.yaml", "components: {g: {run: sinew-flow, params: {graph: live.yaml, gain: 2}}}")});
  EXPECT_EQ(*numbers.next(kPatience), 2);
  ASSERT_TRUE(
      eventually([] { return TestDomain::sinew({"param", "g", "gain", "1000000"}).status == 0; }));
  EXPECT_THAT(TestDomain::sinew({"param", "g", "gain", "much"}).err,
              HasSubstr("live.yaml:4: m: parameter 'factor'"));
  double seen = 0;
  while (seen < 1e6) seen = *numbers.next(kPatience);
  EXPECT_GT(seen, 1e6) << "the count has begun anew";

  write("live.yaml", nodes + "edges: [n -> m -> m]");
  EXPECT_THAT(TestDomain::sinew({"param", "g", "graph", path}).err,
              HasSubstr("live.yaml:6: the input 'in' of 'm' has an edge already"));
  write("live.yaml", nodes +
                         "  c: constant\n  d: {node: delay, active: true}\n  j: add\nedges: [n -> "
                         "m -> o, c -> j.a, d -> j.b]");
  EXPECT_EQ(TestDomain::sinew({"param", "g", "graph", path}).status, 0);
  Packet<msg::FlowStatus> status;
  ASSERT_TRUE(
      eventually([&] { return (status = statuses.newest()) && status->getStalls().size() == 1; }));
  EXPECT_EQ(status->getStalls()[0].getPort(), "b");
  EXPECT_EQ(status->getActive()[0], "d");
  EXPECT_EQ(status->getNodes()[1].getThread(), "t");
  EXPECT_GT(status->getNodes()[1].getMean(), 0);
  up.signal(SIGINT);
  EXPECT_EQ(up.wait().status, 0);
}

TEST_F(FlowCommand, TunesAParameterOverARecording) {
  const std::string recording = domain.folder().path() / "run.mcap";
  write(
      "source.yaml",
      R"(nodes: {n: {node: count, to: 20, period: 10ms}, m: {node: scale, factor: 0.25}, x: {node: put, channel: x}, y: {node: put, channel: y}}
edges: [n -> x, n -> m -> y])");
  const std::string manifest =
      write("m.yaml",
            "components: {g: {run: sinew-flow, params: {graph: source.yaml}, essential: true}}");
  ASSERT_EQ(TestDomain::sinew({"up", manifest, "--virtual-time", "--record", recording}).status, 0);
  ASSERT_EQ(
      TestDomain::sinew({"up", manifest, "--virtual-time", "--record", recording + "2"}).status, 0);
  EXPECT_EQ(read_file(recording), read_file(recording + "2"));
  const std::string graph = write("fit.yaml", R"(params: {channel: y}
nodes:
  fit: {node: grid_search, names: factor, lowest: -1, highest: 0, steps: 21}
  x: {node: recording, file: run.mcap, channel: x}
  y: {node: recording, file: run.mcap, channel: $channel}
  model: scale
  error: add
  square: multiply
  mean: mean
edges:
  - fit.factor -> model.factor
  - fit -> x -> model -> error.a
  - fit -> y -> error.b -> square.a
  - error -> square.b -> mean -> fit
  - y.end -> mean.flush)");
  const Outcome run = TestDomain::sinew({"flow", "run", graph});
  EXPECT_EQ(run.out, "fit: the least cost in 21 trials is 0, factor -0.25\n") << run.err;
  EXPECT_THAT(TestDomain::sinew({"flow", "run", graph, "--set", "channel=flow/source"}).err,
              HasSubstr("fit.yaml:5: y: the recording has"));
}

}  // namespace
}  // namespace sinew::test
