// Walks the trees of balls against the world and each other. vector_code.cc includes it for each
// target.
//
// The distance to a convex solid is convex, so it lies above its tangent. Over an interval, a
// centre that is d from the solid along the unit n therefore stays d - |n . motion| - bend away.
// Sliding past a surface costs nothing, and what the bound gives away shrinks with the interval's
// square.

namespace sinew::planner::HWY_NAMESPACE {
namespace {

// From the nearest point of something to a ball's centre.
struct Gap {
  V3 vector;  // Only a push reads it.
  V squared;
  V closing;  // vector . motion. Only a sweep reads it.
};

HWY_INLINE V beyond(V value, float half) {
  return value - hn::Min(hn::Max(value, all(-half)), all(half));
}

// In the solid's frame.
template <Mode kMode, bool kCylinder>
HWY_INLINE Gap gap_to(const Solid& solid, const Spot& spot) {
  const V3 p = placed(solid.from_world, spot.at);
  V3 gap{beyond(p.x, solid.half.x), beyond(p.y, solid.half.y), beyond(p.z, solid.half.z)};
  if (kCylinder) {
    const V radial = hn::Sqrt(hn::MulAdd(p.x, p.x, hn::MulAdd(p.y, p.y, all(1e-20F))));
    const V outside = hn::Max(radial - all(solid.half.x), all(0));
    if (kMode == Mode::kProbe) return {gap, hn::MulAdd(outside, outside, gap.z * gap.z), outside};
    const V share = outside / radial;
    gap.x = share * p.x;
    gap.y = share * p.y;
  }
  return {gap, inner(gap, gap), inner(gap, rotated(solid.from_world, spot.motion))};
}

HWY_INLINE Gap gap_between(const Spot& a, const Spot& b) {
  const V3 gap = minus(a.at, b.at);
  return {gap, inner(gap, gap), inner(gap, minus(a.motion, b.motion))};
}

// DistanceView::clearance(), but negative where that gives 0. Any cell gives such a bound, and this
// takes the one that is so many cells aside.
HWY_INLINE V clearance_in(const fusion::DistanceView& field, const V3& point, Vec3 aside = {}) {
  const fusion::Grid& grid = field.grid;
  const V3 p = times(all(1 / grid.voxel), minus(point, all(grid.lowest)));
  const V3 size{all(grid.size.x), all(grid.size.y), all(grid.size.z)};
  const auto cell = [](V place, V side) HWY_ATTR {
    return hn::Min(hn::Max(hn::Floor(place), all(0)), side - all(1));
  };
  const V3 q = plus(p, all(aside));
  const V3 c{cell(q.x, size.x), cell(q.y, size.y), cell(q.z, size.z)};
  const auto row = hn::ConvertTo(kI, c.z) * hn::Set(kI, grid.size.y) + hn::ConvertTo(kI, c.y);
  const V value =
      hn::GatherIndex(kF, field.values, row * hn::Set(kI, grid.size.x) + hn::ConvertTo(kI, c.x));
  const V3 off = minus(p, plus(c, all(Vec3{0.5F, 0.5F, 0.5F})));
  const V3 rest = minus(size, p);
  const V to_outside =
      hn::Min(hn::Min(hn::Min(p.x, p.y), hn::Min(p.z, rest.x)), hn::Min(rest.y, rest.z));
  // A value that is not a number counts as an obstacle.
  const V cells = hn::IfThenElseZero(value > all(0), value) * all(1 / grid.voxel);
  return (hn::Min(cells - hn::Sqrt(inner(off, off)), to_outside) - all(1.F / 32)) * all(grid.voxel);
}

// The best of the eight cells around. It is tighter, and hardly jumps from one cell to the next.
HWY_NOINLINE V fine_clearance_in(const fusion::DistanceView& field, const V3& point) {
  V best = all(-INFINITY);
  for (int corner = 0; corner < 8; ++corner) {
    const Vec3 aside{(corner & 1) - 0.5F, (corner >> 1 & 1) - 0.5F, (corner >> 2) - 0.5F};
    best = hn::Max(best, clearance_in(field, point, aside));
  }
  return best;
}

// Each step gives false once it has found a contact.
template <Mode kMode>
class Walk {
 public:
  HWY_INLINE Walk(Stage& stage, const Agenda& agenda, Cushion cushion = {})
      : half_squared(all(0)),
        cost(all(0)),
        bend_(all(0)),
        stage_(stage),
        agenda_(agenda),
        balls_(stage.skeleton->balls.data()),
        margin_(agenda.margin + cushion.world),
        self_margin_(agenda.self_margin + cushion.self) {}

