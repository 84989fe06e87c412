// The 18 checks of the specification of flow graphs, with its traces.
#include <random>
#include <thread>

#include "tests/flow/bench.h"

namespace sinew::test {
namespace {

using namespace std::chrono_literals;
using testing::ElementsAre;

const std::string kS = "nodes:\n  S: {node: count, to: 2}\n";
const std::string kCheck1 = kS + R"(  A: {node: scale, factor: 10}
  K: {node: keep}
edges: [S -> A -> K])";
const std::string kCheck2 = kS + R"(  A: {node: scale, offset: 1}
  B: {node: scale, factor: 2}
  J: {node: add}
  K: {node: keep}
edges: [S -> A -> J.a, S -> B -> J.b, J -> K])";
const std::string kCheck3 = R"(nodes:
  S: {node: numbers, values: [10, 20]}
  C: {node: true_then_false}
  W: {node: switch}
  T: {node: keep}
  F: {node: keep}
edges: [S -> W, C -> W.when, W.true -> T, W.false -> F])";

std::string check4(const std::string& sink) {
  return kS + "  H: {node: even}\n  A: {node: scale}\n  K: {node: " + sink +
         "}\nedges: [S -> H -> A -> K]";
}

std::string check5(const std::string& join) {
  return kS + "  H: {node: even}\n  A: {node: scale}\n  J: {node: " + join +
         "}\n  K: {node: keep}\nedges: [S -> H -> A -> J.a, S -> J.b, J -> K]";
}

const std::string kCheck7 =
    "nodes:\n  E: {node: one_two}\n  A: {node: scale}\n  K: {node: keep}\nedges: [E -> A -> K]";

class OneTwo : public flow::Node {
  using Node::Node;
  bool ready() override { return sent_ < 2; }
  void fire() override { out_.trigger(++sent_); }

  flow::Event<double> out_ = event<double>("out");
  double sent_ = 0;
};

// Sends the next number at each step, and has an event that it never triggers.
class Stepped : public flow::Node {
  using Node::Node;
  bool ready() override { return sent_ < *last_; }
  void fire() override { out_.send(++sent_); }

  flow::Out<double> out_ = output<double>("out");
  flow::Event<double> never_ = event<double>("never");
  Parameter<double> last_ = parameter("last", 1.0, "").live();
  double sent_ = 0;
};

class EvenToo : public flow::Node {
  using Node::Node;
  void fire() override {
    all_.send(*in_);
    if (static_cast<int>(*in_) % 2 == 0) even_.send(*in_);
  }

  flow::In<double> in_ = input<double>("in");
  flow::Out<double> all_ = output<double>("all");
  flow::Out<double> even_ = output<double>("even");
};

class UnnumberedState : public flow::Node {
  using Node::Node;

  flow::Slot enter_ = slot("enter", [] {});
  flow::Slot symbol_ = slot("symbol", [this] {
    if (active()) toggle_.trigger();
  });
  flow::Event<> toggle_ = event("toggle");
};

struct FlowCheck : testing::Test, FlowBench {
  FlowCheck() { add_kinds(catalog); }

  static void add_kinds(flow::Catalog& kinds) {
    kinds.add<OneTwo>("one_two", "");
    kinds.add<Stepped>("stepped", "");
    kinds.add<EvenToo>("even_too", "");
    kinds.add<UnnumberedState>("unnumbered_state", "");
    kinds.add("true_then_false", "", {}, [sent = 0]() mutable {
      return ++sent <= 2 ? std::optional(sent == 1) : std::nullopt;
    });
    kinds.add("square_if_odd", "", {"in"}, [](double in) {
      return static_cast<int>(in) % 2 == 1 ? std::optional(in * in) : std::nullopt;
    });
  }

  // S sends 1; then the node is activated, and S sends 2 and 3.
  std::string with_activation(const std::string& text, const std::string& node) {
    trace(text);
    graph->set_active(node, true);
    graph->set("S", "last", "3");
    graph->run();
    return calls;
  }

