// Seeded random graphs, against an interpreter that knows nothing of acks, pruning or threads.
#include <random>

#include "tests/flow/bench.h"
#include "tests/harness/process.h"

namespace sinew::test {
namespace {

using Maybe = std::optional<double>;

// A node's value depends on its inputs and on all that it has seen, so a lost, doubled or
// reordered token shows. Values travel in vectors, which tokens share across threads.
struct Mixer {
  Maybe operator()(const std::vector<Maybe>& inputs) {
    for (const Maybe& input : inputs)
      state = (state * 31 + static_cast<uint64_t>(input.value_or(7))) % 1009;
    if (state % 17 == 0) throw std::runtime_error("unlucky");
    return state % 5 == 0 ? Maybe() : static_cast<double>(state);
  }

  uint64_t state = 1;
};

struct Recipe {
  std::vector<size_t> inputs;
  size_t optional = 0;  // So many of the first are.
  bool essential = false;
  bool enabled = true;
};

using History = std::vector<std::vector<Maybe>>;

class RandomNode : public flow::Node {
 public:
  RandomNode(flow::Setup setup, const std::vector<Recipe>* recipes, std::vector<History>* seen)
      : Node(setup) {
    const size_t index = *parameter("index", 0, "");
    const Recipe& recipe = (*recipes)[index];
    seen_ = &(*seen)[index];
    if (recipe.essential) make_essential();
    for (size_t i = 0; i < recipe.inputs.size(); ++i) {
      const std::string port = "in" + std::to_string(i);
      inputs_.push_back(i < recipe.optional ? optional_input<Boxed>(port) : input<Boxed>(port));
    }
  }

  static constexpr size_t kWaves = 25;

 private:
  using Boxed = std::vector<double>;

  bool ready() override { return seen_->size() < kWaves; }
  void fire() override {
    std::vector<Maybe>& values = seen_->emplace_back();
    for (const auto& in : inputs_) values.push_back(in ? Maybe(in->at(0)) : Maybe());
    if (inputs_.empty()) values.emplace_back(seen_->size());
    if (const Maybe result = mixer_(values)) out_.make().assign(1, *result);
  }

  std::vector<flow::In<Boxed>> inputs_;
  flow::Out<Boxed> out_ = output<Boxed>("out");
  History* seen_;
  Mixer mixer_;
};

std::vector<History> interpret(const std::vector<Recipe>& recipes) {
  std::vector<History> seen(recipes.size());
  std::vector<Mixer> mixers(recipes.size());
  for (size_t wave = 1; wave <= RandomNode::kWaves; ++wave) {
    std::vector<Maybe> results(recipes.size());
    for (size_t i = 0; i < recipes.size(); ++i) {
      const Recipe& recipe = recipes[i];
      std::vector<Maybe> values;
      bool fires = recipe.enabled;
      for (const size_t from : recipe.inputs) {
        fires &= results[from].has_value() || values.size() < recipe.optional || recipe.essential;
        values.push_back(results[from]);
      }
      if (values.empty()) values.emplace_back(wave);
      if (!fires) continue;
      seen[i].push_back(values);
      try {
        results[i] = mixers[i](values);
      } catch (const std::runtime_error&) {
        results[i].reset();
      }
    }
  }
  return seen;
}

class RandomGraph {
 public:
  explicit RandomGraph(uint64_t seed) : random_(seed), recipes(3 + random_() % 25) {
    for (size_t i = 1; i < recipes.size(); ++i) {
      if (one_in(10)) continue;
      for (size_t count = one_in(2) ? 1 : 1 + random_() % 3; count > 0; --count)
        recipes[i].inputs.push_back(i - 1 - random_() % std::min<size_t>(i, 5));
      recipes[i].optional = one_in(3) ? random_() % (recipes[i].inputs.size() + 1) : 0;
      recipes[i].essential = one_in(10);
      recipes[i].enabled = !one_in(20);
    }
    wrapped_.resize(recipes.size());
    for (size_t i = 0; i < recipes.size(); ++i)
      wrapped_[i] = !recipes[i].inputs.empty() && one_in(6);
  }

  // The same graph each time, in another order and with other threads.
  std::string text() {
    Lines nodes;
    std::string edges;
    for (size_t i = 0; i < recipes.size(); ++i) {
      const std::string name = "n" + std::to_string(i);
      std::string keys =
          "thread: t" + std::to_string(random_() % 4) + (one_in(3) ? ", pipelined: true" : "");
      std::string node = "{node: random, index: " + std::to_string(i) +
                         (recipes[i].enabled ? ", " : ", enabled: no, ");
      node.append(keys).append("}");
      std::string ports;
      std::string inner;
      for (size_t k = 0; k < recipes[i].inputs.size(); ++k) {
        const std::string port = "in" + std::to_string(k);
        edges.append("  - n")
            .append(std::to_string(recipes[i].inputs[k]))
            .append(" -> ")
            .append(name)
            .append(".")
            .append(port)
            .append("\n");
        ports.append(port).append(", ");
        inner.append("in.").append(port).append(" -> n.").append(port).append(", ");
      }
      nodes.emplace_back("  ").append(name).append(": ");
      if (wrapped_[i]) {
        nodes.back()
            .append("{graph: {inputs: [")
            .append(ports)
            .append("], outputs: y, nodes: {n: ")
            .append(node);
        nodes.back().append("}, edges: [").append(inner).append("n -> out]}}");
      } else {
        nodes.back().append(node);
      }
    }
    std::ranges::shuffle(nodes, random_);
    std::string whole = "nodes:\n";
    for (const std::string& node : nodes) whole.append(node).append("\n");
    return whole + "edges:\n" + edges;
  }

  bool one_in(uint64_t count) { return random_() % count == 0; }

 private:
  std::mt19937_64 random_;
  std::vector<bool> wrapped_;

 public:
  std::vector<Recipe> recipes;
};

void compare_with_the_interpreter(uint64_t seed, bool edits) {
  RandomGraph random(seed);
  const std::vector<History> expected = interpret(random.recipes);
  for (const auto schedule :
       {flow::Schedule::kThreads, flow::Schedule::kDeterministic, flow::Schedule::kListed}) {
    FlowBench bench;
    std::vector<History> seen(random.recipes.size());
    bench.catalog.add<RandomNode>("random", "", &random.recipes, &seen);
    bench.options.schedule = schedule;
    bench.options.prune = !random.one_in(4);
    if (edits) {
      bench.options.trace = [&, calls = 0](std::string_view) mutable {
        if (++calls % 60 == 0)
          bench.graph->post([&] { bench.graph->edit({"g.yaml", random.text()}); });
      };
    }
    const std::string text = random.text();
    bench.load(text).run();
    ASSERT_EQ(seen, expected) << "seed " << seed << '\n' << text;
    EXPECT_THAT(bench.log, testing::Each(testing::HasSubstr("unlucky")));
  }
}

TEST(FlowRandom, GraphsGiveTheValuesOfAPlainInterpreter) {
  const uint64_t first = testing::UnitTest::GetInstance()->random_seed() * uint64_t{100'000};
  for (uint64_t i = 0; i < (full_run() ? 5000 : 100) && !HasFailure(); ++i)
    compare_with_the_interpreter(first + i, false);
}

TEST(FlowRandom, RegroupingARunningGraphLosesNoToken) {
  const uint64_t first = testing::UnitTest::GetInstance()->random_seed() * uint64_t{100'000};
  for (uint64_t i = 0; i < (full_run() ? 2000 : 30) && !HasFailure(); ++i)
    compare_with_the_interpreter(first + i, true);
}

}  // namespace
}  // namespace sinew::test
