#include "components/catching/search.h"

#include <numbers>

#include "components/catching/admission.h"

namespace sinew::catching {
namespace {

constexpr double kSoonest = 1e-3;
// In a correction, a joint that has no time left to stop may brake until so long after the catch.
constexpr double kSettling = 0.03;
// A correction needs only this share of the clearance, or it would reject a path for a hair.
constexpr double kKeptClearance = 0.75;
constexpr double kGoodEnough = 0.25;  // The squared miss up to which it looks for no other catch.
constexpr size_t kImproved = 3;       // How many of the best starts are optimised, of 32.
constexpr size_t kWorkPerStart = 5000;
constexpr double kHope = 200;  // The squared miss up to which more starts are worth their work.
// Of the starts that are blocked, so many are pushed clear, if they lack at most so many metres.
constexpr size_t kPushed = 4;
constexpr double kMostShortfall = 0.1;
constexpr int kCutsPerCandidate = 14;
constexpr double kCutAllowance = 0.008;  // What a cut asks for beyond the shortfall.
constexpr double kInexactRank = 1e6;

bool alike(const Point& a, const Point& b) {
  return std::ranges::equal(a, b, [](double x, double y) { return std::abs(x - y) < 0.03; });
}

}  // namespace

Point spread_start(const Problem& problem, size_t k, double first, double last) {
  constexpr Point kPrimes{2, 3, 7, 11, 13, 19, 23, 29, 31, 41, 43, 53};
  const auto share = [&](double stride) {
    const double sum = 0.5 + k * stride;
    return sum - std::floor(sum);
  };
  Point point{};
  const double time = point[problem.size()] = first + (last - first) * share(std::numbers::phi);
  for (size_t j = 0; j < problem.size(); ++j) {
    const Reachable range = reachable(problem.joints[j], time);
    point[j] = range.low + (range.high - range.low) * share(std::sqrt(kPrimes[j]));
  }
  return point;
}

Planner::Search::Search(const robot::Model& model, const Options& options)
    : model_(model),
      options_(checked(model, options)),
      problem_(model, options),
      sqp_(problem_, options.exhaustive),
      clearance_(model, options) {
  candidates_.reserve(options.starts);
  plan_.reason.reserve(kMaxReason);
  plan_.trajectory.joints = options.joints;
  Motion::reserve(plan_.trajectory);
}

bool Planner::Search::begin(const Start& start, double clearance_share) {
  if (!admit(model_, options_, start, problem_.joints, plan_)) return false;
  const std::optional<size_t> touching = clearance_.begin(start, clearance_share);
  if (touching)
    blocked("%.64s touches %.64s at the start, as far as their spheres tell", *touching);
  return !touching;
}

const Plan& Planner::Search::plan(const Start& start, const Flight& flight, Mode mode,
                                  const Catch* earlier) {
  if (!Course::plausible(flight)) {
    return refuse(plan_, Verdict::kBadInput, "the flight's numbers are not those of a ball");
  }
  if (!begin(start, earlier ? kKeptClearance : 1)) return plan_;
  problem_.chain.mount(start.positions);
  problem_.course.follow(flight);
  problem_.mode = mode;
  problem_.earliest = kSoonest;
  for (const JointStart& joint : problem_.joints) {
    problem_.earliest =
        std::max(problem_.earliest, joint.stopping_time() - (earlier ? kSettling : 0));
  }
  work_limit_ = options_.exhaustive ? SIZE_MAX : work() + kWorkPerStart * options_.starts;
  nearest_ = {};
  best_.reset();
  blocking_pair_.reset();
  problem_.anchor.reset();
  strike_ = clearance_.follow(problem_.course, options_.horizon);
  problem_.latest = strike_.time;
  window_ = problem_.window();
  if (options_.exhaustive && window_.first > window_.last) std::swap(window_.first, window_.last);
  if (problem_.earliest > problem_.latest || window_.first > window_.last) return explain();

  if (earlier) {
    Point& point = problem_.anchor.emplace();
    std::copy_n(earlier->positions.begin(), problem_.size(), point.begin());
    point[problem_.size()] = earlier->time - start.time;
    if (!std::ranges::all_of(point, [](double number) { return std::abs(number) < 1e6; })) {
      return refuse(plan_, Verdict::kBadInput, "the earlier catch has a number that is not finite");
    }
    sqp_.clear_cuts();
    Candidate kept = met(point);
    improve(kept);
    clear(kept);
    if (best_ && best_->miss.squared() < kGoodEnough) return accept(start);
  }
  try_starts(0);
  improve_the_best();
  choose();
  for (size_t first = options_.starts; !best_ && hopeful(); first += options_.starts) {
    try_starts(first);
    choose();
  }
  return best_ ? accept(start) : explain();
}

Planner::Search::Candidate Planner::Search::met(Point point) {
  Candidate candidate;
  candidate.miss = sqp_.meet(point);
  candidate.point = point;
  rank(candidate);
  return candidate;
}

void Planner::Search::improve(Candidate& candidate) {
  candidate.improved = true;
  if (!candidate.miss.exact()) return;
  candidate.miss = sqp_.improve(candidate.point);
  rank(candidate);
}

void Planner::Search::rank(Candidate& candidate) const {
  candidate.rank = candidate.miss.exact() ? problem_.cost(candidate.point).value
                                          : kInexactRank * (1 + candidate.miss.squared());
}

bool Planner::Search::hopeful() const {
  return !options_.exhaustive && work() < work_limit_ &&
         (blocking_pair_ || nearest_.miss.squared() < kHope);
}

void Planner::Search::try_starts(size_t first) {
  candidates_.clear();
  sqp_.clear_cuts();
  for (size_t k = first; k < first + options_.starts && work() < work_limit_; ++k) {
    const bool anywhere = options_.exhaustive && k % 4 == 3;
    const Candidate candidate =
        met(anywhere ? spread_start(problem_, k, problem_.earliest, problem_.latest)
                     : spread_start(problem_, k, window_.first, window_.last));
    if (candidate.miss.tolerable()) {
      candidates_.push_back(candidate);
    } else if (candidate.rank < nearest_.rank) {
      nearest_ = candidate;
    }
  }
}

// The others stay spread over the solutions, which makes them the
// better fallback if something blocks those.
void Planner::Search::improve_the_best() {
  std::ranges::sort(candidates_, {}, &Candidate::rank);
  const size_t few = std::min(std::max(kImproved, options_.starts / 64), candidates_.size());
  for (Candidate& candidate : std::span(candidates_).first(few)) improve(candidate);
}

// To push one clear costs many checks. So if the best is blocked, the others are first only
// checked, and then those are pushed that lack least.
void Planner::Search::choose() {
  std::ranges::sort(candidates_, {}, &Candidate::rank);
  for (auto next = candidates_.begin(); next != candidates_.end(); ++next) {
    if (best_ && next->rank >= best_->rank - 0.01 * std::abs(best_->rank)) break;
    if (work() >= work_limit_) break;
    const auto tried = [&](const Candidate& other) { return alike(other.point, next->point); };
    if (std::any_of(candidates_.begin(), next, tried)) continue;
    if (options_.exhaustive || best_ || (next == candidates_.begin() && next->improved)) {
      clear(*next);
    } else if (const auto contact = clearance_.check(problem_.motion(next->point))) {
      if (!blocking_pair_) blocking_pair_ = contact->pair;
      next->shortfall = contact->shortfall;
    } else {
      best_ = *next;
    }
  }
  std::ranges::sort(candidates_, {}, &Candidate::shortfall);
  for (size_t k = 0; k < std::min(kPushed, candidates_.size()); ++k) {
    if (best_ || candidates_[k].shortfall > kMostShortfall || work() >= work_limit_) break;
    clear(candidates_[k]);
  }
}

void Planner::Search::clear(Candidate candidate) {
  sqp_.clear_cuts();
  for (int cuts = 0; candidate.miss.tolerable(); ++cuts) {
    if (best_ && candidate.rank >= best_->rank) return;
    const Motion motion = problem_.motion(candidate.point);
    const std::optional<Contact> contact = clearance_.check(motion);
    if (!contact) {
      best_ = candidate;
      return;
    }
    if (!blocking_pair_) blocking_pair_ = contact->pair;
    if (cuts == kCutsPerCandidate || work() >= work_limit_) return;
    sqp_.add_cut(cut(candidate.point, motion, *contact));
    const Point before = candidate.point;
    candidate = met(before);
    if (candidate.point == before) return;
  }
}

// How the gap at that share of the motion changes with the catch. A ramp's shape has too many
// cases to be worth deriving for a plane that the next check corrects anyway.
Cut Planner::Search::cut(const Point& point, const Motion& motion, const Contact& contact) const {
  constexpr double kNudge = 1e-3;
  const size_t time = problem_.size();
  const double share = std::min(contact.time / (motion.duration + 1e-12), 1.0);
  const auto gap_of = [&](const Motion& other) {
    double gap = 0;
    for (size_t j = 0; j < time; ++j) {
      gap += contact.gradient[j] * other.ramps[j].at(share * other.duration).position;
    }
    return gap * problem_.place_scale;
  };
  const double gap = gap_of(motion);
  Cut cut{.least = (contact.shortfall + kCutAllowance) * problem_.place_scale};
  for (size_t i = 0; i <= time; ++i) {
    const bool down = i < time && point[i] > problem_.joints[i].stopping_place();
    Point nudged = point;
    nudged[i] += down ? -kNudge : kNudge;
    cut.normal[i] = (gap_of(problem_.motion(nudged)) - gap) / (nudged[i] - point[i]);
    cut.least += cut.normal[i] * point[i];
  }
  return cut;
}

// In units of about one pair of spheres measured.
size_t Planner::Search::work() const { return clearance_.work() + 25 * sqp_.work(); }

const Plan& Planner::Search::accept(const Start& start) {
  const double time = best_->point[problem_.size()];
  plan_.verdict = Verdict::kPlanned;
  plan_.reason.clear();
  plan_.goal = {.time = start.time + time,
                .place = problem_.course.at(time).position,
                .position_error = problem_.distance(best_->miss),
                .angle_error = problem_.angle(best_->miss),
                .exact = best_->miss.exact()};
  std::copy_n(best_->point.begin(), problem_.size(), plan_.goal.positions.begin());
  problem_.motion(best_->point).write(start.time, time, plan_.trajectory);
  return plan_;
}

const Plan& Planner::Search::blocked(const char* format, size_t pair) {
  return refuse(plan_, Verdict::kBlocked, format, clearance_.first_name(pair).c_str(),
                clearance_.second_name(pair).c_str());
}

const Plan& Planner::Search::explain() {
  if (blocking_pair_) {
    return blocked("each catch is blocked: in the best, %.64s nears %.64s", *blocking_pair_);
  }
  if (window_.beyond > 0) {
    return strike_.name
               ? refuse(plan_, Verdict::kOutOfReach,
                        "out of reach: the ball stays %.1f cm beyond the arm's length until it "
                        "strikes %.64s",
                        100 * window_.beyond, strike_.name->c_str())
               : refuse(plan_, Verdict::kOutOfReach,
                        "out of reach: the ball stays %.1f cm beyond the arm's length for %g s",
                        100 * window_.beyond, options_.horizon);
  }
  if (nearest_.rank == Candidate().rank) {
    return refuse(plan_, Verdict::kTooLate, "too late: the ball is gone before the arm can stop");
  }
  const double centimetres = 100 * problem_.distance(nearest_.miss);
  const double degrees = problem_.angle(nearest_.miss) * 180 / std::numbers::pi;
  // Would joints that are a hundred times as quick make it?
  problem_.earliest = kSoonest;
  for (JointStart& joint : problem_.joints) {
    joint.max_velocity *= 100;
    joint.max_acceleration *= 1e4;
  }
  sqp_.clear_cuts();
  bool slow = met(nearest_.point).miss.tolerable();
  for (size_t k = 0; k < 4 && !slow; ++k) {
    slow = met(spread_start(problem_, k, window_.first, window_.last)).miss.tolerable();
  }
  return refuse(plan_, slow ? Verdict::kTooLate : Verdict::kOutOfReach,
                "%s: at best it misses by %.1f cm and %.0f°",
                slow ? "too late: the arm cannot get there in time"
                     : "out of reach: the hand cannot face the ball",
                centimetres, degrees);
}

const Plan& Planner::Search::move(const Start& start, std::span<const double> positions,
                                  double seconds) {
  if (!begin(start, 1)) return plan_;
  if (positions.size() != problem_.size() || !(seconds >= 0 && seconds <= 3600)) {
    return refuse(plan_, Verdict::kBadInput,
                  "a move needs a position for each of the arm's joints, and up to an hour");
  }
  seconds = std::max(seconds, kSoonest);
  for (size_t j = 0; j < positions.size(); ++j) {
    const robot::Joint& joint = model_.joints[options_.joints[j]];
    if (!(positions[j] >= std::max(joint.lowest, -1e3) &&
          positions[j] <= std::min(joint.highest, 1e3))) {
      return refuse(plan_, Verdict::kBadInput, "the goal of %.64s is outside its range",
                    joint.name.c_str());
    }
    seconds = std::max(seconds, least_time(problem_.joints[j], positions[j]).value);
  }
  const Motion motion(problem_.joints, positions, seconds);
  if (const std::optional<Contact> contact = clearance_.check(motion)) {
    return blocked("on the way %.64s nears %.64s", contact->pair);
  }
  plan_.verdict = Verdict::kPlanned;
  plan_.reason.clear();
  plan_.goal = {.time = start.time + seconds, .exact = true};
  std::ranges::copy(positions, plan_.goal.positions.begin());
  motion.write(start.time, seconds, plan_.trajectory);
  return plan_;
}

}  // namespace sinew::catching
