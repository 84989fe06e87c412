#include <sinew/fusion/distance_transform.h>

#include <random>

#include "components/fusion/base/gpu.h"
#include "components/fusion/space/envelope.h"
#include "tests/fusion/space/spaces.h"

namespace sinew::fusion {
namespace {

struct Solids {
  Solids(Cell box, double share) : size(box), cells(cell_count(box)) {
    std::mt19937 random(cells.size());
    for (uint8_t& cell : cells) cell = random() < share * 0x1p32 ? 1 + random() % 255 : 0;
  }

  std::vector<int32_t> transformed(const Resources& resources) const {
    std::vector<int32_t> squared(cells.size(), -1);
    DistanceTransform(size, resources).run(cells, squared);
    return squared;
  }

  std::vector<int32_t> by_brute_force() const {
    std::vector<Cell> solid;
    const uint8_t* at = cells.data();
    each_cell(size, [&](Cell c) {
      if (*at++ != 0) solid.push_back(c);
    });
    std::vector<int32_t> squared;
    each_cell(size, [&](Cell c) {
      int32_t least = kNoSolid;
      for (const Cell *s = solid.data(), *end = s + solid.size(); s != end; ++s) {
        const int32_t sum =
            (c.x - s->x) * (c.x - s->x) + (c.y - s->y) * (c.y - s->y) + (c.z - s->z) * (c.z - s->z);
        if (sum < least) least = sum;
      }
      squared.push_back(least);
    });
    return squared;
  }

  // Lines run backwards, and the scratch starts dirty, as either may on a GPU.
  std::vector<int32_t> by_the_kernels_code() const {
    std::vector<int32_t> squared(cells.size(), -1), between = squared;
    std::vector<int16_t> places(cells.size(), -1), starts = places;
    run_envelope_passes(
        size, {cells.data(), squared.data(), between.data(), places.data(), starts.data()},
        [](const EnvelopePass& pass) {
          for (size_t line = pass.lines; line-- > 0;) pass(line);
        });
    return squared;
  }

  Cell size;
  std::vector<uint8_t> cells;
};

TEST(DistanceTransform, EqualsBruteForceOnEveryVectorUnitAndInTheKernelsCode) {
  for (const Cell size :
       {Cell{1, 1, 1}, {17, 13, 11}, {131, 5, 3}, {3, 67, 7}, {8, 2, 97}, {64, 41, 1}}) {
    for (const double share : {0.0, 0.002, 0.03, 0.5, 0.98, 1.0}) {
      SCOPED_TRACE(testing::Message()
                   << size.x << " x " << size.y << " x " << size.z << ", " << share);
      const Solids solids(size, share);
      const std::vector<int32_t> truth = solids.by_brute_force();
      EXPECT_EQ(solids.by_the_kernels_code(), truth);
      on_each_vector_unit([&] { EXPECT_EQ(solids.transformed({1, 0, Backend::kCpu}), truth); });
    }
  }
}

TEST(DistanceTransform, EqualsTheKernelsCodeOnLargerBoxesWithAnyThreads) {
  for (const double share : {0.0001, 0.01, 0.3}) {
    const Solids solids({37, 101, 83}, share);
    const std::vector<int32_t> plain = solids.by_the_kernels_code();
    for (const int threads : {1, 3}) {
      EXPECT_TRUE(solids.transformed({threads, 0, Backend::kCpu}) == plain) << share;
    }
  }
}

TEST(DistanceTransform, ReachesAcrossTheLongestSide) {
  for (const Cell size : {Cell{kMaxGridSide, 2, 1}, {1, kMaxGridSide, 2}, {2, 1, kMaxGridSide}}) {
    for (const bool at_start : {true, false}) {
      Solids solids(size, 0);
      (at_start ? solids.cells.front() : solids.cells.back()) = 1;
      const std::vector<int32_t> truth = solids.by_brute_force();
      EXPECT_EQ(at_start ? truth.back() : truth.front(), 8191 * 8191 + 1);
      EXPECT_TRUE(solids.transformed({1, 0, Backend::kCpu}) == truth);
      EXPECT_TRUE(solids.by_the_kernels_code() == truth);
    }
  }
}

TEST(DistanceTransform, TheGpuEqualsTheCpu) {
  if (const std::string reason = why_no_gpu(); !reason.empty()) GTEST_SKIP() << reason;
  for (const double share : {0.0, 0.0001, 0.01, 1.0}) {
    const Solids solids({131, 67, 45}, share);
    EXPECT_TRUE(solids.transformed({.backend = Backend::kCuda}) ==
                solids.transformed({.backend = Backend::kCpu}))
        << share;
  }
}

TEST(DistanceTransform, RefusesWhatItCannotDo) {
  EXPECT_THAT([] { DistanceTransform({4, 0, 4}); }, is_refused("from 1 to 8192"));
  EXPECT_THAT([] { DistanceTransform({8193, 1, 1}); }, is_refused("from 1 to 8192"));
  std::vector<uint8_t> solid(8);
  std::vector<int32_t> squared(7);
  EXPECT_THAT([&] { DistanceTransform({2, 2, 2}).run(solid, squared); }, is_refused("each cell"));
  if (!why_no_gpu().empty()) {
    EXPECT_THROW(DistanceTransform({2, 2, 2}, {.backend = Backend::kCuda}), std::runtime_error);
  }
}

}  // namespace
}  // namespace sinew::fusion
