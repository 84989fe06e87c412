// The search for a catch: starts, their ranking, and the way round whatever blocks the best.
#pragma once

#include "components/catching/clearance.h"
#include "components/catching/sqp.h"

namespace sinew::catching {

// The k-th of a sequence that covers the times from `first` to `last`, and the positions that the
// joints can reach by each. The first is in the middle of all.
Point spread_start(const Problem& problem, size_t k, double first, double last);

class Planner::Search {
 public:
  Search(const robot::Model& model, const Options& options);

  const Plan& plan(const Start& start, const Flight& flight, Mode mode, const Catch* earlier);
  const Plan& move(const Start& start, std::span<const double> positions, double seconds);

 private:
  struct Candidate {
    Point point{};
    Miss miss;
    double rank = 1e300;  // An exact one's cost. The others follow, the nearest first.
    bool improved = false;
    double shortfall = 1e300;  // Of its clearance, once a check has found one.
  };

  bool begin(const Start& start, double clearance_share);
  bool hopeful() const;
  void try_starts(size_t first);
  void improve_the_best();
  void choose();
  Candidate met(Point point);
  void improve(Candidate& candidate);
  void rank(Candidate& candidate) const;
  // Keeps the candidate, or one that is pushed clear of its contacts, if it is the best so far.
  void clear(Candidate candidate);
  Cut cut(const Point& point, const Motion& motion, const Contact& contact) const;
  size_t work() const;
  const Plan& accept(const Start& start);
  const Plan& explain();
  const Plan& blocked(const char* format, size_t pair);

  const robot::Model& model_;
  Options options_;
  Problem problem_;
  Sqp sqp_;
  Clearance clearance_;
  Plan plan_;

  Clearance::Strike strike_{};
  Window window_{};
  size_t work_limit_ = 0;
  std::vector<Candidate> candidates_;
  Candidate nearest_;  // Of those that are not tolerable.
  std::optional<Candidate> best_;
  std::optional<size_t> blocking_pair_;
};

}  // namespace sinew::catching
