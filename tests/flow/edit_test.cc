// Changing a graph that runs.
#include "tests/flow/bench.h"

namespace sinew::test {
namespace {

struct FlowEdit : testing::Test, FlowBench {
  void edit(const std::string& text) { graph->edit({"new.yaml", text}); }

  // Each edit comes a few hundred calls after the one before, while the threads run.
  void run_with_edits(const std::string& first, const Lines& later) {
    size_t done = 0;
    options.trace = [&, count = 0](std::string_view) mutable {
      if (++count % 300 != 0) return;
      graph->post([&] { done < later.size() ? edit(later[done++]) : graph->stop(); });
    };
    EXPECT_EQ(load(first).run(), 0);
    EXPECT_THAT(log, testing::IsEmpty());
  }
};

TEST_F(FlowEdit, NodesKeepTheirStateAndNoTokenIsLost) {
  const std::string common =
      "nodes:\n  a: {node: count, thread: a}\n  b: {node: count, thread: b}\n  k: keep\n  j: "
      "{node: add, thread: j}\n";
  const std::string plain = common + "edges: [a -> j.a, b -> j.b, j -> k]";
  const std::string longer =
      common +
      "  m: {node: scale, pipelined: true}\n  n: {node: scale, pipelined: true}\n  side: keep\n"
      "edges: [a -> m -> n -> j.a, b -> j.b, j -> k, m -> side]";
  run_with_edits(plain, {longer, plain, longer, longer, plain, longer});
  ASSERT_GT(kept["k"].size(), 100);
  for (size_t i = 0; i < kept["k"].size(); ++i) ASSERT_EQ(kept["k"][i], std::to_string(2 * i + 2));
  EXPECT_FALSE(kept["side"].empty());
}

TEST_F(FlowEdit, ALiveParameterChangesInPlaceAndAnyOtherMakesANewNode) {
  const auto text = [](const std::string& keys) {
    return "nodes: {s: {node: count, " + keys + "}, k: keep}\nedges: [s -> k]";
  };
  load(text("to: 2, period: 0s")).run();
  edit(text("to: 11, from: 10"));
  graph->run();
  EXPECT_THAT(std::exchange(kept["k"], {}), testing::ElementsAre("1", "2", "10", "11"));

  const auto throttled = [](const char* every) {
    return std::string("slots: in\nnodes: {k: keep, t: {node: throttle, every: ") + every +
           "}}\nedges: [in.in -> t -> k]";
  };
  load(throttled("2"));
  for (int i = 0; i < 7; ++i) {
    if (i == 2) edit(throttled("3"));
    graph->send("in", flow::Token::of<double>(i));
    graph->run();
  }
  EXPECT_THAT(kept["k"], testing::ElementsAre("0", "3", "6"));
}

TEST_F(FlowEdit, ARefusedOneChangesNothing) {
  class Unopenable : public flow::Node {
    using Node::Node;
    void set_up() override { throw std::runtime_error("no such device"); }
  };
  catalog.add<Unopenable>("unopenable", "");
  load("slots: in\nnodes: {k: keep}\nedges: [in.in -> k]").run();
  EXPECT_THAT([&] { edit("nodes:\n  k: kep"); },
              testing::ThrowsMessage<std::runtime_error>(testing::StartsWith("new.yaml:2:")));
  EXPECT_THAT([&] { edit("nodes:\n  u: unopenable"); },
              testing::ThrowsMessage<std::runtime_error>("new.yaml:2: u: no such device"));
  graph->send("in", flow::Token::of(1.0));
  graph->run();
  EXPECT_THAT(kept["k"], testing::ElementsAre("1"));
}

TEST_F(FlowEdit, ATokenThatWaitsAtAJoinStaysUnlessItsWavesGetANewInput) {
  const auto text = [](const std::string& nodes, const std::string& edges) {
    return "slots: b\nnodes: {s: count, m: scale, j: add, k: keep" + nodes +
           "}\nedges: [s -> m -> j.a, in.b -> j.b, j -> k" + edges + "]";
  };
  const auto send = [this] {
    graph->send("b", flow::Token::of(100.0));
    graph->run();
  };
  load(text("", "")).run();
  edit(text(", h: hear", ", m -> h"));
  send();
  edit(text(", other: keep", ", m -> other"));
  send();
  EXPECT_THAT(kept["k"], testing::ElementsAre("101", "103"));
  EXPECT_THAT(log, testing::Contains("the edit has dropped 1 token that waited at a join"));
}

TEST_F(FlowEdit, ActivityAndTimersOutlastIt) {
  options.virtual_time = true;
  const std::string nodes = "events: now\nnodes: {s: start, d: {node: delay, time: 5s}, ";
  const Time start = load(nodes + "old: hear}\nedges: [s => d => old, s -> out.now]").now();
  graph->on_event("now", [&](const flow::Token&) {
    graph->post([&] { edit(nodes + "new: hear}\nedges: [s => d => new]"); });
  });
  graph->run();
  EXPECT_THAT(active(), testing::ElementsAre("new"));
  EXPECT_EQ(graph->now() - start, std::chrono::seconds(5));
}

}  // namespace
}  // namespace sinew::test