  HWY_INLINE bool run(Doubts& doubts) {
    const Doubts wanted = std::exchange(doubts, {});
    const Body* bodies = stage_.skeleton->bodies.data();
    for (size_t i = 0; i < agenda_.singles.size(); ++i) {
      if ((wanted.singles & folded_bit(i)) == 0) continue;
      const auto [index, bend] = agenda_.singles[i];
      if (kSweep) bend_ = half_squared * all(stage_.bends[bend]);
      if (!meet_world(stage_.bodies[index], balls_[bodies[index].root])) return false;
      note_doubt(doubts.singles, i);
    }
    for (size_t i = 0; i < agenda_.pairs.size(); ++i) {
      if ((wanted.pairs & folded_bit(i)) == 0) continue;
      const auto& [pair, first_bend, second_bend] = agenda_.pairs[i];
      if (kSweep) bend_ = half_squared * all(stage_.bends[first_bend] + stage_.bends[second_bend]);
      const Side a{stage_.bodies[pair.first], balls_[bodies[pair.first].root]};
      const Side b{stage_.bodies[pair.second], balls_[bodies[pair.second].root]};
      if (!meet(a, root_of(a.body), b, root_of(b.body))) return false;
      note_doubt(doubts.pairs, i);
    }
    return true;
  }

  V half_squared;
  V cost;
  uint32_t doubtful_lanes = 0;

 private:
  static constexpr bool kSweep = kMode == Mode::kSweep;

  struct Side {
    BodyLanes& body;
    const Ball& ball;
  };

  static HWY_INLINE Spot root_of(const BodyLanes& body) {
    return {load(body.root), load(body.motion)};
  }

  HWY_INLINE void note_doubt(uint64_t& set, size_t index) {
    if (!kSweep) return;
    set |= doubt_ != 0 ? folded_bit(index) : 0;
    doubtful_lanes |= std::exchange(doubt_, 0);
  }

  // The lanes in which the gap may shrink to the radius.
  HWY_INLINE uint32_t near(const Gap& gap, float radius) const {
    if (!kSweep) return bits_of(gap.squared <= all(radius * radius));
    const V reach = all(radius) + bend_;
    const V least = gap.squared - hn::Abs(gap.closing);  // Times the gap's length.
    return bits_of(least * hn::Abs(least) <= reach * reach * gap.squared);
  }

  // For two leaves that are near.
  HWY_INLINE bool settle(const Gap& gap, float radius, uint32_t lanes, Contact contact) {
    doubt_ |= lanes;
    if (kSweep && hn::AllFalse(kF, gap.squared <= all(radius * radius))) return true;
    stage_.contact = contact;
    return false;
  }

  HWY_INLINE V3 spring(const Gap& gap, float radius) {
    const V length = hn::Sqrt(gap.squared + all(1e-12F));
    const V depth = hn::Max(all(radius) - length, all(0));
    cost = hn::MulAdd(all(0.5F) * depth, depth, cost);
    return times(depth / length, gap.vector);
  }

  static HWY_INLINE void apply(BodyLanes& body, const V3& at, const V3& force) {
    store(plus(load(body.force), force), body.force);
    store(add_cross(at, force, load(body.torque)), body.torque);
  }

