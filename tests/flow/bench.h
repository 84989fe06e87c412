// A graph under test, with nodes that note what they get.
#pragma once

#include <gmock/gmock.h>
#include <sinew/flow/graph.h>

#include <mutex>

namespace sinew::test {

using Lines = std::vector<std::string>;

class FlowBench {
 public:
  FlowBench() {
    catalog.add<Keep>("keep", "", this, false);
    catalog.add<Keep>("keep_all", "", this, true);
    catalog.add<Hear>("hear", "", this);
    catalog.add("even", "", {"in"}, [](double in) {
      return static_cast<int>(in) % 2 == 0 ? std::optional(in) : std::nullopt;
    });
    catalog.add("add_any", "", {"a", "b"},
                [](std::optional<double> a, double b) { return a.value_or(0) + b; });
    options.log = [this](std::string_view line, bool) { log.emplace_back(line); };
  }

  flow::Graph& load(const std::string& text) {
    return graph.emplace(flow::Definition{"g.yaml", text}, catalog, options);
  }

  // Under the spec's test schedule.
  std::string trace(const std::string& text) {
    options.schedule = flow::Schedule::kListed;
    options.trace = [this](std::string_view call) {
      calls += (calls.empty() ? "" : " ") + std::string(call);
    };
    status = load(text).run();
    return calls;
  }

  std::string refusal(const std::string& text) {
    try {
      load(text).run();
    } catch (const std::runtime_error& error) {
      return error.what();
    }
    return "it was accepted";
  }

  Lines active() {
    Lines names;
    for (const flow::Report::Node& node : graph->report().nodes) {
      if (node.active) names.push_back(node.name);
    }
    return names;
  }

  void note(const std::string& node, const flow::Token& token) {
    const std::lock_guard lock(mutex_);
    kept[node].push_back(token.text());
  }

  flow::Catalog catalog;
  flow::Options options;
  std::map<std::string, Lines> kept;  // By node.
  Lines log;
  std::string calls;
  int status = -1;

 private:
  class Keep : public flow::Node {
   public:
    Keep(flow::Setup setup, FlowBench* bench, bool essential) : Node(setup), bench_(bench) {
      if (essential) make_essential();
    }
    void fire() override { bench_->note(name(), *in_); }

   private:
    FlowBench* bench_;
    flow::In<flow::Token> in_ = input<flow::Token>("in");
  };

  class Hear : public flow::Node {
   public:
    Hear(flow::Setup setup, FlowBench* bench) : Node(setup) {
      slot("s", [=, this](const flow::Token& token) { bench->note(name(), token); });
    }
  };

  std::mutex mutex_;

 public:
  std::optional<flow::Graph> graph;
};

}  // namespace sinew::test
