// Nodes that search for the parameters with the least cost.
#include <fmt/core.h>

#include <cmath>
#include <random>

#include "clientlib/flow/nodes/stock.h"
#include "clientlib/flow/vertex.h"

namespace sinew::flow::detail {
namespace {

// A node fires only once its events have been acked. So each candidate's reset, its values and
// `evaluate` reach the other nodes in that order, in whichever threads they run.
class Optimiser : public Node {
 public:
  explicit Optimiser(Setup setup) : Node(setup) {
    if (lowest_->size() != size() || highest_->size() != size())
      throw std::invalid_argument("'lowest' and 'highest' need a number for each of 'names'");
    for (size_t i = 0; i < size(); ++i) {
      if (!((*lowest_)[i] <= (*highest_)[i] && std::isfinite((*highest_)[i] - (*lowest_)[i])))
        throw std::invalid_argument("the range of '" + (*names_)[i] + "' is not from low to high");
      values_.push_back(event<double>((*names_)[i]));
      Vertex::port_of(values_.back()).info->resets = true;
    }
    Vertex::port_of(evaluate_).info->resets = true;
    Port& reset = Vertex::port_of(reset_);
    reset.info->built_in = true;
    Vertex::of(*this).info->reset_event = &reset;
  }

 protected:
  size_t size() const { return names_->size(); }

  // Each coordinate goes from 0 to 1. False when the search is over.
  virtual bool propose(size_t trial, Numbers& point) = 0;
  virtual void judge(size_t /*trial*/, const Numbers& /*point*/, double /*cost*/) {}

 private:
  enum class Phase { kIdle, kReset, kValues, kEvaluate, kWaiting };

  void start() override {
    if (!start_.connected()) begin();
  }
  void reset() override { phase_ = Phase::kIdle; }
  bool ready() override { return phase_ != Phase::kIdle && phase_ != Phase::kWaiting; }

  void begin() {
    trial_ = 0;
    point_.resize(size());
    advance();
  }

  void advance() {
    phase_ = Phase::kReset;
    last_ = !propose(trial_, point_);
    if (last_) point_ = best_;
  }

  void take(double cost) {
    if (phase_ != Phase::kWaiting) throw std::logic_error("a cost has come for no candidate");
    if (std::isnan(cost)) cost = INFINITY;
    if (trial_ == 0 || cost < least_) {
      least_ = cost;
      best_ = point_;
    }
    judge(trial_++, point_, cost);
    advance();
  }

  double value(size_t i) const { return std::lerp((*lowest_)[i], (*highest_)[i], point_[i]); }

  void fire() override {
    if (phase_ == Phase::kReset) {
      reset_.trigger();
      phase_ = Phase::kValues;
    } else if (phase_ == Phase::kValues) {
      for (size_t i = 0; i < size(); ++i) values_[i].trigger(value(i));
      phase_ = Phase::kEvaluate;
    } else if (!last_) {
      evaluate_.trigger();
      phase_ = Phase::kWaiting;
    } else {
      announce();
      done_.trigger(least_);
      phase_ = Phase::kIdle;
    }
  }

  void announce() const {
    if (*quiet_) return;
    std::string text;
    for (size_t i = 0; i < size(); ++i) text += fmt::format(", {} {:.6g}", (*names_)[i], value(i));
    log("the least cost in ", trial_, " trials is ", least_, text);
  }

  Slot finish_ = slot<double>("finish", [this](double cost) { take(cost); });
  Slot start_ = slot("start", [this] { begin(); });
  Event<> evaluate_ = event("evaluate");
  Event<double> done_ = event<double>("done");
  Event<> reset_ = event("(reset)");
  Parameter<Words> names_ =
      parameter("names", Words(), "What it varies. Each is an event of numbers")
          .required()
          .must(are_port_names, kBePortNames)
          .must([](const Words& names) { return !names.empty(); }, "name one at least");
  Parameter<Numbers> lowest_ = parameter("lowest", Numbers(), "For each of them");
  Parameter<Numbers> highest_ = parameter("highest", Numbers(), "For each of them");
  Parameter<bool> quiet_ = parameter("quiet", false, "Do not log the result");
  std::vector<Event<double>> values_;

  Phase phase_ = Phase::kIdle;
  bool last_ = false;  // The best candidate is sent once more, to stay.
  size_t trial_ = 0;
  Numbers point_;
  Numbers best_;
  double least_ = 0;
};

class GridSearch final : public Optimiser {
  using Optimiser::Optimiser;
  bool propose(size_t trial, Numbers& point) override {
    for (double& coordinate : point) {
      coordinate = static_cast<double>(trial % *steps_) / static_cast<double>(*steps_ - 1);
      trial /= *steps_;
    }
    return trial == 0;
  }

  Parameter<int64_t> steps_ =
      parameter("steps", 11, "Values of each, with both ends").range(2, 1'000'000);
};

// DE/rand/1/bin. A trial that is no worse replaces its parent at once.
class Evolution final : public Optimiser {
  using Optimiser::Optimiser;

  struct Member {
    Numbers point;
    double cost = 0;
  };

  // The standard's distributions differ between libraries.
  double uniform() { return static_cast<double>(random_() >> 11) * 0x1p-53; }

  bool propose(size_t trial, Numbers& point) override {
    const size_t count = *population_ != 0 ? *population_ : 10 * size();
    if (trial == 0) {
      random_.seed(*seed_);
      members_.resize(count);
    }
    if (trial < count) {
      for (double& coordinate : point) coordinate = uniform();
      return true;
    }
    size_t chosen[4] = {trial % count};
    for (size_t i = 1; i < 4; i += std::count(chosen, chosen + i, chosen[i]) == 0)
      chosen[i] = random_() % count;
    const size_t surely = random_() % size();
    for (size_t i = 0; i < size(); ++i) {
      const auto of = [&](int which) { return members_[chosen[which]].point[i]; };
      const double mutant = of(1) + *weight_ * (of(2) - of(3));
      // Beyond an end, it goes half the way there.
      const double inside = mutant < 0 ? of(0) / 2 : mutant > 1 ? (of(0) + 1) / 2 : mutant;
      point[i] = uniform() < *crossover_ || i == surely ? inside : of(0);
    }
    return trial < count * (*generations_ + 1);
  }

  void judge(size_t trial, const Numbers& point, double cost) override {
    Member& parent = members_[trial % members_.size()];
    if (trial >= members_.size() && cost > parent.cost) return;
    parent.point = point;
    parent.cost = cost;
  }

  Parameter<int64_t> generations_ =
      parameter("generations", 20, "After the first, random one").range(0, 1'000'000);
  Parameter<int64_t> population_ =
      parameter("population", 0, "0 is ten for each name")
          .must([](int64_t count) { return count == 0 || (count >= 4 && count <= 10'000); },
                "be 0, or from 4 to 10000");
  Parameter<double> weight_ =
      parameter("weight", 0.8, "F, for the difference of two members").range(0, 2);
  Parameter<double> crossover_ = parameter("crossover", 0.9, "CR, the mutant's share").range(0, 1);
  Parameter<int64_t> seed_ = parameter("seed", 1, "The same seed gives the same candidates");
  std::mt19937_64 random_;
  std::vector<Member> members_;
};

}  // namespace

void add_optimiser_nodes(Catalog& catalog) {
  catalog.add<Evolution>("evolve",
                         "Finds the values with the least cost, by differential evolution");
  catalog.add<GridSearch>("grid_search",
                          "Finds the values with the least cost, by trying all on a grid");
}

}  // namespace sinew::flow::detail