  Lines states_after_three_symbols(const std::string& kind) {
    trace("slots: [word]\nnodes:\n  N: symbols\n  X: {active: true, node: " + kind +
          "}\n  Y: {node: " + kind +
          "}\nedges: [in.word -> N -> X.symbol, N -> Y.symbol, X.toggle => Y, Y.toggle => X]");
    Lines states;
    for (int i = 0; i < 3; ++i) {
      graph->send("word", flow::Token::of("toggle"));
      graph->run();
      EXPECT_EQ(active().size(), 1);
      states.push_back(active().at(0));
    }
    return states;
  }
};

TEST_F(FlowCheck, Check01AChain) { EXPECT_EQ(trace(kCheck1), "S(1) A(1) K(10) S(2) A(2) K(20)"); }

TEST_F(FlowCheck, Check02AFanOutAndAJoin) {
  EXPECT_EQ(trace(kCheck2), "S(1) A(1) B(1) J(2,2) K(4) S(2) A(2) B(2) J(3,4) K(7)");
}

TEST_F(FlowCheck, Check03ASwitch) {
  // The function that is C learns of its end by a call that gives nothing.
  EXPECT_EQ(trace(kCheck3),
            "S(10) C(true) W(10,true) T(10) F~ S(20) C(false) W(20,false) T~ F(20) C()");
  EXPECT_EQ(status, 0);
}

TEST_F(FlowCheck, Check04NoMessageIsPrunedUnlessItIsNeeded) {
  EXPECT_EQ(trace(check4("keep")), "S(1) H(1) A~ S(2) H(2) A(2) K(2)");
  calls.clear();
  EXPECT_EQ(trace(check4("keep_all")), "S(1) H(1) A~ K(⊥) S(2) H(2) A(2) K(2)");
  calls.clear();
  options.prune = false;
  EXPECT_EQ(trace(check4("keep")), "S(1) H(1) A~ K~ S(2) H(2) A(2) K(2)");
}

TEST_F(FlowCheck, Check05NoMessageReachesAJoin) {
  EXPECT_EQ(trace(check5("add")), "S(1) H(1) A~ J~ S(2) H(2) A(2) J(2,2) K(4)");
}

TEST_F(FlowCheck, Check06AnOptionalInput) {
  EXPECT_EQ(trace(check5("add_any")), "S(1) H(1) A~ J(⊥,1) K(1) S(2) H(2) A(2) J(2,2) K(4)");
}

TEST_F(FlowCheck, Check07AnEventIntoAnInput) {
  EXPECT_EQ(trace(kCheck7), "E(1) A(1) K(1) E(2) A(2) K(2)");
}

TEST_F(FlowCheck, Check08AnOutputIntoASlotDependsOnTheSchedule) {
  EXPECT_EQ(trace(kS + "  B: buffer\n  K: keep\nedges: [S -> B -> K]"),
            "S(1) B.in(1) S(2) B.in(2) B() K(2)");
  calls.clear();
  EXPECT_EQ(trace("nodes: {K: keep, B: buffer, S: {node: count, to: 2}}\nedges: [S -> B -> K]"),
            "S(1) B.in(1) B() K(1) S(2) B.in(2) B() K(2)");
}

TEST_F(FlowCheck, Check09AStallNamesTheEmptyInput) {
  EXPECT_EQ(
      trace("nodes: {S: {node: stepped, last: 2}, J: add}\nedges: [S -> J.a, S.never -> J.b]"),
      "S(1)");
  EXPECT_EQ(status, 1);
  EXPECT_THAT(log, ElementsAre("'J' is stalled: its input 'b' gets nothing from S.never"));
  ASSERT_EQ(graph->report().stalls.size(), 1);
  EXPECT_EQ(graph->report().stalls[0].port, "b");
}