  HWY_INLINE bool meet_world(BodyLanes& body, const Ball& root) {
    const Spot spot = root_of(body);
    if (agenda_.field != nullptr && !meet_field(body, root, spot)) return false;
    if (stage_.groups.empty()) return true;
    V3 lowest, highest;
    const auto bound = [&](V at, V motion, V& low, V& high) HWY_ATTR {
      V reach = all(root.radius + margin_);
      if (kSweep) reach = reach + bend_ + hn::Abs(motion);
      low = hn::MinOfLanes(kF, at - reach);
      high = hn::MaxOfLanes(kF, at + reach);
    };
    bound(spot.at.x, spot.motion.x, lowest.x, highest.x);
    bound(spot.at.y, spot.motion.y, lowest.y, highest.y);
    bound(spot.at.z, spot.motion.z, lowest.z, highest.z);
    first_solid_ = 0;
    for (const SolidGroup& group : stage_.groups) {
      uint64_t solids = 0;
      for (size_t i = 0; i < group.count; i += kLanes) {
        const auto overlap = [&](size_t axis, V low, V high) HWY_ATTR {
          return hn::And(low <= hn::Load(kF, group.highest[axis] + i),
                         high >= hn::Load(kF, group.lowest[axis] + i));
        };
        const M flat = hn::And(overlap(0, lowest.x, highest.x), overlap(1, lowest.y, highest.y));
        solids |= uint64_t{bits_of(hn::And(flat, overlap(2, lowest.z, highest.z)))} << i;
      }
      if (solids != 0 &&
          !meet_solids(body, {&root, 1}, solids & ~group.cylinders, solids & group.cylinders)) {
        return false;
      }
      first_solid_ += 64;
    }
    return true;
  }

  template <bool kCylinder>
  HWY_INLINE uint64_t those_near(const Ball& ball, const Spot& spot, uint64_t set) const {
    const Solid* solids = stage_.solids.data() + first_solid_;
    uint64_t found = 0;
    for (; set != 0; set &= set - 1) {
      const Solid& solid = solids[std::countr_zero(set)];
      const float radius = ball.radius + margin_ + solid.rounding;
      found |= set & -set & -uint64_t{near(gap_to<kMode, kCylinder>(solid, spot), radius) != 0};
    }
    return found;
  }

  template <bool kCylinder>
  HWY_INLINE bool touch_solids(BodyLanes& body, const Ball& leaf, const Spot& spot, uint64_t set) {
    for (; set != 0; set &= set - 1) {
      const uint32_t index = first_solid_ + std::countr_zero(set);
      const Solid& solid = stage_.solids[index];
      if (solid.may_touch[leaf.first]) continue;
      const Gap gap = gap_to<kMode, kCylinder>(solid, spot);
      const float radius = leaf.radius + margin_ + solid.rounding;
      if (kMode == Mode::kPush) {
        apply(body, spot.at, rotated(solid.from_world.inverse(), spring(gap, radius)));
      } else if (!settle(gap, radius, near(gap, radius),
                         {Contact::With::kSolid, leaf.first, index})) {
        return false;
      }
    }
    return true;
  }

  bool meet_solids(BodyLanes& body, std::span<const Ball> balls, uint64_t boxes,
                   uint64_t cylinders) {
    for (const Ball& ball : balls) {
      const Spot spot = spot_of<kMode>(body, ball);
      const uint64_t near_boxes = those_near<false>(ball, spot, boxes);
      const uint64_t near_cylinders = those_near<true>(ball, spot, cylinders);
      if ((near_boxes | near_cylinders) == 0) continue;
      const bool clear = ball.count > 0
                             ? meet_solids(body, children(ball), near_boxes, near_cylinders)
                             : touch_solids<false>(body, ball, spot, near_boxes) &&
                                   touch_solids<true>(body, ball, spot, near_cylinders);
      if (!clear) return false;
    }
    return true;
  }

