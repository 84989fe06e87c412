// Poses, Jacobians and efforts against MuJoCo's, which reads each URDF by itself.
#include <gtest/gtest.h>
#include <mujoco/mujoco.h>
#include <sinew/robot/dynamics.h>
#include <sinew/robot/kinematics.h>
#include <tinyxml2.h>

#include "components/robot/sampling.h"
#include "tests/harness/process.h"
#include "tests/robot/samples.h"

namespace sinew::test {
namespace {

// Without its shapes, since MuJoCo wants every mesh, and with each link kept as a body.
// `round` adds each tensor's trace to its diagonal, which makes it one that a body could have.
void write_for_mujoco(const std::string& urdf, const std::string& path, bool round) {
  std::string text = read_file(urdf);
  text.erase(0, text.find("<robot"));
  tinyxml2::XMLDocument document;
  ASSERT_EQ(document.Parse(text.c_str()), tinyxml2::XML_SUCCESS);
  tinyxml2::XMLElement* root = document.RootElement();
  for (auto* link = root->FirstChildElement("link"); link;
       link = link->NextSiblingElement("link")) {
    for (const char* tag : {"visual", "collision"}) {
      while (auto* shape = link->FirstChildElement(tag)) link->DeleteChild(shape);
    }
    auto* tensor = tinyxml2::XMLHandle(link)
                       .FirstChildElement("inertial")
                       .FirstChildElement("inertia")
                       .ToElement();
    if (!round || tensor == nullptr) continue;
    const std::array axes{"ixx", "iyy", "izz"};
    double trace = 0;
    for (const char* axis : axes) trace += tensor->DoubleAttribute(axis);
    for (const char* axis : axes) tensor->SetAttribute(axis, tensor->DoubleAttribute(axis) + trace);
  }
  auto* compiler = root->InsertNewChildElement("mujoco")->InsertNewChildElement("compiler");
  compiler->SetAttribute("fusestatic", "false");
  compiler->SetAttribute("boundmass", "1e-12");
  compiler->SetAttribute("boundinertia", "1e-12");
  document.SaveFile(path.c_str());
}

class AgainstMujoco : public testing::TestWithParam<std::string> {
 protected:
  void SetUp() override {
    const auto urdf = GetParam() == "crane" ? folder_.write("crane.urdf", kCraneUrdf)
                      : GetParam() == "duo" ? SINEW_SOURCE_DIR "/examples/robot/duo.urdf"
                                            : robot_file(GetParam() + ".urdf");
    if (!urdf) GTEST_SKIP() << "its URDF is not in $SINEW_DATA/robots";
    const std::string path = folder_.path() / "bare.urdf";
    const bool round = GetParam().starts_with("justin");  // MuJoCo refuses its inertias.
    write_for_mujoco(*urdf, path, round);
    model_ = robot::load_model({.urdf = round ? path : *urdf, .geometry = false});
    std::array<char, 500> error{};
    m_.reset(mj_loadXML(path.c_str(), nullptr, error.data(), error.size()));
    ASSERT_NE(m_, nullptr) << error.data();
    d_.reset(mj_makeData(m_.get()));
  }

  // MuJoCo moves a mimic as a joint of its own.
  template <class Visit>
  void each_joint(const Visit& visit) const {
    for (const robot::Link& link : model_.links) {
      if (link.motion == robot::Link::Motion::kFixed) continue;
      visit(link, m_->jnt_dofadr[mj_name2id(m_.get(), mjOBJ_JOINT, link.joint_name.c_str())]);
    }
  }

