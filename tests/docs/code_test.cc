// The manual's fragments of C++, each amid what its page takes for granted. blocks.py cuts them
// out.
#include <gtest/gtest.h>
#include <sinew/cloud_file.h>
#include <sinew/component.h>
#include <sinew/control/hardware.h>
#include <sinew/control/trajectory_output.h>
#include <sinew/flow/graph.h>
#include <sinew/fusion/distance_field.h>
#include <sinew/fusion/distance_message.h>
#include <sinew/fusion/engine.h>
#include <sinew/fusion/mesh.h>
#include <sinew/fusion/occupancy.h>
#include <sinew/fusion/scql.h>
#include <sinew/fusion/tsdf.h>
#include <sinew/msg/image.capnp.h>
#include <sinew/msg/laser_scan.capnp.h>
#include <sinew/msg/voxel_map.capnp.h>
#include <sinew/planner/planner.h>
#include <sinew/robot/collision.h>
#include <sinew/robot/inverse_kinematics.h>

#include <filesystem>
#include <fstream>

#include "tests/harness/test_domain.h"

using namespace std::chrono_literals;

#include "channels_1.inc"

namespace {

// These have a main(), which is asked for its help.
namespace own_hardware {
using namespace sinew::control;
struct MyArm : Hardware {
  void open(const sinew::robot::Model& /*model*/, std::span<Reading> /*readings*/) override {}
  void cycle(sinew::Duration /*elapsed*/, Mode /*mode*/, std::span<const Target> /*targets*/,
             std::span<Reading> /*readings*/) override {}
  void close() noexcept override {}
};
#include "control_2.inc"
}  // namespace own_hardware

namespace former_node {
#include "from-ros2_1.inc"
}  // namespace former_node

namespace own_graph {
int main(int argc, char** argv) {
#include "flow_1.inc"
}
}  // namespace own_graph

namespace own_node {
namespace flow = sinew::flow;
#include "flow-nodes_2.inc"
#include "flow-nodes_3.inc"
}  // namespace own_node

class Manual : public testing::Test {
 protected:
  Manual() { std::filesystem::current_path(system.folder().path()); }

  static int help_of(int (*program)(int, char**)) {
    std::string words[] = {"program", "--help"};
    char* arguments[] = {words[0].data(), words[1].data()};
    return program(2, arguments);
  }
  // Of a wall 1.5 m ahead.
  std::vector<sinew::DepthFrame> wall() const {
    return {
        {{std::as_bytes(std::span(counts)), {64, 48}, 128, {}, 0.001}, {50, 50, 31.5, 23.5}, {}}};
  }

  void use(double value) { used.push_back(value); }

