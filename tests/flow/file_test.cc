// Graphs as people write them, and get them wrong.
#include "tests/flow/bench.h"
#include "tests/harness/process.h"

namespace sinew::test {
namespace {

struct FlowFile : testing::Test, FlowBench {
  void expect_refusal(const std::string& text, const std::string& start, const std::string& part) {
    EXPECT_THAT(refusal(text), testing::AllOf(testing::StartsWith(start), testing::HasSubstr(part)))
        << text;
  }
};

TEST_F(FlowFile, AMistakeIsRefusedWithItsLine) {
  const std::string head = "nodes:\n  a: count\n";
  expect_refusal(head + "  b: scael", "g.yaml:3: b:", "did you mean 'scale'?");
  expect_refusal(head + "  b:\n    node: scale\n    facter: 2",
                 "g.yaml:5: b:", "did you mean 'factor'?");
  expect_refusal(head + "  b:\n    node: scale\n    factor: two",
                 "g.yaml:5: b:", "'two' is no finite number");
  expect_refusal(head + "  b:\n    node: throttle\n    every: 0",
                 "g.yaml:5: b:", "must be from 1 to");
  expect_refusal(head + "  b: get", "g.yaml:3: b:", "parameter 'channel': it is required");
  expect_refusal(head + "  b: {factor: 2}", "g.yaml:3:", "either 'node: KIND' or 'graph: FILE'");
  expect_refusal(head + "  b: {node: scale, factor: $gain}", "g.yaml:3:", "'gain'");
  expect_refusal(head + "  b c: scale", "g.yaml:3:", "is no name");
  expect_refusal(head + "  in: scale", "g.yaml:3:", "the graph's own ports");
  expect_refusal(head + "  b: scale", "g.yaml:3: b:", "the input 'in' has no edge");
  expect_refusal(head + "  b: {graph: absent.yaml}", "g.yaml:3:", "there is no file absent.yaml");
  expect_refusal(head + "plugins: absent.so", "g.yaml:3:", "cannot load");
  expect_refusal(head + "edge: []", "g.yaml:3:", "did you mean 'edges'?");
  expect_refusal(head + "inputs: [x]", "g.yaml:3:", "only a subgraph");
  expect_refusal("", "g.yaml:", "it holds no graph");

  const std::string two = head + "  sink: scale\nedges:\n  - ";
  expect_refusal(two + "a -> sinc", "g.yaml:5:", "did you mean 'sink'?");
  expect_refusal(two + "a.ont -> sink", "g.yaml:5: a:", "did you mean 'out'?");
  expect_refusal(two + "a -> sink.out", "g.yaml:5: sink:", "unknown input or slot 'out'");
  expect_refusal(two + "a > sink", "g.yaml:5:", "an arrow is '->'");
  expect_refusal(two + "a → sink", "g.yaml:5:", "an edge reads");
  expect_refusal(two + "a ->", "g.yaml:5:", "a node on each side");
  expect_refusal(two + "sink -> sink", "g.yaml:5:", "cycle that enters no slot: sink -> sink");
  expect_refusal(two + "a -> sink -> a.step", "g.yaml:5:", "cannot change while it runs");
}

TEST_F(FlowFile, AMismatchIsFoundBehindNodesThatTakeAnyType) {
  expect_refusal(R"(nodes:
  a: count
  b: throttle
  c: {graph: {inputs: x, outputs: y, nodes: {d: buffer}, edges: [in -> d -> out]}}
  e: text_equal
edges:
  - a -> b -> c
  - c -> e)",
                 "g.yaml:8:", "gives 'number', and e.in takes 'text'");
  expect_refusal("nodes: {a: start, b: {node: put, channel: c}}\nedges: [a -> b]",
                 "g.yaml:1: b:", "no channel can carry 'signal'");
  expect_refusal("nodes: {a: {node: get, channel: c}}", "g.yaml:1: a:", "give 'type'");
}

TEST_F(FlowFile, ReadsTheSameHoweverItIsSaved) {
  const std::string text =
      "nodes:\r\n  a: {node: words, values: [x, y]}\r\n  k: keep\r\nedges:\r\n  - a->k\r\n";
  std::string wide = "\xFF\xFE";
  for (const char c : text) wide.append({c, '\0'});
  const TempFolder folder;
  for (const std::string& bytes : {text, "\xEF\xBB\xBF" + text, wide}) {
    flow::Graph({folder.write("g.yaml", bytes)}, catalog).run();
    EXPECT_THAT(std::exchange(kept["k"], {}), testing::ElementsAre("x", "y"));
  }
}

TEST_F(FlowFile, ParametersReachSubgraphsInOtherFiles) {
  const TempFolder folder;
  folder.write("times.yaml",
               "params: {by: 1}\ninputs: x\noutputs: y\nnodes: {s: {node: scale, factor: "
               "$by}}\nedges: [in -> s -> out]");
  const std::string path = folder.write("g.yaml", R"(params: {gain: 2, last: 1}
nodes: {a: {node: numbers, values: [5, $last]}, b: {graph: times.yaml, by: $gain}, c: {graph: times.yaml}, k: keep}
edges: [a -> b -> c -> k])");
  flow::Graph({path, {}, {{"gain", "3"}}}, catalog).run();
  EXPECT_THAT(kept["k"], testing::ElementsAre("15", "3"));
  EXPECT_THROW(flow::Graph({path, {}, {{"gian", "3"}}}, catalog), std::runtime_error);
}

TEST_F(FlowFile, LimitsAreKept) {
  const TempFolder folder;
  const std::string itself = folder.write("itself.yaml", "nodes: {a: {graph: itself.yaml}}");
  expect_refusal("nodes: {a: {graph: " + itself + "}}", itself + ":1:", "limit of 16");
  std::string wide;
  for (int level = 0; level < 7; ++level) {
    std::string text = "nodes:\n";
    for (int i = 0; i < 10 && level > 0; ++i)
      text.append("  n").append(std::to_string(i)).append(": {graph: ").append(wide).append("}\n");
    wide = folder.write(std::to_string(level) + ".yaml", text);
  }
  expect_refusal("nodes: {a: {graph: " + wide + "}}", folder.path(), "limit of 100000 nodes");
  std::string threads = "nodes:\n";
  for (int i = 0; i < 64; ++i)
    threads.append("  n")
        .append(std::to_string(i))
        .append(": {node: start, thread: t")
        .append(std::to_string(i))
        .append("}\n");
  expect_refusal(threads, "g.yaml:65:", "limit of 64 threads");
  expect_refusal(std::string(5 << 20, '#'), "g.yaml:", "limit of 4.00 MiB");
}

TEST_F(FlowFile, ALongChainNeedsNoDeepStack) {
  std::string nodes = "nodes:\n  n0: {node: count, to: 2}\n  k: keep\n";
  std::string edge = "edges: n0";
  for (int i = 1; i <= 10'000; ++i) {
    nodes.append("  n").append(std::to_string(i)).append(": gain\n");
    edge.append(" -> n").append(std::to_string(i));
  }
  catalog.add("gain", "", {"in"}, [](double in) { return in + 1; });
  EXPECT_EQ(load(nodes + edge + " -> k").run(), 0);
  EXPECT_THAT(kept["k"], testing::ElementsAre("10001", "10002"));
}

}  // namespace
}  // namespace sinew::test