  void expect_same_link(std::span<const Transformd> poses, size_t link) const {
    const int body = mj_name2id(m_.get(), mjOBJ_BODY, model_.links[link].name.c_str());
    ASSERT_GE(body, 0);
    const Vec3d point{0.1, -0.2, 0.3};
    const double* r = d_->xmat + 9 * body;
    const double* p = d_->xpos + 3 * body;
    const Transformd theirs{
        {r[0], r[3], r[6]}, {r[1], r[4], r[7]}, {r[2], r[5], r[8]}, {p[0], p[1], p[2]}};
    for (const Vec3d probe : {Vec3d{}, {1, 0, 0}, {0, 1, 0}}) {
      EXPECT_LT(norm(theirs(probe) - poses[link](probe)), 1e-9) << model_.links[link].name;
    }
    const Vec3d at = theirs(point);
    const int n = m_->nv;
    std::vector<double> linear(3 * n);
    std::vector<double> angular(3 * n);
    mj_jac(m_.get(), d_.get(), linear.data(), angular.data(), std::array{at.x, at.y, at.z}.data(),
           body);
    std::vector<robot::Twist> columns(model_.joints.size());
    robot::jacobian(model_, poses, link, point, columns);
    each_joint([&](const robot::Link& moved, int i) {
      robot::Twist& rest = columns[moved.joint];
      rest.linear =
          rest.linear - moved.multiplier * Vec3d{linear[i], linear[n + i], linear[2 * n + i]};
      rest.angular =
          rest.angular - moved.multiplier * Vec3d{angular[i], angular[n + i], angular[2 * n + i]};
    });
    for (const robot::Twist& rest : columns)
      EXPECT_LT(norm(rest.linear) + norm(rest.angular), 1e-9);
  }

  TempFolder folder_;
  robot::Model model_;
  std::unique_ptr<mjModel, void (*)(mjModel*)> m_{nullptr, mj_deleteModel};
  std::unique_ptr<mjData, void (*)(mjData*)> d_{nullptr, mj_deleteData};
};

TEST_P(AgainstMujoco, PosesJacobiansAndEffortsAgree) {
  std::mt19937_64 random(GTEST_FLAG_GET(random_seed));
  for (int round = 0; round < 20 && !HasFailure(); ++round) {
    const std::vector<double> q = robot::random_configuration(model_, random);
    const std::vector<double> v = robot::random_configuration(model_, random);
    const std::vector<double> a = robot::random_configuration(model_, random);
    each_joint([&](const robot::Link& link, int i) {
      d_->qpos[i] = link.multiplier * q[link.joint] + link.offset;
      d_->qvel[i] = link.multiplier * v[link.joint];
      d_->qacc[i] = link.multiplier * a[link.joint];
    });
    for (const auto stage : {mj_kinematics, mj_comPos, mj_comVel}) stage(m_.get(), d_.get());
    std::vector<Transformd> poses(model_.links.size());
    robot::link_poses(model_, q, poses);
    for (size_t link = 1; link < poses.size(); ++link) expect_same_link(poses, link);

    std::vector<double> forces(m_->nv);
    mj_rne(m_.get(), d_.get(), 1, forces.data());
    std::vector<double> theirs(q.size());
    each_joint(
        [&](const robot::Link& link, int i) { theirs[link.joint] += link.multiplier * forces[i]; });
    std::vector<double> ours(q.size());
    robot::inverse_dynamics(model_, q, v, a, ours);
    // MuJoCo finds each body's principal axes to about six digits.
    for (size_t j = 0; j < q.size(); ++j) {
      EXPECT_NEAR(ours[j], theirs[j], 1e-4 * (1 + std::abs(theirs[j]))) << model_.joints[j].name;
    }
  }
}

INSTANTIATE_TEST_SUITE_P(
    , AgainstMujoco,
    testing::Values("crane", "duo", "baxter/baxter_spherized", "iiwa14/iiwa14_primitive_collision",
                    "iiwa14/iiwa14_spheres_collision", "iiwa14/iiwa14_spheres_dense_collision",
                    "justin/rollin_justin", "panda/panda", "panda/panda_spherized", "ur5/ur5",
                    "ur5/ur5_spherized"),
    [](const auto& name) { return name.param.substr(name.param.find('/') + 1); });

}  // namespace
}  // namespace sinew::test
