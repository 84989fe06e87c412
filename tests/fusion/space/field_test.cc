#include <sinew/capnp.h>
#include <sinew/fusion/distance_field.h>
#include <sinew/fusion/distance_message.h>

#include <map>
#include <random>

#include "tests/fusion/space/spaces.h"
#include "tests/harness/allocations.h"
#include "tests/harness/test_domain.h"

namespace sinew::fusion {
namespace {

constexpr Grid kPaintedGrid{0.25F, {96, 96, 96}, {-3, -2, -1}};

// A map whose voxels are set by hand. All are unseen at first.
class Painted : public Space {
 public:
  const Grid& grid() const override { return kPaintedGrid; }
  BlockSpace block_space(uint32_t key) const override {
    const auto found = blocks_.find(key);
    return found == blocks_.end() ? BlockSpace{} : found->second;
  }

  void paint(Cell c, bool solid) {
    BlockSpace& block = blocks_[block_key(c)];
    const uint64_t bit = uint64_t{1} << index_in_block(c) % 64;
    block.seen[c.z % 8] |= bit;
    block.solid[c.z % 8] = (block.solid[c.z % 8] & ~bit) | (solid ? bit : 0);
    if (changed.empty() || changed.back() != block_key(c)) changed.push_back(block_key(c));
  }
  void paint_box(Cell first, Cell size, bool solid) {
    each_cell(size, [&](Cell c) { paint({first.x + c.x, first.y + c.y, first.z + c.z}, solid); });
  }
  void paint_at_random(std::mt19937& random, Cell within, int32_t largest) {
    const auto below = [&](int32_t end) { return static_cast<int32_t>(random() % end); };
    paint_box({below(within.x), below(within.y), below(within.z)},
              {1 + below(largest), 1 + below(largest), 1 + below(largest)}, below(2) == 0);
  }

  std::vector<uint32_t> changed;

