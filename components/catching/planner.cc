#include <sinew/catching/planner.h>

#include "components/catching/search.h"

namespace sinew::catching {

Planner::Planner(const robot::Model& model, const Options& options)
    : search_(std::make_unique<Search>(model, options)) {}

Planner::Planner(Planner&&) noexcept = default;
Planner::~Planner() = default;

const Plan& Planner::plan(const Start& start, const Flight& flight, Mode mode) {
  return search_->plan(start, flight, mode, nullptr);
}

const Plan& Planner::replan(const Start& start, const Flight& flight, Mode mode,
                            const Catch& earlier) {
  return search_->plan(start, flight, mode, &earlier);
}

const Plan& Planner::move(const Start& start, std::span<const double> positions, double seconds) {
  return search_->move(start, positions, seconds);
}

}  // namespace sinew::catching
