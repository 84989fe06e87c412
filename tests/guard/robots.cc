#include "tests/guard/robots.h"

#include <sinew/robot/kinematics.h>

#include <algorithm>
#include <filesystem>
#include <limits>

namespace sinew::test {
namespace {

using robot::Link;

Vec3d random_point(std::mt19937_64& random, double extent) {
  return {uniform(random, -extent, extent), uniform(random, -extent, extent),
          uniform(random, -extent, extent)};
}

Vec3d random_direction(std::mt19937_64& random) {
  const Vec3d point = random_point(random, 1);
  return 1 / norm(point) * point;
}

void add_random_joint(robot::Model& model, std::mt19937_64& random) {
  Link& link = model.links.back();
  const bool slides = random() % 4 == 0;
  link.motion = slides ? Link::Motion::kPrismatic : Link::Motion::kRevolute;
  link.axis = random_direction(random);
  if (!model.joints.empty() && random() % 4 == 0) {
    link.joint = random() % model.joints.size();
    link.multiplier = uniform(random, -2, 2) * (slides ? 0.1 : 1);
    link.offset = uniform(random, -0.3, 0.3);
    return;
  }
  const double turn = random() % 3 == 0 ? std::numeric_limits<double>::infinity() : 3;
  const double limit = slides ? 0.4 : turn;
  link.joint = model.joints.size();
  model.joints.push_back({link.name, -limit, limit, 2, 10, 100, 0, model.links.size() - 1});
}

}  // namespace

std::optional<robot::Model> named_robot(const std::string& name) {
  robot::ModelFiles files;
  if (name == "duo") {
    const std::string stem = SINEW_SOURCE_DIR "/examples/robot/duo";
    files.urdf = stem + ".urdf";
    files.srdf = stem + ".srdf";
    files.limits = stem + "_limits.yaml";
    return robot::load_model(files);
  }
  const char* data = std::getenv("SINEW_DATA");
  if (!data) return std::nullopt;
  const std::string maker = name.substr(0, name.find('_'));
  const std::string stem = std::string(data) + "/robots/" + maker + '/' + maker;
  if (name == "iiwa14") {
    files.urdf = stem + "_spheres_collision.urdf";
  } else {
    files.urdf = stem + (name == maker ? "_spherized.urdf" : ".urdf");
    files.srdf = stem + ".srdf";
  }
  files.default_acceleration = 10;  // The files give none.
  if (!std::filesystem::exists(files.urdf)) return std::nullopt;
  return robot::load_model(files);
}

robot::Model random_robot(std::mt19937_64& random) {
  robot::Model model;
  const size_t count = 3 + random() % 8;
  for (size_t i = 0; i < count; ++i) {
    Link& link = model.links.emplace_back();
    link.name = "link" + std::to_string(i);
    for (size_t spheres = 1 + random() % 6; spheres > 0; --spheres) {
      const robot::Sphere sphere{random_point(random, 0.15), uniform(random, 0.01, 0.1)};
      link.spheres.push_back(sphere);
      link.shapes.push_back({robot::Shape::Kind::kSphere,
                             {.origin = sphere.centre},
                             {sphere.radius, sphere.radius, sphere.radius},
                             nullptr});
    }
    if (i == 0) continue;
    link.parent = random() % 4 == 0 ? random() % i : i - 1;
    link.origin = robot::rotation(random_direction(random), uniform(random, -3, 3));
    link.origin.origin = random_point(random, 0.3);
    if (i == 1 || random() % 5 > 0) add_random_joint(model, random);
  }
  // Few pairs, so that a fault in one pair's bound does not hide behind another's refusal.
  for (size_t pairs = 1 + random() % 3; pairs > 0; --pairs) {
    const size_t second = 1 + random() % (count - 1);
    model.collision_pairs.push_back({random() % second, second});
  }
  return model;
}

std::vector<double> random_configuration(const robot::Model& model, std::mt19937_64& random) {
  std::vector<double> configuration;
  configuration.reserve(model.joints.size());
  for (const robot::Joint& joint : model.joints) {
    configuration.push_back(
        uniform(random, std::max(joint.lowest, -12.6), std::min(joint.highest, 12.6)));
  }
  return configuration;
}

}  // namespace sinew::test
