// The field solver against closed forms, and the shells.
#include <gtest/gtest.h>

#include "components/capacitive/shell.h"

namespace sinew::capacitive {
namespace {

TEST(CapacitiveCheck, PlatesHaveTheirCapacitance) {
  EXPECT_NEAR(plate_capacitance(0.01, 0.001), 88.542, 0.001);
}

TEST(CapacitiveCheck, ALoneDiscHasItsFieldWithinThreePercent) {
  const Field field(Electrode{.radius = 0.05});
  EXPECT_NEAR(field.capacitance() / 3.542, 1, 0.03);
  for (const auto& [z, volts] :
       {std::pair(0.05F, 6.5), {0.1F, 3.837}, {0.2F, 2.027}, {0.35F, 1.174}}) {
    EXPECT_NEAR(field.volts({0, 0, z}) / volts, 1, 0.03) << z;
  }
}

// A square has 40.81 pF for each metre of its side.
TEST(Field, OfASquareHasItsCapacitance) {
  EXPECT_NEAR(Field({.radius = 0, .width = 0.1, .length = 0.1}).capacitance() / 4.081, 1, 0.03);
}

TEST(Field, IsDrawnOffByAGroundedArm) {
  const Field lone(Electrode{});
  const Field mounted({.body_radius = 0.05, .body_length = 0.3});
  EXPECT_GT(mounted.capacitance(), 1.5 * lone.capacitance());
  EXPECT_LT(mounted.volts({0, 0, 0.2}), 0.6 * lone.volts({0, 0, 0.2}));
  EXPECT_LT(mounted.volts({0, 0, -0.06}), 0.2);
}

TEST(CapacitiveCheck, PointsAreKeptWithin15MillimetresOfAFieldLine) {
  const std::vector<Vec3> line{{0, 0, 0.1}, {1, 0, 0}};
  const auto kept =
      keep_near({{{0.014, 0, 0.1}, 1}, {{0, 0.016, 0.1}, 2}, {{-0.016, 0, 0.1}, 3}}, line, 0.015F);
  ASSERT_EQ(kept.size(), 1);
  EXPECT_EQ(kept[0].volts, 1);
}

TEST(Shells, HoldThePlacesOfOnePotential) {
  const Field field(Electrode{});
  const Shells shells(field, 0.02F, 0.4F);
  const auto places = shells.between(0.19, 0.21);
  EXPECT_GT(places.size(), 1000);
  for (const Shells::Place& place : places) ASSERT_NEAR(field.volts(place.point), 2.027, 0.17);
  EXPECT_NEAR(shells.distance_of({0, 0, 0.3}), 0.3, 0.002);
  EXPECT_EQ(shells.distance_of({0, 0.6, 0}), INFINITY);
  EXPECT_TRUE(shells.between(INFINITY, INFINITY).empty());
}

}  // namespace
}  // namespace sinew::capacitive
