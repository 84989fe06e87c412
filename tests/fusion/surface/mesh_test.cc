// Meshes: closed, facing out, and where the true surfaces are.
#include <sinew/fusion/mesh.h>

#include <numbers>
#include <random>

#include "tests/fusion/surface/shots.h"

namespace sinew::fusion {
namespace {

// Each edge belongs to two triangles, which run along it in opposite directions.
bool is_closed(const Mesh& mesh) {
  std::vector<uint64_t> edges;
  std::vector<uint64_t> reversed;
  for (const auto& corners : mesh.triangles) {
    for (size_t i = 0; i < 3; ++i) {
      edges.push_back(uint64_t{corners[i]} << 32 | corners[(i + 1) % 3]);
      reversed.push_back(std::rotl(edges.back(), 32));
    }
  }
  std::sort(edges.data(), edges.data() + edges.size());
  std::sort(reversed.data(), reversed.data() + reversed.size());
  return edges == reversed && std::ranges::adjacent_find(edges) == edges.end();
}

// Positive if the triangles face out.
double volume_of(const Mesh& mesh) {
  double sum = 0;
  for (const auto [a, b, c] : mesh.triangles) {
    const Vec3 origin = mesh.vertices[0];
    sum +=
        dot(mesh.vertices[a] - origin, cross(mesh.vertices[b] - origin, mesh.vertices[c] - origin));
  }
  return sum / 6;
}

TEST(Mesh, IsClosedForEveryCaseOfACube) {
  // Random signs in 3 x 3 x 3 blocks with a free rim give each case some thirty times.
  constexpr int32_t kSide = 24;
  std::mt19937 random(1);
  std::vector<MapBlock> blocks;
  std::vector<float> tsdf;
  for (int32_t i = 0; i < 27; ++i) {
    blocks.push_back({{}, block_key({i % 3 * 8, i / 3 % 3 * 8, i / 9 * 8}), i * kBlockVoxels});
    std::ranges::fill(blocks.back().mask, UINT64_MAX);
    for (uint32_t index = 0; index < kBlockVoxels; ++index) {
      const auto [x, y, z] = cell_in_block(blocks.back().key, index);
      const bool rim = std::min({x, y, z}) == 0 || std::max({x, y, z}) == kSide - 1;
      tsdf.push_back(rim ? 1 : static_cast<float>(random() % 4) - 2);
    }
  }
  const std::vector<float> weights(tsdf.size(), 1);
  MapView map{
      Grid::centred(1, kSide),
      blocks,
      {{"tsdf", FieldType::kFloat, tsdf.data()}, {"weight", FieldType::kFloat, weights.data()}},
      27 * kBlockVoxels};
  const Mesh mesh = extract_mesh(map);
  EXPECT_GT(mesh.triangles.size(), 30'000);
  EXPECT_TRUE(is_closed(mesh));
  EXPECT_GT(volume_of(mesh), 0);
  for (const auto [a, b, c] : mesh.triangles) {
    const Vec3 area =
        cross(mesh.vertices[b] - mesh.vertices[a], mesh.vertices[c] - mesh.vertices[a]);
    ASSERT_GT(dot(area, area), 0);
  }

  EXPECT_THAT(extract_mesh(map, 2).vertices, testing::IsEmpty());
  map.fields[1].type = FieldType::kInt32;
  EXPECT_THAT([&] { extract_mesh(map); }, is_refused("no float field weight"));
}

TEST(Mesh, OfABallIsClosedAndWithinAFractionOfAVoxelNearAndFarFromTheOrigin) {
  for (const Vec3 centre : {Vec3{0.013F, 0.1F, -0.2F}, {1200, -1300, 40}}) {
    const camera::Vector at{centre.x, centre.y, centre.z};
    const Map map = fuse_shots(cpu_options(Grid::centred(0.02F, 128, centre)),
                               shots_around({{{at, 0.4}}}, 24, 1.3, at));
    const Mesh mesh = extract_mesh(map.view());
    EXPECT_TRUE(is_closed(mesh));
    EXPECT_EQ(mesh.triangles.size(), 2 * mesh.vertices.size() - 4) << "not one piece with no holes";
    EXPECT_NEAR(volume_of(mesh), 4 * std::numbers::pi / 3 * 0.064, 0.008);
    double sum = 0;
    double cosines = 0;
    for (size_t i = 0; i < mesh.vertices.size(); ++i) {
      const Vec3 out = mesh.vertices[i] - centre;
      const float radius = std::sqrt(dot(out, out));
      sum += std::abs(radius - 0.4);
      ASSERT_NEAR(radius, 0.4, 0.01);
      const float cosine = dot(mesh.normals[i], out) / radius;
      ASSERT_NEAR(cosine, 1, 0.3);
      cosines += cosine;
    }
    EXPECT_LT(sum / mesh.vertices.size(), 0.004);
    EXPECT_NEAR(cosines / mesh.vertices.size(), 1, 0.02);
  }
}

TEST(Mesh, OfANoisyRoomLiesOnItsWallsAndFacesIn) {
  camera::Sensor sensor = kSmallSensor;
  sensor.noise = 0.003;
  const Vec3 half{1.01F, 0.83F, 0.72F};
  const camera::Box room{{-half.x, -half.y, -half.z}, {half.x, half.y, half.z}};
  const Map map = fuse_shots(cpu_options(Grid::centred(0.04F)),
                             shots_around({{}, {room}}, 40, 0.5, {}, sensor));
  const Mesh mesh = extract_mesh(map.view());
  EXPECT_TRUE(is_closed(mesh));
  EXPECT_NEAR(volume_of(mesh), -8 * half.x * half.y * half.z, 0.03);
  double sum = 0;
  for (const Vec3 p : mesh.vertices) {
    const float off =
        std::max({std::abs(p.x) - half.x, std::abs(p.y) - half.y, std::abs(p.z) - half.z});
    ASSERT_NEAR(off, 0, 0.02);
    sum += std::abs(off);
  }
  EXPECT_LT(sum / mesh.vertices.size(), 0.003);
}

}  // namespace
}  // namespace sinew::fusion
