#include "components/planner/checker.h"

#include <fmt/format.h>

#include <bit>
#include <numbers>
#include <utility>

namespace sinew::planner {
namespace {

// Each is many times what single precision loses: on a robot, for each metre of it and each joint
// in a chain; and on a solid, for each metre of its size and its distance.
constexpr float kRobotRounding = 2e-6F;
constexpr float kSolidRounding = 1e-6F;
// A curve that needs more sweeps than this runs too near to something to be of use.
constexpr size_t kMaxSweeps = 2048;
constexpr float kLeastHalf = 1e-6F;

bool usable_length(double metres) { return metres >= 0 && metres <= 1e4; }

}  // namespace

Checker::Checker(const robot::Model& model) : model_(model), skeleton_(model) {
  const size_t count = skeleton_.bodies.size();
  stage_.skeleton = &skeleton_;
  stage_.drives.resize(count);
  stage_.bodies.resize(count);
  BodyLanes& ground = stage_.bodies[0];
  for (Lanes* one : {&ground.x.x, &ground.y.y, &ground.z.z}) std::ranges::fill(one->at, 1);
  if (const uint32_t root = skeleton_.bodies[0].root; root != Body::kBare) {
    std::ranges::fill(ground.root.x.at, skeleton_.balls[root].centre.x);
    std::ranges::fill(ground.root.y.at, skeleton_.balls[root].centre.y);
    std::ranges::fill(ground.root.z.at, skeleton_.balls[root].centre.z);
  }
}

void Checker::set_world(World world) {
  if (!usable_length(world.margin) || !usable_length(world.self_margin)) {
    throw std::invalid_argument("a margin must be from 0 to 10000 m");
  }
  for (const auto& [name, shape, may_touch] : world.obstacles) {
    const char* flaw = nullptr;
    if (shape.kind == robot::Shape::Kind::kMesh) flaw = "is a mesh";
    if (!shape.pose.rigid()) flaw = "has a pose that is no rigid motion";
    if (!usable_length(shape.half.x) || !usable_length(shape.half.y) ||
        !usable_length(shape.half.z) || !usable_length(norm(shape.pose.origin))) {
      flaw = "has a size or a distance that is not from 0 to 10000 m";
    }
    for (const size_t link : may_touch) {
      if (link >= model_.links.size()) flaw = "may touch a link that the robot has not";
    }
    if (flaw != nullptr) throw std::invalid_argument("the obstacle '" + name + "' " + flaw);
  }
  world_ = std::move(world);
  stage_.solids.clear();
  stage_.solids.reserve(world_.obstacles.size());
  stage_.groups.clear();
  for (const Obstacle& obstacle : world_.obstacles) add_solid(obstacle);
}

void Checker::add_solid(const Obstacle& obstacle) {
  using Kind = robot::Shape::Kind;
  const robot::Shape& shape = obstacle.shape;
  Solid solid{shape.pose.inverse().as<float>(), shape.half.as<float>()};
  solid.rounding = kSolidRounding * (norm(solid.half) + norm(solid.from_world.origin));
  if (shape.kind == Kind::kSphere) solid.rounding += std::exchange(solid.half, {}).x;
  for (const size_t link : obstacle.may_touch) solid.may_touch[link] = true;
  stage_.solids.push_back(solid);

  if (stage_.groups.empty() || stage_.groups.back().count == 64) {
    SolidGroup& empty = stage_.groups.emplace_back();
    for (auto& row : empty.lowest) std::ranges::fill(row, INFINITY);
  }
  SolidGroup& group = stage_.groups.back();
  const Vec3 centre = shape.pose.origin.as<float>();
  const std::array axes{std::pair(solid.from_world.x, centre.x),
                        std::pair(solid.from_world.y, centre.y),
                        std::pair(solid.from_world.z, centre.z)};
  for (size_t i = 0; i < 3; ++i) {
    const auto [axis, middle] = axes[i];
    const float across = shape.kind == Kind::kCylinder
                             ? solid.half.x * norm(Vec3{axis.x, axis.y, 0})
                             : solid.half.x * std::abs(axis.x) + solid.half.y * std::abs(axis.y);
    const float extent = across + solid.half.z * std::abs(axis.z) + solid.rounding;
    group.lowest[i][group.count] = middle - extent;
    group.highest[i][group.count] = middle + extent;
  }
  if (shape.kind == Kind::kCylinder) group.cylinders |= folded_bit(group.count);
  ++group.count;
}

// Follows a sphere that holds the body's centres up to the root, and grows it at each planned
// joint.
void Checker::add_levers(uint32_t body, std::span<const double> configuration) {
  const Body& own = skeleton_.bodies[body];
  Vec3 centre{0, 0, own.span_z};
  float radius = own.span_radius;
  size_t depth = 1;
  for (uint32_t at = body; at != 0; at = skeleton_.bodies[at].parent, ++depth) {
    const Body& above = skeleton_.bodies[at];
    const Drive& drive = stage_.drives[at];
    const float scale = std::abs(drive.scale);
    if (above.slides && scale > 0) {
      const robot::Link& link = model_.links[above.link];
      // A link that slides may mimic a joint with no limits.
      const robot::Joint& joint = model_.joints[link.joint];
      const double lowest = std::max(joint.lowest, configuration[link.joint] - 2 * kMaxTravel);
      const double highest = std::min(joint.highest, configuration[link.joint] + 2 * kMaxTravel);
      levers_.push_back({at, drive.joint, 0, scale});
      centre.z += link.multiplier * (lowest + highest) / 2 + link.offset;
      radius += scale * std::abs(highest - lowest) / 2;
    } else if (above.slides) {
      centre.z += drive.zero;
    } else {
      radius += norm(Vec3{centre.x, centre.y, 0});
      centre.x = centre.y = 0;
      const float reach = at == body ? own.off_axis : radius;
      if (scale > 0) levers_.push_back({at, drive.joint, scale, scale * reach});
    }
    centre = above.mount(centre);
  }
  rounding_ = std::max(rounding_, kRobotRounding * depth * (1 + norm(centre) + radius) / 2);
}

uint32_t Checker::bend_below(uint32_t body, uint32_t ancestor) const {
  uint32_t place = rows_[body];
  while (place + 1 < rows_[body + 1] && levers_[place + 1].body > ancestor) ++place;
  return place;
}

void Checker::focus(std::span<const size_t> joints, std::span<const double> configuration) {
  stage_.curve.assign(joints.size(), {});
  stage_.positions.resize(joints.size());
  stage_.steps.resize(joints.size());
  for (Agenda* agenda : {&moving_, &fixed_}) {
    agenda->placed.clear();
    agenda->singles.clear();
    agenda->pairs.clear();
  }
  levers_.clear();
  rows_.assign(1, 0);
  rounding_ = 0;
  const std::vector<Body>& bodies = skeleton_.bodies;
  for (uint32_t i = 0; i < bodies.size(); ++i) {
    if (i > 0) {
      const robot::Link& link = model_.links[bodies[i].link];
      double zero = link.multiplier * configuration[link.joint] + link.offset;
      constexpr double kTurn = 2 * std::numbers::pi;
      if (!bodies[i].slides) zero -= kTurn * static_cast<int64_t>(zero / kTurn);
      const size_t place = std::ranges::find(joints, link.joint) - joints.begin();
      stage_.drives[i] = {.zero = static_cast<float>(zero)};
      if (place < joints.size()) {
        stage_.drives[i].joint = place;
        stage_.drives[i].scale = link.multiplier;
      }
    }
    levers_.emplace_back();
    add_levers(i, configuration);
    rows_.push_back(levers_.size());
    const uint32_t bend = rows_[i + 1] - 1;
    Agenda& agenda = bend > rows_[i] ? moving_ : fixed_;
    if (i > 0) agenda.placed.push_back(i);
    if (bodies[i].root != Body::kBare) agenda.singles.push_back({i, bend});
  }
  std::ranges::reverse(moving_.singles);  // The tips meet most.
  stage_.bends.assign(levers_.size(), 0);

  for (const BodyPair pair : skeleton_.pairs) {
    uint32_t a = pair.first;
    uint32_t b = pair.second;
    while (a != b) (a > b ? a : b) = bodies[std::max(a, b)].parent;
    const Agenda::Pair entry{pair, bend_below(pair.first, a), bend_below(pair.second, a)};
    const bool moves =
        entry.first_bend > rows_[pair.first] || entry.second_bend > rows_[pair.second];
    (moves ? moving_ : fixed_).pairs.push_back(entry);
  }
  moving_.field = world_.field ? &*world_.field : nullptr;
  moving_.margin = world_.margin + rounding_;
  moving_.self_margin = world_.self_margin + 2 * rounding_;

  // A sweep of no width leaves the fixed bodies placed and at rest.
  fixed_.placed.insert(fixed_.placed.end(), moving_.placed.begin(), moving_.placed.end());
  Sweep nothing{};
  code_.sweep(stage_, fixed_, nothing);
}

std::string Checker::describe(const Agenda& agenda) {
  const auto [with, link, other] = stage_.contact;
  const bool self = with == Contact::With::kLink;
  const double margin = &agenda == &fixed_ ? 0 : self ? world_.self_margin : world_.margin;
  const std::string verb = margin > 0 ? fmt::format("is within {:.3g} m of", margin) : "touches";
  if (with == Contact::With::kField) {
    return fmt::format("the link '{}' {} space that the map does not know to be free",
                       model_.links[link].name, verb);
  }
  return fmt::format(
      "the link '{}' {} the {} '{}'", model_.links[self ? std::min(link, other) : link].name, verb,
      self ? "link" : "obstacle",
      self ? model_.links[std::max(link, other)].name : world_.obstacles[other].name);
}

std::optional<std::string> Checker::contact(Point point) {
  if (seems_clear(point, point)) return std::nullopt;
  return describe(moving_);
}

std::optional<std::string> Checker::fixed_contact() {
  if (code_.probe(stage_, fixed_, {})) return std::nullopt;
  return describe(fixed_);
}

void Checker::set_line(Point from, Point to) {
  for (size_t j = 0; j < from.size(); ++j) stage_.curve[j] = {from[j], to[j] - from[j]};
}

bool Checker::seems_clear(Point from, Point to) {
  set_line(from, to);
  Lanes instants{};
  const float step = 1.F / code_.lanes;
  for (size_t i = 0; i < kMaxLanes; ++i) instants.at[i] = (i + 1) * step;
  return code_.probe(stage_, moving_, instants);
}

bool Checker::clear(Point from, Point to) {
  set_line(from, to);
  return prove();
}

bool Checker::clear(std::span<const Cubic> curve) {
  std::ranges::copy(curve, stage_.curve.begin());
  return prove();
}

// A centre's second derivative by two joints is at most its distance from the lower one's axis.
void Checker::bound_bends() {
  float rates[robot::kMaxJoints];
  float curvatures[robot::kMaxJoints];
  for (size_t j = 0; j < joints(); ++j) {
    const Cubic& c = stage_.curve[j];
    // The derivatives lie within their Bezier points.
    rates[j] =
        std::max({std::abs(c[1]), std::abs(c[1] + c[2]), std::abs(c[1] + 2 * c[2] + 3 * c[3])});
    curvatures[j] = std::max(std::abs(2 * c[2]), std::abs(2 * c[2] + 6 * c[3]));
  }
  for (const Agenda::Single single : moving_.singles) {
    float speed = 0;
    float acceleration = 0;
    for (uint32_t i = rows_[single.body] + 1; i <= single.bend; ++i) {
      const Lever& lever = levers_[i];
      const float own = rates[lever.joint] * lever.reach;
      acceleration += rates[lever.joint] * lever.turn * (2 * speed + own) +
                      curvatures[lever.joint] * lever.reach;
      speed += own;
      stage_.bends[i] = acceleration / 2;
    }
  }
}

// Intervals that are in doubt are split until none is, or the middle of one is in contact.
bool Checker::prove() {
  bound_bends();
  const size_t lanes = code_.lanes;
  pending_.assign(1, {0.5F, 0.5F, {UINT64_MAX, UINT64_MAX}});
  for (size_t sweeps = 0; !pending_.empty(); ++sweeps) {
    if (sweeps * lanes > kMaxSweeps * kMaxLanes) return false;
    Sweep sweep{};
    const size_t taken = std::clamp<size_t>(lanes / 2, 1, pending_.size());
    for (size_t i = 0, lane = 0; i < taken; ++i) {
      const Interval whole = pending_.back();
      pending_.pop_back();
      if (whole.half < kLeastHalf) return false;
      const size_t parts = (lanes - lane) / (taken - i);
      const float half = whole.half / parts;
      for (size_t part = 0; part < parts; ++part, ++lane) {
        sweep.middle.at[lane] = whole.middle - whole.half + (2 * part + 1) * half;
        sweep.half.at[lane] = half;
      }
      sweep.doubts.singles |= whole.doubts.singles;
      sweep.doubts.pairs |= whole.doubts.pairs;
    }
    if (!code_.sweep(stage_, moving_, sweep)) return false;
    for (uint32_t rest = sweep.lanes; rest != 0; rest &= rest - 1) {
      const int lane = std::countr_zero(rest);
      const float middle = sweep.middle.at[lane];
      const float half = sweep.half.at[lane];
      if (lanes == 1) {  // A single lane cannot split an interval as it takes it.
        pending_.push_back({middle - half / 2, half / 2, sweep.doubts});
        pending_.push_back({middle + half / 2, half / 2, sweep.doubts});
      } else {
        pending_.push_back({middle, half, sweep.doubts});
      }
    }
  }
  return true;
}

float Checker::push(std::span<const float> points, Cushion cushion, std::span<float> forces) {
  const size_t n = joints();
  const size_t count = points.size() / n;
  float sum = 0;
  for (size_t first = 0; first < count; first += code_.lanes) {
    for (size_t lane = 0; lane < code_.lanes; ++lane) {
      const size_t point = std::min(first + lane, count - 1);
      for (size_t j = 0; j < n; ++j) stage_.positions[j].at[lane] = points[point * n + j];
    }
    Lanes cost;
    code_.push(stage_, moving_, cushion, cost);
    for (size_t lane = 0; lane < std::min(code_.lanes, count - first); ++lane) {
      sum += cost.at[lane];
      for (size_t j = 0; j < n; ++j) forces[(first + lane) * n + j] = stage_.steps[j].at[lane];
    }
  }
  return sum;
}

}  // namespace sinew::planner
