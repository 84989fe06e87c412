#include "bench/flow/shapes.h"

#ifdef SINEW_HAS_TBB
#include <oneapi/tbb/flow_graph.h>
#include <oneapi/tbb/task_arena.h>

#include <deque>

namespace sinew::bench {
namespace {

namespace peer = tbb::flow;

template <class Policy>
class TbbGraph {
 public:
  TbbGraph(GraphShape shape, int threads) : arena_(threads) {
    arena_.execute([this] { graph_.reset(); });
    for (int i = 0; i < shape.stages; ++i) {
      stages_.emplace_back(graph_, peer::serial, [](double in) noexcept { return in + 1; });
      peer::make_edge(
          shape.fan || i == 0 ? static_cast<peer::sender<double>&>(source_) : stages_[i - 1],
          stages_[i]);
    }
    if (shape.fan) {
      [this]<size_t... I>(std::index_sequence<I...>) {
        (peer::make_edge(stages_[I], peer::input_port<I>(join_)), ...);
      }(std::make_index_sequence<kFanWidth>());
      peer::make_edge(join_, adder_);
      peer::make_edge(adder_, sink_);
    } else {
      peer::make_edge(stages_.back(), sink_);
    }
  }

  double run(uint64_t numbers) {
    sent_ = 0;
    sum_ = 0;
    last_ = numbers;
    arena_.execute([this] {
      source_.activate();
      graph_.wait_for_all();
    });
    return sum_;
  }

 private:
  using Joined = std::tuple<double, double, double, double, double, double, double, double>;

  uint64_t sent_ = 0;
  uint64_t last_ = 0;
  double sum_ = 0;
  tbb::task_arena arena_;
  peer::graph graph_;
  peer::input_node<double> source_{graph_, [this](tbb::flow_control& control) {
                                     if (sent_ == last_) control.stop();
                                     return static_cast<double>(++sent_);
                                   }};
  std::deque<peer::function_node<double, double, Policy>> stages_;
  peer::join_node<Joined, peer::queueing> join_{graph_};
  peer::function_node<Joined, double, Policy> adder_{
      graph_, peer::serial, [](const Joined& all) noexcept {
        return std::apply([](auto... in) { return (in + ...); }, all);
      }};
  peer::function_node<double, peer::continue_msg, Policy> sink_{graph_, peer::serial,
                                                                [this](double in) noexcept {
                                                                  sum_ += in;
                                                                  return peer::continue_msg();
                                                                }};
};

template <class Policy>
GraphRun run_of(GraphShape shape, int threads) {
  return [graph = std::make_shared<TbbGraph<Policy>>(shape, threads)](uint64_t numbers) {
    return graph->run(numbers);
  };
}

}  // namespace

GraphRun tbb_graph(GraphShape shape, int threads, TbbStages stages) {
  return stages == TbbStages::kSerial ? run_of<peer::queueing>(shape, threads)
                                      : run_of<peer::queueing_lightweight>(shape, threads);
}

}  // namespace sinew::bench
#else
sinew::bench::GraphRun sinew::bench::tbb_graph(GraphShape, int, TbbStages) { return {}; }
#endif