TEST_F(FlowCheck, Check10AnEmitterHandsActivityOver) {
  EXPECT_EQ(
      with_activation("nodes: {S: stepped, B: emitter, Q: hear}\nedges: [S -> B => Q.s]", "B"),
      "S(1) B(1) Q.s(1) S(2) B(2) S(3) Q.s(2)+ B(3) Q.s(3)");
  EXPECT_THAT(active(), ElementsAre("Q"));
}

TEST_F(FlowCheck, Check11AGatePassesOnlyWhileActive) {
  EXPECT_EQ(with_activation("nodes: {S: stepped, G: gate, K: keep}\nedges: [S -> G => K]", "G"),
            "S(1) G(1) K~ S(2) G(2) K(2)+ S(3) G(3) K~");
}

TEST_F(FlowCheck, Check12ActivityLeavesOnlyWithARealTokenOnAnActiveEdge) {
  EXPECT_EQ(trace("nodes: {S: stepped, P: {node: even_too, active: true}, K: keep, Q: keep}\n"
                  "edges: [S -> P -> K, P.even => Q]"),
            "S(1) P(1) K(1) Q~");
  EXPECT_THAT(active(), ElementsAre("P"));
  graph->set("S", "last", "2");
  graph->run();
  EXPECT_EQ(calls, "S(1) P(1) K(1) Q~ S(2) P(2) K(2) Q(2)+");
  EXPECT_THAT(active(), ElementsAre("Q"));
}

TEST_F(FlowCheck, Check13EachSymbolIsConsumedOnce) {
  EXPECT_THAT(states_after_three_symbols("state, on: toggle"), ElementsAre("Y", "X", "Y"));
  EXPECT_THAT(states_after_three_symbols("unnumbered_state"), ElementsAre("X", "X", "X"));
}

TEST_F(FlowCheck, Check14ModifiersAreClamped) {
  const auto ends_active = [this](bool before, const std::string& stamp, const std::string& arrow) {
    load("nodes:\n  S: {node: count, to: 1}\n  M: " + stamp + "\n  Q: {node: hear, active: " +
         (before ? "true" : "false") + "}\nedges: [S -> M " + arrow + " Q]")
        .run();
    return std::ranges::count(active(), "Q") == 1;
  };
  for (const bool before : {false, true}) {
    EXPECT_TRUE(ends_active(before, "activate", "=>"));
    EXPECT_FALSE(ends_active(before, "deactivate", "=>"));
    EXPECT_EQ(ends_active(before, "activate", "->"), before);
    EXPECT_EQ(ends_active(before, "deactivate", "->"), before);
  }
}

TEST_F(FlowCheck, Check15PipeliningInVirtualTime) {
  options.virtual_time = true;
  const auto time_with = [this](const std::string& keys, const std::string& threads) {
    std::string text = "nodes:\n  S: {node: count, to: 100}\n  K: keep\n";
    for (int i = 0; i < 3; ++i) {
      text += "  " + std::string(1, "ABC"[i]) +
              ": {node: scale, processing_time: 10ms, thread: " + threads[i] + keys + "}\n";
    }
    const Time start = load(text + "edges: [S -> A -> B -> C -> K]").now();
    EXPECT_EQ(graph->run(), 0);
    EXPECT_EQ(std::exchange(kept["K"], {}).size(), 100);
    return graph->now() - start;
  };
  EXPECT_EQ(time_with("", "abc"), 3000ms);
  EXPECT_EQ(time_with(", pipelined: true", "abc"), 1020ms);
  EXPECT_EQ(time_with(", pipelined: true", "aaa"), 3000ms);
}