 private:
  std::map<uint32_t, BlockSpace> blocks_;
};

DistanceOptions box_of(Cell first, Cell size, float max_distance = INFINITY,
                       bool unseen_is_free = false) {
  return {kPaintedGrid,
          kPaintedGrid.centre(first),
          kPaintedGrid.centre({first.x + size.x - 1, first.y + size.y - 1, first.z + size.z - 1}),
          max_distance,
          unseen_is_free,
          {.threads = 1}};
}

DistanceField field_of(const DistanceOptions& options, const Space& map) {
  DistanceField field(options);
  field.update(map);
  return field;
}

bool same_values(const DistanceView& a, const DistanceView& b) {
  return a.grid == b.grid && std::memcmp(a.values, b.values, a.bytes().size()) == 0;
}

// From a place in cells to the nearest point of these cells' cubes.
double to_cubes(Vec3 from, const std::vector<Cell>& cubes) {
  double least = INFINITY;
  for (const Cell *c = cubes.data(), *end = c + cubes.size(); c != end; ++c) {
    const auto gap = [](double off) {
      return off < 0 ? off * off : off > 1 ? (off - 1) * (off - 1) : 0;
    };
    const double sum = gap(from.x - c->x) + gap(from.y - c->y) + gap(from.z - c->z);
    if (sum < least) least = sum;
  }
  return std::sqrt(least);
}

TEST(DistanceField, HoldsTheTrueDistanceToTheCubesOnEveryVectorUnit) {
  constexpr Cell kFirst{5, 3, 6};
  constexpr Cell kSize{19, 11, 9};
  std::mt19937 random(1);
  Painted map;
  for (const int boxes : {0, 8, 60}) {
    for (int i = 0; i < boxes; ++i) map.paint_at_random(random, {24, 14, 15}, 9);
    for (const bool unseen_is_free : {false, true}) {
      std::vector<Cell> cells[2];  // The free ones, and the obstacles.
      each_cell(kSize, [&](Cell c) {
        const Cell in_map{kFirst.x + c.x, kFirst.y + c.y, kFirst.z + c.z};
        const BlockSpace block = map.block_space(block_key(in_map));
        const uint64_t obstacles =
            block.solid[in_map.z % 8] | (unseen_is_free ? 0 : ~block.seen[in_map.z % 8]);
        cells[obstacles >> index_in_block(in_map) % 64 & 1].push_back(c);
      });
      std::vector<std::pair<Cell, double>> truth;
      for (const int inside : {0, 1}) {
        for (const Cell c : cells[inside]) {
          const double cubes = to_cubes({c.x + 0.5F, c.y + 0.5F, c.z + 0.5F}, cells[1 - inside]);
          truth.emplace_back(c, (inside != 0 ? -0.25 : 0.25) * cubes);
        }
      }
      for (const float most : {INFINITY, 0.625F, 0.01F}) {
        on_each_vector_unit([&] {
          const DistanceField field = field_of(box_of(kFirst, kSize, most, unseen_is_free), map);
          const DistanceView view = field.view();
          ASSERT_EQ(view.grid, (Grid{0.25F, kSize, {-1.75F, -1.25F, 0.5F}}));
          ASSERT_FLOAT_EQ(view.max_distance, std::min<float>(most, 0.25 * std::hypot(19, 11, 9)));
          for (const auto& [c, metres] : truth) {
            ASSERT_FLOAT_EQ(view.at(c),
                            std::clamp<double>(metres, -view.max_distance, view.max_distance));
          }
        });
      }
    }
  }
}

TEST(DistanceField, UpdatesToTheBitsOfAFreshOne) {
  std::mt19937 random(2);
  for (const float most : {INFINITY, 1.3F, 0.2F}) {
    for (const bool unseen_is_free : {false, true}) {
      DistanceOptions options = box_of({3, 9, 2}, {53, 41, 47}, most, unseen_is_free);
      DistanceField by_looking(options);
      options.resources.threads = 3;
      DistanceField by_keys(options);
      options.resources.threads = 1;
      Painted map;
      for (int step = 0; step < 20; ++step) {
        for (int i = 0; i <= step % 3; ++i)
          map.paint_at_random(random, {60, 52, 52}, step % 2 == 0 ? 24 : 2);
        const DistanceReport looked = by_looking.update(map);
        const DistanceReport told = by_keys.update(map, std::exchange(map.changed, {}));
        EXPECT_EQ(looked.flipped, told.flipped);
        EXPECT_EQ(looked.recomputed, told.recomputed);
        const DistanceField fresh = field_of(options, map);
        ASSERT_TRUE(same_values(by_looking.view(), fresh.view())) << most << " " << step;
        ASSERT_TRUE(same_values(by_keys.view(), fresh.view())) << most << " " << step;
      }
    }
  }
}

TEST(DistanceField, RecomputesOnlyNearAChangeAndAllocatesNothing) {
  Painted map;
  DistanceField field(box_of({}, {96, 96, 96}, 1, true));
  EXPECT_EQ(field.update(map).recomputed, 0);
  map.paint({40, 50, 60}, true);
  const auto before = test::allocations();
  const DistanceReport report = field.update(map, map.changed);
  EXPECT_EQ(test::allocations(), before);
  EXPECT_EQ(report.flipped, 1);
  EXPECT_EQ(report.recomputed, 16 * 9 * 9);  // Four cells each way, and sixteen at a time in x.
  EXPECT_EQ(field.view().at({40, 50, 60}), -0.125F);
  EXPECT_EQ(field.view().at({40, 50, 63}), 0.625F);
  EXPECT_EQ(field.update(map).recomputed, 0);
}

TEST(DistanceField, ClearanceIsNeverMoreThanTheTruthAndNotMuchLess) {
  std::mt19937 random(3);
  Painted map;
  std::vector<Cell> solid(12);
  for (Cell& c : solid) {
    c = {static_cast<int32_t>(random() % 20), static_cast<int32_t>(random() % 20),
         static_cast<int32_t>(random() % 20)};
    map.paint(c, true);
  }
  const DistanceField field = field_of(box_of({}, {20, 20, 20}, INFINITY, true), map);
  const DistanceView view = field.view();
  std::uniform_real_distribution<float> place(-1, 21);
  for (int i = 0; i < 20000; ++i) {
    const Vec3 p{place(random), place(random), place(random)};
    const double to_outside =
        std::max(std::min({p.x, p.y, p.z, 20 - p.x, 20 - p.y, 20 - p.z}), 0.0F);
    const double truth = std::min(to_cubes(p, solid), to_outside);
    const double cells = view.clearance(view.grid.lowest + 0.25F * p) / 0.25;
    ASSERT_LE(cells, truth);
    ASSERT_GE(cells, std::max(truth - 1.77, 0.0));
  }
  for (const float bad : {NAN, INFINITY, -1e30F}) {
    EXPECT_EQ(view.clearance({bad, 0, 0}), 0);
    EXPECT_EQ(view.sample({0, 0, bad}).distance, -view.max_distance);
    EXPECT_EQ(view.sample({0, 0, bad}).gradient, Vec3{});
  }
}

TEST(DistanceField, SamplesPassThroughZeroAtAFace) {
  for (const Cell wall : {Cell{4, 12, 12}, {12, 4, 12}, {12, 12, 4}}) {
    Painted map;
    map.paint_box({}, wall, true);
    const DistanceField field = field_of(box_of({}, {12, 12, 12}, INFINITY, true), map);
    const Vec3 normal{wall.x == 4 ? 1.0F : 0, wall.y == 4 ? 1.0F : 0, wall.z == 4 ? 1.0F : 0};
    for (const float metres : {-0.7F, -0.05F, 0.0F, 0.3F, 1.8F}) {
      // In the two other axes it is beyond the outermost centres.
      const DistanceSample sample = field.view().sample(
          kPaintedGrid.lowest + Vec3{0.1F, 0.1F, 0.1F} + (0.9F + metres) * normal);
      EXPECT_NEAR(sample.distance, metres, 1e-5);
      EXPECT_LT(dot(sample.gradient - normal, sample.gradient - normal), 1e-9);
    }
  }
}

TEST(DistanceField, OfARenderedRoomIsWithinAVoxelsDiagonalOfTheTruth) {
  constexpr float kVoxel = 0.04F;
  const Grid grid = Grid::centred(kVoxel, 80);
  Occupancy occupancy(on_one_thread(grid));
  Tsdf tsdf(cpu_options(grid));
  // Each cell of this box is over 0.6 m from the walls.
  DistanceOptions options{grid, {-0.64F, -0.6F, -0.52F}, {0.6F, 0.52F, 0.48F}};
  options.resources.threads = 1;
  DistanceField of_occupancy(options);
  options.unseen_is_free = true;  // A TSDF sees only near surfaces.
  DistanceField of_tsdf(options);
  constexpr camera::Sensor kWide{{200, 200}, {100, 100, 99.5, 99.5}, 5000};
  for (const Shot& shot : shots_around(kRoom, 30, 1.3, {}, kWide)) {
    of_occupancy.update(occupancy, occupancy.integrate(shot.frame).changed);
    of_tsdf.update(tsdf, tsdf.integrate(shot.frame).changed);
  }
  const DistanceView view = of_occupancy.view();
  ASSERT_EQ(view.grid.size, (Cell{31, 28, 25}));
  each_cell(view.grid.size, [&](Cell c) {
    const Vec3 p = view.grid.centre(c);
    const double truth = distance_in_room(p);
    if (truth > 0.6) return;
    ASSERT_NEAR(view.at(c), truth, 1.74 * kVoxel) << c.x << " " << c.y << " " << c.z;
    ASSERT_LE(view.clearance(p), std::max(truth, 0.0));
    if (truth > 0) {  // A TSDF's solids are half a voxel thicker.
      ASSERT_NEAR(of_tsdf.view().at(c), truth, 2.24 * kVoxel) << c.x << " " << c.y << " " << c.z;
    }
  });
}

TEST(DistanceField, PacksIntoAMapAndTravelsInAChannel) {
  Painted map;
  map.paint_box({4, 9, 3}, {9, 9, 9}, false);
  const DistanceField field = field_of(box_of({3, 7, 1}, {13, 18, 12}), map);
  const DistanceView view = field.view();
  const Map saved = packed(field);
  ASSERT_EQ(saved.view().voxels, cell_count(view.grid.size));
  each_cell(view.grid.size, [&](Cell c) {
    ASSERT_EQ(saved.view().field("distance")->value(saved.view().row(view.grid.centre(c))),
              view.at(c));
  });
  EXPECT_FALSE(field.pack([](size_t) { return std::span<std::byte>(); }));

  const test::TestDomain daemon;
  const Domain domain;
  Writer<msg::DistanceField> out(domain, "distances",
                                 {.max_size = capnp_size(view.bytes().size())});
  Reader<msg::DistanceField> in(domain, "distances");
  auto loan = out.loan(view.bytes().size());
  write_distances(view, loan);
  ASSERT_EQ(out.put(std::move(loan)), Status::kOk);
  const auto packet = in.next();
  ASSERT_TRUE(packet);
  const DistanceView read = view_distances(*packet);
  EXPECT_TRUE(same_values(read, view));
  EXPECT_EQ(read.max_distance, view.max_distance);
  EXPECT_EQ(read.bytes().data(), packet.bytes().data() + 64);
}

TEST(DistanceField, RefusesWhatItCannotDo) {
  const auto with = [](void (*change)(DistanceOptions&)) {
    return [change] {
      DistanceOptions options = box_of({}, {16, 16, 16});
      change(options);
      const DistanceField field(options);
    };
  };
  EXPECT_THAT(with([](DistanceOptions& o) { o.highest.y = NAN; }), is_refused("must be below"));
  EXPECT_THAT(with([](DistanceOptions& o) { o.grid.lowest.x = 50; }), is_refused("holds no cell"));
  EXPECT_THAT(with([](DistanceOptions& o) { o.max_distance = 0; }), is_refused("maximum distance"));
  EXPECT_THAT(with([](DistanceOptions& o) { o.resources.memory = 32768; }), is_refused("budget"));
  EXPECT_THAT(with([](DistanceOptions& o) { o.grid = Grid::centred(0.001F); }), is_refused("2^29"));
  EXPECT_THAT([] { field_of(box_of({}, {2, 2, 2}), Occupancy({.grid = Grid::centred(1)})); },
              is_refused("the map's grid"));

  alignas(4) const std::byte bytes[33]{};
  const auto view_of = [&](Cell size, float most, size_t first) {
    return [=, &bytes] { DistanceView::of({1, size}, most, std::span(bytes + first, 32)); };
  };
  EXPECT_NO_THROW(view_of({2, 2, 2}, 1, 0)());
  EXPECT_THAT(view_of({2, 2, 3}, 1, 0), is_refused("four bytes for each cell"));
  EXPECT_THAT(view_of({-2, -2, 2}, 1, 0), is_refused("from 1 to 8192"));
  EXPECT_THAT(view_of({2, 2, 2}, NAN, 0), is_refused("maximum distance"));
  EXPECT_THAT(view_of({2, 2, 2}, 1, 1), is_refused("not aligned"));
}

}  // namespace
}  // namespace sinew::fusion
