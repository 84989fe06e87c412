#include "components/guard/prover.h"

#include <algorithm>
#include <limits>
#include <numbers>

namespace sinew::guard {
namespace {

using Kind = Verdict::Kind;

constexpr double kLargestValue = 1e6;
constexpr size_t kMostCuts = 40;
constexpr size_t kMostDoubts = 8192;
// Of the robot's size, for each joint and each end of a way: over ten roundings of a float.
constexpr double kRoundingShare = 2e-6;

// An operation is one joint's step for a batch. The other work is charged by its usual time.
constexpr size_t kBatchCost = 12;
constexpr size_t kChainCost = 10;
constexpr size_t kChainCostPerJoint = 2;

size_t chain_cost(size_t joints) { return kChainCost + kChainCostPerJoint * joints; }

}  // namespace

Prover::Prover(const robot::Model& model, uint32_t budget)
    : skeleton_(model),
      budget_(budget),
      widest_(model.joints.size(), std::numeric_limits<double>::infinity()),
      bodies_(skeleton_.bodies.size()),
      centres_(skeleton_.parts.size()),
      travels_(skeleton_.parts.size() * (skeleton_.depth + 1)),
      chains_(kMostCuts + 1, Chain(skeleton_)),
      doubts_(skeleton_.pairs.size() + kMostDoubts),
      stack_(doubts_.size()) {
  const auto moving = std::span(skeleton_.bodies).subspan(1);
  for (const Body& body : moving) {
    if (!body.slides && std::ranges::count(moving, body.joint, &Body::joint) == 1) {
      widest_[body.joint] = std::numbers::pi / std::abs(body.multiplier);
    }
  }
}

bool Prover::place(std::span<const double> lowest, std::span<const double> highest) {
  spent_ = 0;
  if (lowest.size() != widest_.size() || highest.size() != widest_.size()) return false;
  for (size_t j = 0; j < widest_.size(); ++j) {
    // Not-a-number fails each comparison.
    if (!(-kLargestValue <= lowest[j] && lowest[j] <= highest[j] && highest[j] <= kLargestValue)) {
      return false;
    }
  }
  double size = skeleton_.size;
  for (size_t i = 1; i < bodies_.size(); ++i) {
    const Body& body = skeleton_.bodies[i];
    const size_t j = body.joint;
    const double middle = body.multiplier * (lowest[j] + highest[j]) / 2 + body.offset;
    PlacedBody& placed = bodies_[i];
    placed.pose =
        bodies_[body.parent].pose * body.origin * joint_motion(body.slides, body.axis, middle);
    placed.direction = placed.pose.rotate(body.axis);
    placed.half = std::abs(body.multiplier) * std::min((highest[j] - lowest[j]) / 2, widest_[j]);
    if (body.slides) size += std::abs(middle) + placed.half;
  }
  rounding_ = kRoundingShare * size * (skeleton_.longest_way + 2);
  measure_travels();
  return true;
}

void Prover::measure_travels() {
  for (size_t p = 0; p < centres_.size(); ++p) {
    const Part& part = skeleton_.parts[p];
    centres_[p] = bodies_[part.body].pose(skeleton_.balls[part.ball].centre.as<double>());
    double* travel = &travels_[p * (skeleton_.depth + 1)];
    for (size_t i = part.body; i != 0; i = skeleton_.bodies[i].parent, ++travel) {
      const PlacedBody& placed = bodies_[i];
      const Vec3d velocity = cross(placed.direction, centres_[p] - placed.pose.origin);
      travel[1] =
          travel[0] +
          (skeleton_.bodies[i].slides ? placed.half : std::min(placed.half, 2.0) * norm(velocity));
    }
  }
}

bool Prover::far_apart(const Span& span, const PartPair& pair, float margin) const {
  const auto extent = [&](size_t part, size_t joints) {
    return skeleton_.balls[skeleton_.parts[part].ball].radius +
           travels_[part * (skeleton_.depth + 1) + joints];
  };
  const double needed = extent(pair.first, span.rising) +
                        extent(pair.second, span.way.size() - span.rising) + margin + rounding_;
  const Vec3d between = centres_[pair.second] - centres_[pair.first];
  return dot(between, between) > needed * needed;
}

Prover::Doubt Prover::doubt_about(size_t pair, float margin) const {
  const PartPair& parts = skeleton_.pairs[pair];
  return {skeleton_.parts[parts.first].ball, skeleton_.parts[parts.second].ball,
          static_cast<uint32_t>(pair), margin + rounding_};
}

Verdict Prover::prove_all(std::span<const float> margins) {
  size_t costliest = 0;
  uint32_t most = 0;
  for (const Span& span : skeleton_.spans) {
    size_t doubts = 0;
    for (size_t p = span.begin; p < span.end; ++p) {
      if (!far_apart(span, skeleton_.pairs[p], margins[p])) {
        doubts_[doubts++] = doubt_about(p, margins[p]);
      }
    }
    if (doubts == 0) continue;
    const uint32_t before = spent_;
    const Kind kind = prove_span(span, doubts, kMostCuts);
    if (spent_ - before >= most || kind == Kind::kTooClose) {
      most = spent_ - before;
      costliest = suspect_;
    }
    if (kind != Kind::kClear) return {kind, skeleton_.pairs[costliest].links, spent_};
  }
  return {Kind::kClear, {}, spent_};
}

bool Prover::plainly_keeps(const Span& span, size_t pair, float margin) {
  if (far_apart(span, skeleton_.pairs[pair], margin)) return true;
  doubts_[0] = doubt_about(pair, margin);
  return prove_span(span, 1, 0) == Kind::kClear;
}

Kind Prover::prove_span(const Span& span, size_t doubts, size_t cuts) {
  suspect_ = doubts_[0].pair;
  if (!spend(chain_cost(span.way.size()))) return Kind::kUnproven;
  last_level_ = span.way.empty() ? 0 : cuts;
  chains_[0].place(span, bodies_);
  chains_[0].choose_pivot(skeleton_.balls[doubts_[0].first].centre,
                          skeleton_.balls[doubts_[0].second].centre);
  return prove_box(0, 0, doubts);
}

Kind Prover::prove_box(size_t level, size_t begin, size_t end) {
  Remainder left{.end = end, .worst = {}};
  if (const Kind kind = sift(level, begin, end, left); kind != Kind::kClear) return kind;
  if (left.end == end) return Kind::kClear;
  suspect_ = left.worst.pair;
  const Chain& chain = chains_[level];
  Cut cut = chain.choose_cut(skeleton_.balls[left.worst.first].centre,
                             skeleton_.balls[left.worst.second].centre);
  for (int half = 0; half < 2; ++half, cut.side = -cut.side) {
    if (!spend(chain_cost(chain.sweep().axes.size()))) return Kind::kUnproven;
    chains_[level + 1].take_half(chain, cut);
    if (const Kind kind = prove_box(level + 1, end, left.end); kind != Kind::kClear) return kind;
  }
  return Kind::kClear;
}

// Each doubt is dispelled, or replaced by those about smaller balls, or left for smaller boxes.
Kind Prover::sift(size_t level, size_t begin, size_t end, Remainder& left) {
  const Sweep& sweep = chains_[level].sweep();
  size_t height = end - begin;
  std::copy_n(&doubts_[begin], height, stack_.begin());
  while (height > 0) {
    if (!spend(kBatchCost + sweep.axes.size())) return Kind::kUnproven;
    const size_t count = std::min(height, Batch::kSize);
    height -= count;
    std::array<Doubt, Batch::kSize> taken;
    std::copy_n(&stack_[height], count, taken.begin());
    bound(sweep, {taken.data(), count});

    for (size_t lane = 0; lane < count; ++lane) {
      const float deficit = batch_.loss[lane] - batch_.gap[lane];
      if (deficit < 0) continue;
      Doubt doubt = taken[lane];
      const Ball& first = skeleton_.balls[doubt.first];
      const Ball& second = skeleton_.balls[doubt.second];
      const bool open_first =
          second.children == 0 || (first.children > 0 && first.radius > second.radius);
      const Ball& larger = open_first ? first : second;
      const bool last = level == last_level_;
      if (larger.children > 0 &&
          (last || batch_.gap[lane] <= batch_.linear[lane] || deficit < larger.radius)) {
        if (height + larger.children > stack_.size()) return Kind::kUnproven;
        for (uint32_t child = 0; child < larger.children; ++child) {
          (open_first ? doubt.first : doubt.second) = larger.first_child + child;
          stack_[height++] = doubt;
        }
      } else if (batch_.gap[lane] <= 0 || last || left.end == doubts_.size()) {
        suspect_ = doubt.pair;
        return batch_.gap[lane] <= 0 ? Kind::kTooClose : Kind::kUnproven;
      } else {
        doubts_[left.end++] = doubt;
        if (deficit > left.deficit) left = {left.end, doubt, deficit};
      }
    }
  }
  return Kind::kClear;
}

void Prover::bound(const Sweep& sweep, std::span<const Doubt> doubts) {
  for (size_t lane = 0; lane < doubts.size(); ++lane) {
    const auto load = [&](uint32_t index, std::array<Batch::Numbers, 3>& centres) {
      const Ball& ball = skeleton_.balls[index];
      centres[0][lane] = ball.centre.x;
      centres[1][lane] = ball.centre.y;
      centres[2][lane] = ball.centre.z;
      return ball.radius;
    };
    batch_.needed[lane] = load(doubts[lane].first, batch_.first) +
                          load(doubts[lane].second, batch_.second) + doubts[lane].margin;
  }
  bound_losses(sweep, batch_);
}

bool Prover::spend(size_t operations) {
  const bool affordable = operations <= budget_ - spent_;
  spent_ = affordable ? spent_ + operations : budget_;
  return affordable;
}

}  // namespace sinew::guard