  sinew::test::TestDomain system;
  std::vector<uint16_t> counts = std::vector<uint16_t>(64 * 48, 1500);
  std::vector<double> used;
};

TEST_F(Manual, TheReadmesPortsAreMet) {
  const sinew::Domain earlier;
  const sinew::Writer<Wheel> retaining(earlier, "wheel", {.retain = 1});
#include "README_1.inc"
  EXPECT_EQ(used, std::vector{1.5});
}

TEST_F(Manual, APacketIsLentAndRead) {
#include "channels_2.inc"
#include "channels_3.inc"
  EXPECT_EQ(used, std::vector{1.5});
  EXPECT_EQ(drive.info().expiry, 20ms);
}

TEST_F(Manual, ASyncGroupGivesEachPacket) {
  const sinew::Domain domain;
  sinew::Writer<double> out(domain, "numbers");
  sinew::Reader<double> wheel(domain, "numbers");
  sinew::Reader<double> camera(domain, "numbers");
  out.put(7);
  const auto use = [&](double value) {
    used.push_back(value);
    if (used.size() == 2) throw std::range_error("enough");
  };
  const auto loop = [&] {
#include "channels_4.inc"
  };
  EXPECT_THROW(loop(), std::range_error);
  EXPECT_EQ(used, std::vector({7.0, 7.0}));
}

TEST_F(Manual, AnImageIsBuiltInItsSlot) {
  const sinew::Domain domain;
  sinew::Reader<sinew::msg::Image> reader(domain, "camera/image");
  constexpr uint32_t width = 4;
  constexpr uint32_t height = 3;
  const auto render = [](std::span<std::byte> pixels) { std::ranges::fill(pixels, std::byte{9}); };
  [&] {
#include "packets_1.inc"
    EXPECT_EQ(reader.next(60s)->getData()[11], 9);
    return sinew::Status::kOk;
  }();
}

TEST_F(Manual, OwnHardwareDeclaresItself) { EXPECT_EQ(help_of(own_hardware::main), 0); }
TEST_F(Manual, TheFormerNodeDeclaresItself) { EXPECT_EQ(help_of(former_node::main), 0); }
TEST_F(Manual, AGraphDeclaresItself) {
  std::ofstream("balls.yaml") << "nodes: {one: count, two: twice}\nedges: [one -> two]\n";
  EXPECT_EQ(help_of(own_graph::main), 0);
}

TEST_F(Manual, AFunctionIsANode) {
  sinew::flow::Catalog catalog;
#include "flow-nodes_1.inc"
  catalog.add("use", "", {"in"}, [this](double in) { use(in); });
  sinew::flow::Graph({"graph",
                      "nodes: {some: {node: numbers, values: [0.5, 3]}, clip: clip, use: "
                      "use}\nedges: [some -> clip -> use]"},
                     catalog)
      .run();
  EXPECT_EQ(used, std::vector({0.5, 1.0}));
}

// It would need a running system.
[[maybe_unused]] void only_compiled(sinew::Component& c, const sinew::robot::Model& model,
                                    const sinew::robot::Trajectory& trajectory, uint64_t id) {
#include "control_1.inc"
#include "maps_1.inc"
}

TEST_F(Manual, TheEngineFusesAndIsQueried) {
  const std::vector<sinew::Vec3> points{{0.5, 0, 1.2}, {3, 0, 0}};
  const sinew::Duration now{};
  const auto use = [this](const auto& what) {
    if constexpr (std::is_arithmetic_v<std::decay_t<decltype(what)>>) {
      used.push_back(what);
    } else {
      used.push_back(what.voxels);
    }
  };
  using namespace sinew::fusion;
#include "fusion_1.inc"
  MapView map = engine.map();
  map.fields[0].name = "temp";
#include "maps_2.inc"
  EXPECT_EQ(used, std::vector({2.0, 0.5}));
}

TEST_F(Manual, AWallIsMeshed) {
  const auto frames = wall();
#include "surfaces_1.inc"
  EXPECT_NEAR(mesh.vertices.at(0).z, 1.5, 0.01);
}

TEST_F(Manual, TheSpaceBeforeAWallIsClear) {
  const auto frames = wall();
#include "free-space_1.inc"
  EXPECT_TRUE(ball_is_clear);
  const sinew::Domain domain;
  sinew::Writer<sinew::msg::DistanceField> out(domain, "field", {.max_size = 4 << 20});
  sinew::Reader<sinew::msg::DistanceField> in(domain, "field");
#include "free-space_2.inc"
  EXPECT_GT(view.clearance({0.3F, 0, 1}), 0.1F);
}

TEST_F(Manual, AnArmReachesAndPlans) {
  std::filesystem::current_path(SINEW_EXAMPLES "/robot");
  std::vector<double> goal;
  const auto use = [&](const std::vector<double>& configuration) { goal = configuration; };
#include "robots_1.inc"
  ASSERT_FALSE(goal.empty());

  const std::vector<size_t> arm = model.group("left_arm").joints;
  const std::vector<double> now = model.posture("ready");
  goal.assign(&goal[arm.front()], &goal[arm.back()] + 1);
  const std::vector<sinew::planner::Obstacle> obstacles;
  const struct {
    static std::optional<sinew::fusion::DistanceView> view() { return {}; }
  } field;
  const auto send = [&](const Trajectory& trajectory) { used = trajectory.times; };
  const auto complain = [](const std::string& reason) { ADD_FAILURE() << reason; };
#include "planning_1.inc"
  EXPECT_GT(used.size(), 1);
}

}  // namespace
