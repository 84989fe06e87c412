// Boxes that the guard only just grants hold no configuration that is too close.
#include <gtest/gtest.h>

#include "tests/guard/boxes.h"
#include "tests/guard/robots.h"
#include "tests/harness/process.h"

namespace sinew::test {
namespace {

// Checks so many boxes, and gives the share that came within a millimetre of failing.
double share_of_tight_boxes(int count,
                            const std::function<robot::Model(std::mt19937_64&)>& make_robot) {
  int boxes = 0;
  int tight = 0;
  for (uint64_t seed = 1; boxes < count; ++seed) {
    std::mt19937_64 random(seed);
    const robot::Model model = make_robot(random);
    // A small budget tries the bound on the whole box, which halving would cover for.
    const uint32_t small = 30 * model.collision_pairs.size() * (1 + random() % 4);
    const guard::Options options{.margin = uniform(random, 0, 0.005),
                                 .budget = seed % 2 == 0 ? small : guard::Options().budget};
    const std::optional<double> room = room_in_largest_box(model, options, random);
    if (!room) continue;
    EXPECT_GT(*room, 0) << "seed " << seed;
    ++boxes;
    tight += *room < 0.001 ? 1 : 0;
  }
  return 1.0 * tight / boxes;
}

TEST(GuardsProof, HoldsAndIsTightForRandomTrees) {
  EXPECT_GT(share_of_tight_boxes(full_run() ? 50'000 : 4000, random_robot), 0.1);
}

class GuardsProofFor : public testing::TestWithParam<std::string> {};

TEST_P(GuardsProofFor, HoldsAndIsTight) {
  const std::optional<robot::Model> model = named_robot(GetParam());
  if (!model) GTEST_SKIP() << "SINEW_DATA has no robots";
  EXPECT_GT(share_of_tight_boxes(full_run() ? 500 : 40, [&](std::mt19937_64&) { return *model; }),
            0.1);
}

INSTANTIATE_TEST_SUITE_P(, GuardsProofFor, testing::Values("duo", "panda", "baxter"),
                         [](const auto& robot) { return robot.param; });

}  // namespace
}  // namespace sinew::test