TEST_F(FlowCheck, Check16SubgraphsIterateAndChangeNoValue) {
  trace(R"(slots: [list]
nodes:
  each:
    iterate: items
    graph: {inputs: [items], outputs: [results], nodes: {f: square_if_odd}, edges: [in -> f -> out]}
  K: keep
edges: [in.list -> each -> K])");
  const auto of = flow::Token::of<double>;
  for (const flow::List& list : {flow::List{of(1), of(2), of(3)}, flow::List{}, flow::List{of(2)}})
    graph->send("list", flow::Token::of(list));
  EXPECT_EQ(graph->run(), 0);
  EXPECT_THAT(std::exchange(kept["K"], {}), ElementsAre("[1, 9]", "[]", "[]"));

  trace(
      kS +
      R"(  G: {graph: {inputs: x, outputs: y, nodes: {A: {node: scale, factor: 10}}, edges: [in -> A -> out]}}
  K: keep
edges: [S -> G -> K])");
  EXPECT_THAT(std::exchange(kept["K"], {}), ElementsAre("10", "20"));
  trace(kS + R"(  G:
    graph:
      inputs: [x, y]
      outputs: [sum]
      nodes: {A: {node: scale, offset: 1}, B: {node: scale, factor: 2}, J: add}
      edges: [in.x -> A -> J.a, in.y -> B -> J.b, J -> out]
  K: keep
edges: [S -> G.x, S -> G.y, G -> K])");
  EXPECT_THAT(kept["K"], ElementsAre("4", "7"));
}

TEST_F(FlowCheck, Check17BadWiringIsRefusedWithItsLine) {
  EXPECT_EQ(refusal(kS + "  J: add\n  A: scale\nedges:\n  - S -> J.a\n  - J -> A\n  - A -> J.b"),
            "g.yaml:8: this edge closes a cycle that enters no slot: J -> A -> J");
  EXPECT_EQ(refusal(kS + "  K: keep\nedges:\n  - S -> K\n  - S.end -> K"),
            "g.yaml:6: the input 'in' of 'K' has an edge already, on line 5");
  EXPECT_EQ(refusal(kS + "  T: text_equal\nedges:\n  - S -> T"),
            "g.yaml:5: the types differ: S.out gives 'number', and T.in takes 'text'");
}

// That no node runs two calls at once is also ThreadSanitizer's to see, here and in random_test.cc.
TEST_F(FlowCheck, Check18AnyGroupingGivesTheSameValues) {
  std::mt19937 random(18);
  for (const std::string& text :
       {kCheck1, kCheck2, kCheck3, check4("keep"), check5("add"), check5("add_any"), kCheck7}) {
    kept.clear();
    trace(text);
    for (int grouping = 0; grouping < 30; ++grouping) {
      std::string grouped = text;
      for (size_t at = 0; (at = grouped.find("{node", at)) != std::string::npos;
           at = grouped.find('}', at))
        grouped.insert(at + 1, "thread: t" + std::to_string(random() % 3) + ", ");
      FlowBench other;
      add_kinds(other.catalog);
      EXPECT_EQ(other.load(grouped).run(), 0);
      EXPECT_EQ(other.kept, kept) << grouped;
    }
  }
}

TEST_F(FlowCheck, Check18NoNodeRunsTwoCallsAtOnce) {
  class Busy : public flow::Node {
    using Node::Node;
    void fire() override { work(); }
    void work() {
      if (++inside_ != 1) throw std::logic_error("two calls overlap");
      std::this_thread::yield();
      --inside_;
    }

    flow::In<double> in_ = input<double>("in");
    flow::Slot slot_ = slot("s", [this] { work(); });
    std::atomic<int> inside_ = 0;
  };
  catalog.add<Busy>("busy", "");
  EXPECT_EQ(load(R"(nodes:
  A: {node: count, to: 300, thread: a}
  B: {node: count, to: 300, thread: b}
  C: {node: count, to: 300}
  N: {node: busy, thread: n}
edges: [A -> N, B -> N.s, C -> N.s])")
                .run(),
            0);
  EXPECT_EQ(graph->report().nodes[3].calls, 900);
}

}  // namespace
}  // namespace sinew::test
