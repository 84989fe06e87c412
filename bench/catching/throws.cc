#include "bench/catching/throws.h"

#include "bench/lab/daemon.h"

#include <unistd.h>

#include "components/catching/chain.h"

namespace sinew::bench {
namespace {

using Kind = robot::Shape::Kind;

Arena duo_arena() {
  const std::string files = example_file("robot/duo");
  Arena arena{robot::load_model({files + ".urdf", files + ".srdf", files + "_limits.yaml"})};
  arena.options = {.joints = arena.model.group("right_arm").joints,
                   .frame = arena.model.link_index("right_catch"),
                   .obstacles = {{Kind::kBox, {.origin = {0.7, -0.7, 0.35}}, {0.3, 0.3, 0.35}},
                                 {Kind::kCylinder, {.origin = {-0.3, -1.1, 1}}, {0.08, 0.08, 1}},
                                 {Kind::kSphere, {.origin = {0.1, -0.5, 2.3}}, {0.15, 0.15, 0.15}}},
                   .floor = 0};
  arena.posture = arena.model.posture("ready");
  return arena;
}

// On a stand, with its palm forward and upward.
Arena lone_arena(robot::ModelFiles files, const char* frame, std::vector<double> posture) {
  files.default_acceleration = 15;
  Arena arena{robot::load_model(files), {}, std::move(posture)};
  arena.options = {.joints = {0, 1, 2, 3, 4, 5, 6},
                   .frame = arena.model.link_index(frame),
                   .obstacles = {{Kind::kBox, {.origin = {0, 0, -0.45}}, {0.4, 0.3, 0.34}},
                                 {Kind::kCylinder, {.origin = {-0.3, -0.7, 0.2}}, {0.08, 0.08, 1}},
                                 {Kind::kSphere, {.origin = {0, 0.5, 1.2}}, {0.15, 0.15, 0.15}}},
                   .floor = -0.8};
  return arena;
}

}  // namespace

std::optional<Arena> Arena::load(std::string_view name) {
  if (name == "duo") return duo_arena();
  const char* data = std::getenv("SINEW_DATA");
  const std::string robots = std::string(data ? data : "") + "/robots/";
  const std::string urdf =
      robots + (name == "Panda" ? "panda/panda_spherized.urdf"
                                : "iiwa14/iiwa14_spheres_dense_collision.urdf");
  if (!data || access(urdf.c_str(), R_OK) != 0) return {};
  if (name == "Panda") {
    return lone_arena({urdf, robots + "panda/panda.srdf"}, "panda_grasptarget",
                      {0, -0.5, 0, -1.9, 0, 3.3, 0.785});
  }
  Arena arena = lone_arena({urdf}, "iiwa_link_ee_kuka", {0, -0.2, 0, -1.7, 0, -0.6, 0});
  // It has no SRDF. Two links with one between them are close in every configuration.
  std::erase_if(arena.model.collision_pairs,
                [](robot::LinkPair pair) { return pair.second - pair.first == 2; });
  return arena;
}

robot::CollisionChecker Arena::checker(robot::Geometry geometry) const {
  std::vector<robot::Obstacle> obstacles;
  obstacles.reserve(options.obstacles.size() + 1);
  for (const robot::Shape& shape : options.obstacles) obstacles.push_back({"obstacle", shape});
  if (options.floor) {
    obstacles.push_back({"floor", {Kind::kBox, {.origin = {0, 0, *options.floor - 1}}, {9, 9, 1}}});
  }
  robot::CollisionChecker checker(model, obstacles, geometry);
  if (options.floor && model.name == "duo") checker.allow("base", "floor");
  return checker;
}

catching::Options Arena::thorough_options() const {
  catching::Options thorough = options;
  thorough.starts *= 100;
  thorough.exhaustive = true;
  return thorough;
}

Thrower::Thrower(const Arena& arena, uint64_t seed)
    : arena_(arena), checker_(arena.checker(robot::Geometry::kSpheres)), random_(seed) {
  catching::Chain chain(arena.model, arena.options.joints, arena.options.frame);
  chain.mount(arena.posture);
  reach_ = chain.reach();
  std::vector<double> positions;
  positions.reserve(arena.options.joints.size());
  for (const size_t joint : arena.options.joints) positions.push_back(arena.posture[joint]);
  catching::HandPose hand;
  chain.pose(positions, hand);
  hand_ = hand.place;
}

// The standard library's distributions differ from one implementation to the next.
double Thrower::between(double lowest, double highest) {
  return lowest + (highest - lowest) * std::ldexp(static_cast<double>(random_() >> 11), -53);
}

Vec3d Thrower::direction() {
  const double z = between(-1, 1);
  const double turn = between(-M_PI, M_PI);
  const double across = std::sqrt(1 - z * z);
  return {across * std::cos(turn), across * std::sin(turn), z};
}

// False for one that is doomed: it is too near to something, or braking would bring it there.
bool Thrower::draw_start(Throw& thrown) {
  thrown.positions = arena_.posture;
  thrown.velocities.assign(arena_.posture.size(), 0);
  std::vector<double> stopped = arena_.posture;
  bool inside = true;
  for (const size_t j : arena_.options.joints) {
    const robot::Joint& joint = arena_.model.joints[j];
    const double velocity = thrown.velocities[j] = between(-1, 1) * joint.max_velocity;
    const double position = thrown.positions[j] += between(-0.5, 0.5);
    stopped[j] = position + velocity * std::abs(velocity) / (2 * joint.max_acceleration);
    inside = inside && std::min(position, stopped[j]) > joint.lowest &&
             std::max(position, stopped[j]) < joint.highest;
  }
  return inside && !checker_.collision(thrown.positions, 0.01) &&
         !checker_.collision(stopped, 0.01);
}

Throw Thrower::next() {
  Throw thrown{.mode = static_cast<catching::Mode>(count_++ % 3)};
  for (int draws = 0; !draw_start(thrown); ++draws) {
    if (draws < 10'000) continue;
    const robot::Proximity pair = checker_.nearest(arena_.posture);
    throw std::runtime_error("no start is clear: " + pair.first + " is near " + pair.second);
  }

  Vec3d way = direction();
  Vec3d target = hand_ + between(0, 0.7) * way;
  if (between(0, 1) < 0.5) {
    // Towards the edge of reach, on the side where the hand is.
    way = way + 1 / norm(hand_ - reach_.centre) * (hand_ - reach_.centre);
    target = reach_.centre + between(0.8, 1.1) * reach_.radius / norm(way) * way;
  }
  const double distance = between(4, 7);
  const double bearing = between(-0.6, 0.6);
  const double seconds = between(0.7, 1.2);
  Flight& flight = thrown.flight;
  flight.position = {distance * std::cos(bearing), distance * std::sin(bearing),
                     arena_.options.floor.value_or(0) + between(0.8, 2)};
  flight.drag = between(0.01, 0.05);
  for (int round = 0; round < 10; ++round) {
    flight.velocity = flight.velocity + 1 / seconds * (target - flight.after(seconds).position);
  }
  flight = flight.after(between(0.1, 0.3));
  return thrown;
}

}  // namespace sinew::bench
