// What a firing costs, beside oneTBB's flow graph, and how that and loading grow with a graph.
#include <fmt/core.h>
#include <sinew/flow/graph.h>

#include "bench/flow/shapes.h"
#include "bench/targets/list.h"
#include "support/times.h"

namespace sinew::bench {
namespace {

// With two threads, the later half of the stages has the second, and all nodes are pipelined.
std::string text_of(GraphShape shape, int threads) {
  const char* pipelined = threads > 1 ? ", pipelined: true" : "";
  std::string nodes = fmt::format("nodes:\n  source: count\n  sink: {{node: sum{}}}\n", pipelined);
  std::string edges = "slots: [go]\nedges:\n  - in.go -> source.start\n";
  for (int i = 0; i < shape.stages; ++i) {
    nodes += fmt::format("  stage{}: {{node: plus_one{}{}}}\n", i, pipelined,
                         threads > 1 && 2 * i >= shape.stages ? ", thread: second" : "");
    edges += shape.fan ? fmt::format("  - source -> stage{0} -> join.in{0}\n", i)
             : i == 0  ? "  - source -> stage0\n"
                       : fmt::format("  - stage{} -> stage{}\n", i - 1, i);
  }
  if (shape.fan)
    return nodes + fmt::format("  join: {{node: add_all{}}}\n", pipelined) + edges +
           "  - join -> sink\n";
  return nodes + edges + fmt::format("  - stage{} -> sink\n", shape.stages - 1);
}

flow::Catalog catalog_with(double& sum) {
  flow::Catalog catalog;
  catalog.add("plus_one", "", {"in"}, [](double in) { return in + 1; });
  catalog.add("add_all", "", {"in0", "in1", "in2", "in3", "in4", "in5", "in6", "in7"},
              [](double a, double b, double c, double d, double e, double f, double g, double h) {
                return a + b + c + d + e + f + g + h;
              });
  catalog.add("sum", "", {"in"}, [&sum](double in) { sum += in; });
  return catalog;
}

GraphRun sinew_graph(GraphShape shape, int threads) {
  const auto sum = std::make_shared<double>();
  std::string text = text_of(shape, threads);
  const auto graph =
      std::make_shared<flow::Graph>(flow::Definition{.text = text}, catalog_with(*sum));
  return [sum, graph](uint64_t numbers) {
    *sum = 0;
    graph->set("source", "to", std::to_string(numbers));
    graph->send("go");
    graph->run();
    return *sum;
  };
}

template <class Step>
double seconds_for(const Step& step) {
  const auto start = std::chrono::steady_clock::now();
  step();
  return seconds_of(std::chrono::steady_clock::now() - start);
}

double middle_of(std::vector<double> values) {
  std::ranges::sort(values);
  return values[values.size() / 2];
}

struct Runner {
  GraphShape shape;
  GraphRun run;
};

// The median nanoseconds for a firing of each. They take turns, and the first turn is not counted.
std::vector<double> race_graphs(const std::vector<Runner>& runners, uint64_t firings,
                                uint64_t turns) {
  std::vector<std::vector<double>> costs(runners.size());
  for (uint64_t turn = 0; turn <= turns; ++turn) {
    for (size_t i = 0; i < runners.size(); ++i) {
      const GraphShape& shape = runners[i].shape;
      const uint64_t numbers = std::max<uint64_t>(firings / shape.firings(), 1);
      double sum = 0;
      const double seconds = seconds_for([&] { sum = runners[i].run(numbers); });
      if (sum != shape.sum(numbers)) throw std::runtime_error("a graph has given a wrong sum");
      if (turn != 0)
        costs[i].push_back(1e9 * seconds / static_cast<double>(numbers * shape.firings()));
    }
    check_interrupt();
  }
  std::vector<double> medians(costs.size());
  std::ranges::transform(costs, medians.begin(), middle_of);
  return medians;
}

Finding compared(std::string what, Bound bound, double ours, double base, const char* unit) {
  return {std::move(what), bound, "×", ours / base,
          fmt::format("{} / {} {}", figure(ours), figure(base), unit)};
}

}  // namespace

Findings measure_firing(const Trial& trial) {
  Findings findings;
  for (const int threads : {1, 2}) {
    for (const GraphShape shape : {GraphShape{false, 30}, GraphShape{true}}) {
      const std::string what = fmt::format("a firing in a {}, {}, against oneTBB",
                                           shape.fan ? "fan of 8 with a join" : "chain of 32",
                                           count_of(threads, "thread"));
      const GraphRun peer = tbb_graph(shape, threads, TbbStages::kSerial);
      if (!peer) return {{.what = what, .detail = "the build has no oneTBB"}};
      const std::vector<double> costs =
          race_graphs({{shape, sinew_graph(shape, threads)},
                       {shape, peer},
                       {shape, tbb_graph(shape, threads, TbbStages::kSerialLightweight)}},
                      trial.count(300'000), std::max<uint64_t>(trial.count(15), 3));
      findings.push_back(compared(what, threads == 1 ? Bound{Bound::kAtMost, 0.5} : Bound{},
                                  costs[0], costs[1], "ns"));
      findings.push_back(
          compared("… against its lightweight policy", {}, costs[0], costs[2], "ns"));
    }
  }
  return findings;
}

Findings measure_large_graph(const Trial& trial) {
  const GraphShape shapes[] = {{false, 9998}, {false, 998}};
  std::vector<double> loads[2];
  double sum = 0;
  const flow::Catalog catalog = catalog_with(sum);
  for (uint64_t turn = 0; turn < trial.count(9); ++turn) {
    for (int i = 0; i < 2; ++i) {
      const flow::Definition definition{.text = text_of(shapes[i], 1)};
      std::optional<flow::Graph> graph;
      loads[i].push_back(1e3 * seconds_for([&] { graph.emplace(definition, catalog).run(); }));
    }
  }
  const std::vector<double> costs =
      race_graphs({{shapes[0], sinew_graph(shapes[0], 1)}, {shapes[1], sinew_graph(shapes[1], 1)}},
                  trial.count(2'000'000), std::max<uint64_t>(trial.count(15), 3));
  return {compared("loading a chain of 10,000 nodes, against 1,000", {Bound::kAtMost, 12},
                   middle_of(loads[0]), middle_of(loads[1]), "ms"),
          compared("… a firing in it", {Bound::kAtMost, 2}, costs[0], costs[1], "ns")};
}

}  // namespace sinew::bench
