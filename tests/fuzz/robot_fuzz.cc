// Robots, meshes and MoveIt's problems either are refused with a cause or make sense. The first
// byte picks the reader: u for a URDF and after a zero byte its SRDF, s for STL, o for OBJ, and m
// for a scene and after a zero byte its request.
#include <sinew/robot/kinematics.h>

#include <algorithm>
#include <cstdlib>

#include "components/planner/moveit.h"
#include "components/robot/mesh_file.h"
#include "tests/harness/process.h"

namespace sinew::robot {
namespace {

void require(bool holds) {
  if (!holds) abort();
}

Model load(const std::string& urdf, const std::string& srdf) {
  static const test::TempFolder folder;
  return load_model({.urdf = folder.write("r.urdf", urdf),
                     .srdf = srdf.empty() ? "" : folder.write("r.srdf", srdf),
                     .sphere_tolerance = 1e6});
}

void check_model(const Model& model) {
  for (const Joint& joint : model.joints) {
    require(joint.lowest <= joint.highest && joint.max_velocity >= 0 &&
            joint.max_acceleration >= 0);
  }
  for (size_t i = 1; i < model.links.size(); ++i) {
    const Link& link = model.links[i];
    require(link.parent < i && link.origin.rigid() && link.spheres.size() >= link.shapes.size());
    require(link.motion == Link::Motion::kFixed || link.joint < model.joints.size());
  }
  std::vector<Transformd> poses(model.links.size());
  link_poses(model, model.rest(), poses);
}

void check_mesh(const TriangleMesh& mesh) {
  for (const auto& corners : mesh.triangles)
    require(std::ranges::max(corners) < mesh.vertices.size());
  for (const Vec3d& vertex : mesh.vertices) require(std::isfinite(norm(vertex)));
}

void plan(const std::string& scene, const std::string& request) {
  static const Model kArm = load(R"(<robot name="r"><link name="a"/><link name="b"><collision>
    <origin xyz="1 0 0"/><geometry><sphere radius="0.1"/></geometry></collision></link>
    <joint name="j" type="continuous"><parent link="a"/><child link="b"/><axis xyz="0 0 1"/></joint>
    </robot>)",
                                 "");
  planner::Problem problem = planner::read_problem(kArm, support::Yaml::parse(scene, "scene"),
                                                   support::Yaml::parse(request, "request"));
  planner::Planner planner(problem.model);
  planner.set_world(problem.world);
  problem.requests[0].max_samples = 50;
  const planner::Plan found = planner.plan(problem.requests[0]);
  require(found.solved() ? found.path.back() == problem.requests[0].goal : !found.reason.empty());
}

}  // namespace
}  // namespace sinew::robot

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace sinew::robot;
  if (size == 0) return 0;
  const std::string input(data + 1, data + size);
  const std::string first = input.substr(0, input.find('\0'));
  const std::string second = input.substr(std::min(first.size() + 1, input.size()));
  try {
    if (data[0] == 'u') check_model(load(first, second));
    if (data[0] == 's') check_mesh(decode_stl(input, "fuzz"));
    if (data[0] == 'o') check_mesh(decode_obj(input, "fuzz"));
    if (data[0] == 'm') plan(first, second);
  } catch (const sinew::support::InputError&) {
    return 0;
  }
  return 0;
}