  // A field's obstacles are not convex, so all of a motion counts.
  bool meet_field(BodyLanes& body, const Ball& ball, const Spot& spot) {
    const V room = clearance_in(*agenda_.field, spot.at) - all(ball.radius + margin_);
    const V needed = kSweep ? hn::Sqrt(inner(spot.motion, spot.motion)) + bend_ : all(0);
    const uint32_t lanes = bits_of(room <= needed);
    if (lanes == 0) return true;
    if (ball.count > 0) {
      for (const Ball& child : children(ball)) {
        if (!meet_field(body, child, spot_of<kMode>(body, child))) return false;
      }
      return true;
    }
    if (kMode == Mode::kPush) {
      push_from_field(body, ball, spot.at, lanes);
      return true;
    }
    const V finer = fine_clearance_in(*agenda_.field, spot.at) - all(ball.radius + margin_);
    doubt_ |= bits_of(finer <= needed);
    if (hn::AllFalse(kF, finer <= all(0))) return true;
    stage_.contact = {Contact::With::kField, ball.first};
    return false;
  }

  void push_from_field(BodyLanes& body, const Ball& leaf, const V3& centre, uint32_t lanes) {
    const fusion::DistanceView& field = *agenda_.field;
    Lanes3 at;
    store(centre, at);
    Lanes3 force{};
    Lanes depths{};
    for (; lanes != 0; lanes &= lanes - 1) {
      const int i = std::countr_zero(lanes);
      const auto [distance, gradient] = field.sample({at.x.at[i], at.y.at[i], at.z.at[i]});
      const float depth = std::min(leaf.radius + margin_, field.max_distance) - distance;
      if (!(depth > 0)) continue;
      depths.at[i] = depth;
      force.x.at[i] = depth * gradient.x;
      force.y.at[i] = depth * gradient.y;
      force.z.at[i] = depth * gradient.z;
    }
    cost = hn::MulAdd(all(0.5F) * load(depths), load(depths), cost);
    apply(body, centre, load(force));
  }

  HWY_INLINE bool meet(const Side& a, const Spot& at_a, const Side& b, const Spot& at_b) {
    const Gap gap = gap_between(at_a, at_b);
    const float radius = a.ball.radius + b.ball.radius + self_margin_;
    const uint32_t lanes = near(gap, radius);
    if (lanes == 0) return true;
    if (a.ball.count > 0 && (b.ball.count == 0 || a.ball.radius > b.ball.radius)) {
      return meet_children(a, b, at_b);
    }
    if (b.ball.count > 0) return meet_children(b, a, at_a);
    if (!stage_.skeleton->foes[a.ball.first][b.ball.first]) return true;
    if (kMode != Mode::kPush) {
      return settle(gap, radius, lanes, {Contact::With::kLink, a.ball.first, b.ball.first});
    }
    const V3 force = spring(gap, radius);
    apply(a.body, at_a.at, force);
    apply(b.body, at_b.at, times(all(-1), force));
    return true;
  }

  HWY_NOINLINE bool meet_children(const Side& parent, const Side& other, const Spot& at_other) {
    for (const Ball& child : children(parent.ball)) {
      if ((child.foes & other.ball.links) == 0) continue;
      if (!meet({parent.body, child}, spot_of<kMode>(parent.body, child), other, at_other)) {
        return false;
      }
    }
    return true;
  }

  HWY_INLINE std::span<const Ball> children(const Ball& ball) const {
    return {balls_ + ball.first, ball.count};
  }

  V bend_;  // How far a centre may stray from its first-order motion.
  Stage& stage_;
  const Agenda& agenda_;
  const Ball* balls_;
  float margin_;
  float self_margin_;
  uint32_t first_solid_ = 0;  // Of the group in hand.
  uint32_t doubt_ = 0;        // Lanes, for the entry in hand.
};

}  // namespace
}  // namespace sinew::planner::HWY_NAMESPACE
