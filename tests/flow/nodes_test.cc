// What nodes can do, and what the stock ones do.
#include <cmath>

#include "tests/flow/bench.h"

namespace sinew::test {
namespace {

using namespace std::chrono_literals;
using testing::ElementsAre;
using testing::HasSubstr;

struct FlowNodes : testing::Test, FlowBench {};

TEST_F(FlowNodes, OneThatThrowsIsReportedAndTheGraphGoesOn) {
  catalog.add("picky", "", {"in"},
              [](double in) { return in == 2 ? throw std::runtime_error("not two") : in; });
  EXPECT_EQ(load("nodes: {s: {node: count, to: 3}, p: picky, j: add_any, k: keep}\nedges: [s -> p "
                 "-> j.a, s -> j.b, j -> k]")
                .run(),
            1);
  EXPECT_THAT(kept["k"], ElementsAre("2", "2", "6"));
  EXPECT_THAT(log, ElementsAre("'p' has failed: not two"));
  EXPECT_EQ(graph->report().nodes[1].errors, 1);
  EXPECT_EQ(graph->report().nodes[1].last_error, "not two");
}

TEST_F(FlowNodes, MisuseOfPortsIsReported) {
  class Careless : public flow::Node {
    using Node::Node;
    flow::Out<double> out_ = output<double>("out");
    flow::Event<double> flood_ = event<double>("flood");
    flow::Slot in_ = slot("in", [this] {
      out_.send(1);
      for (int i = 0; i < 1025; ++i) flood_.trigger(i);
    });
  };
  catalog.add<Careless>("careless", "");
  load(
      "slots: go\nnodes: {s: start, c: careless, k: keep, h: hear, t: scale}\nedges: [s -> c -> k, "
      "c.flood -> h, in.go -> t]");
  graph->send("go", flow::Token::of("text"));
  EXPECT_EQ(graph->run(), 1);
  EXPECT_THAT(
      log, testing::UnorderedElementsAre(HasSubstr("'flood' has 1024 tokens waiting"),
                                         HasSubstr("only fire() may write the output 'out'"),
                                         HasSubstr("'in' takes 'number', and was given 'text'")));
  EXPECT_EQ(kept["h"].size(), 1024);
  EXPECT_EQ(kept["h"].back(), "1023");
  EXPECT_TRUE(kept["k"].empty());
}

TEST_F(FlowNodes, ABurstOfEventsArrivesWholeAndInOrder) {
  class Burst : public flow::Node {
    using Node::Node;
    void start() override {
      for (const char* word : {"a", "b", "c"}) out_.trigger(word);
    }

    flow::Event<std::string> out_ = event<std::string>("out");
  };
  catalog.add<Burst>("burst", "");
  EXPECT_EQ(load(R"(nodes:
  b: burst
  plain: keep
  other: burst
  early: {node: keep, pipelined: true}
  third: burst
  far: {node: keep, pipelined: true, thread: t}
edges: [b -> plain, other -> early, third -> far])")
                .run(),
            0);
  for (const char* node : {"plain", "early", "far"})
    EXPECT_THAT(kept[node], ElementsAre("a", "b", "c")) << node;
}

TEST_F(FlowNodes, TokensShareTheirValue) {
  std::vector<const void*> places;
  catalog.add("large", "", {"in"}, [](double) { return std::vector<char>(1000); });
  catalog.add("look", "", {"in"}, [&](const std::vector<char>& in) { places.push_back(&in); });
  load(
      "nodes: {s: {node: count, to: 1}, l: large, a: look, t: throttle, b: look}\nedges: [s -> l "
      "-> a, l -> t -> b]")
      .run();
  EXPECT_THAT(places, ElementsAre(testing::NotNull(), places.at(0)));
}

TEST_F(FlowNodes, ParametersArePorts) {
  load(
      R"(nodes: {s: {node: count, to: 4}, h: even, m: {node: scale, factor: 10}, k: keep, f: keep, t: throttle}
edges: [s -> m -> k, s -> h -> m.factor, m.factor -> f, s -> t, s.end -> h.disable, m.offset -> t.every])")
      .run();
  EXPECT_THAT(kept["k"], ElementsAre("10", "4", "6", "16"));
  EXPECT_THAT(kept["f"], ElementsAre("10", "2", "2", "4"));
  EXPECT_THAT(log.at(0), HasSubstr("'t' has failed: parameter 'every': '0' must be from 1 to"));
  EXPECT_THROW(graph->set("t", "every", "-1"), std::invalid_argument);
  EXPECT_THROW(graph->set("s", "from", "1"), std::invalid_argument);
}

TEST_F(FlowNodes, EachCanBeDisabledAndSaysWhenItHasFired) {
  load(R"(slots: [in, off, on]
nodes: {m: scale, k: keep, h: hear}
edges: [in.in -> m -> k, in.off -> m.disable, in.on -> m.enable, m.processed -> h])");
  double next = 0;
  for (const char* slot : {"in", "off", "in", "on", "in"}) {
    graph->send(slot, flow::Token::of(++next));
    graph->run();
  }
  EXPECT_THAT(kept["k"], ElementsAre("1", "5"));
  EXPECT_EQ(kept["h"].size(), 2);
}

TEST_F(FlowNodes, FilterThrottleAndLatch) {
  EXPECT_EQ(load(R"(nodes:
  s: {node: count, to: 7}
  small: {node: below, limit: 3}
  f: filter
  t: {node: throttle, every: 3}
  once: {node: numbers, values: 100}
  latch: {node: buffer, latch: true}
  sum: add
  a: keep
  b: keep
edges: [s -> f -> a, s -> small -> f.when, s -> t -> sum.a, once -> latch -> sum.b -> b])")
                .run(),
            0);
  EXPECT_THAT(kept["a"], ElementsAre("1", "2"));
  EXPECT_THAT(kept["b"], ElementsAre("101", "104", "107"));
}

TEST_F(FlowNodes, TimersRunInVirtualTime) {
  options.virtual_time = true;
  load(R"(events: late
nodes: {s: {node: count, period: 1h}, d: {node: delay, time: 90min}}
edges: [s -> d -> out.late])");
  std::vector<Duration> times;
  graph->on_event("late", [&, start = graph->now()](const flow::Token&) {
    times.push_back(graph->now() - start);
  });
  graph->stop_after(210min);
  EXPECT_EQ(graph->run(), 0);
  EXPECT_THAT(times, ElementsAre(90min, 150min, 210min));
}

TEST_F(FlowNodes, ATimerOfAnotherThreadKeepsTheGraphRunning) {
  EXPECT_EQ(load("nodes: {s: start, d: {node: delay, time: 2ms, thread: t}, f: {node: finish, "
                 "status: 7}}\nedges: [s => d => f]")
                .run(),
            7);
  EXPECT_THAT(active(), ElementsAre("f"));
}

TEST_F(FlowNodes, AStallIsNamedWhileTheRestRuns) {
  options.virtual_time = true;
  load(
      "events: tick\nnodes: {c: constant, j: add, clock: {node: count, to: 5, period: 1s}, m: "
      "mean}\n"
      "edges: [c -> j.a, m -> j.b, clock -> m, clock -> out.tick]");
  std::vector<size_t> stalls;
  graph->on_event("tick", [&](const flow::Token&) {
    graph->post([&] { stalls.push_back(graph->report().stalls.size()); });
  });
  graph->run();
  EXPECT_THAT(stalls, ElementsAre(0, 0, 1, 1, 1));
  EXPECT_THAT(log, ElementsAre("'j' is stalled: its input 'b' gets nothing from m.out"));
}

TEST_F(FlowNodes, ActivityForksJoinsAndShowsOnSubgraphs) {
  load(R"(slots: [word]
nodes:
  s: start
  wait:
    graph:
      slots: [start, word]
      events: [done]
      nodes: {match: {node: text_equal, text: go}}
      edges: [in.start => match.activity, in.word -> match => out.done]
  both: wait_all
  h: hear
edges: [s => wait.start, s => both.a, in.word -> wait.word, wait => both.b, both => h])");
  graph->send("word", flow::Token::of("stay"));
  graph->run();
  EXPECT_THAT(active(), ElementsAre("wait/match", "both", "wait"));
  graph->send("word", flow::Token::of("go"));
  graph->run();
  EXPECT_THAT(active(), ElementsAre("h"));
}

TEST_F(FlowNodes, ASubgraphsSlotIsAckedOnlyAfterItsInside) {
  EXPECT_EQ(trace("nodes: {S: {node: count, to: 2}, G: {graph: {slots: s, nodes: {K: keep}, edges: "
                  "[in.s -> K]}}}\nedges: [S -> G]"),
            "S(1) G/K(1) S(2) G/K(2)");
}

TEST_F(FlowNodes, AStateMachineInThreadsMissesNoSymbol) {
  std::string words;
  for (int i = 0; i < 100; ++i) words += "next, other, ";
  load(R"(nodes:
  words: {node: words, values: [)" +
       words + R"(]}
  n: symbols
  a: {node: state, on: [next], thread: a, active: true}
  slow: {graph: {slots: s, events: e, nodes: {}, edges: [in.s => out.e]}, thread: s}
  b: {node: state, on: [next], thread: b}
  c: {node: state, on: [next, back], thread: c}
  h: hear
edges: [words -> n -> a.symbol, n -> b.symbol, n -> c.symbol, a.next => slow => b, b.next => c, c.next => a, b.entered -> h])");
  EXPECT_EQ(graph->run(), 0);
  EXPECT_THAT(active(), ElementsAre("b"));
  EXPECT_EQ(kept["h"].size(), 34);
}

TEST_F(FlowNodes, AnIterationHoldsOtherInputsAndNests) {
  catalog.add("range", "", {"in"}, [](double in) {
    flow::List list;
    for (int i = 1; i <= in; ++i) list.push_back(flow::Token::of<double>(i));
    return list;
  });
  EXPECT_EQ(load(R"(nodes:
  s: {node: numbers, values: [3, 0, 1]}
  r: range
  outer:
    iterate: items
    thread: t
    pipelined: true
    graph:
      inputs: [items, by]
      outputs: rows
      nodes:
        r: range
        inner:
          iterate: x
          thread: u
          graph: {inputs: [x, by], outputs: y, nodes: {m: multiply}, edges: [in.x -> m.a, in.by -> m.b -> out]}
      edges: [in.items -> r -> inner.x, in.by -> inner.by -> out]
  k: keep
edges: [s -> r -> outer -> k, s -> outer.by])")
                .run(),
            0);
  EXPECT_THAT(kept["k"], ElementsAre("[[3], [3, 6], [3, 6, 9]]", "[]", "[[1]]"));
}

// The node counts its firings, so a candidate that began with another's state would cost more.
const std::string kFit = R"(
  data: {node: count, to: 4, thread: data}
  model: {node: model, thread: model}
  cost: {node: mean, thread: cost}
  best: hear
  x: hear
)";

struct FlowOptimiser : FlowNodes {
  FlowOptimiser() {
    catalog.add("model", "", {"in", {"x", 0.0, ""}, {"y", 0, ""}},
                [seen = 0](double in, double x, int y) mutable {
                  return std::pow(x - 0.3, 2) + std::abs(y - 4) + (++seen - in);
                });
  }
};

TEST_F(FlowOptimiser, EvolutionFindsTheLeastCostAndRepeatsItself) {
  const std::string text =
      "nodes:\n  o: {node: evolve, names: [x, y], lowest: [-5, 0], highest: [5, 9], generations: "
      "30}" +
      kFit +
      "edges: [o.x -> model.x, o.y -> model.y, o -> data -> model -> cost -> o, data.end -> "
      "cost.flush, o.done -> best, o.x -> x]";
  EXPECT_EQ(load(text).run(), 0);
  EXPECT_LT(std::stod(kept["best"].at(0)), 1e-4);
  EXPECT_NEAR(std::stod(kept["x"].back()), 0.3, 0.01);
  EXPECT_EQ(kept["x"].size(), 20 * 31 + 1);
  const auto first = std::exchange(kept, {});
  load(text).run();
  EXPECT_EQ(kept, first);
}

TEST_F(FlowOptimiser, AGridSearchNestsInAnother) {
  EXPECT_EQ(load(R"(nodes:
  outer: {node: grid_search, names: y, lowest: 0, highest: 6, steps: 4}
  o: {node: grid_search, names: x, lowest: 0, highest: 1, quiet: true})" +
                 kFit + R"(edges:
  - outer.y -> model.y
  - outer -> o.start
  - o.done -> outer
  - o.x -> model.x
  - o -> data -> model -> cost -> o
  - data.end -> cost.flush
  - outer.done -> best)")
                .run(),
            0);
  EXPECT_LT(std::stod(kept["best"].at(0)), 1e-20);
  EXPECT_THAT(log, ElementsAre(testing::AllOf(HasSubstr("outer: the least cost in 4 trials"),
                                              testing::EndsWith("y 4"))));
}

}  // namespace
}  // namespace sinew::test
