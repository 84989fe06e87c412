// Judges catch plans by the robot model and the plain checker, and with none of the planner's code.
#pragma once

#include "bench/catching/throws.h"

namespace sinew::test {

// The example robot's right arm.
const bench::Arena& duo_arena();

// The first, or the second with SINEW_FULL=1.
int throw_count(int usual, int full);

// It passes `place` after so many seconds.
Flight flight_through(Vec3d place, double seconds, Vec3d velocity = {-5, 0, -3.5});

Transformd link_pose(const robot::Model& model, size_t link, std::span<const double> positions);

struct HandError {
  double distance;
  double angle;
};
HandError hand_error(const Transformd& hand, const Flight& ball);

// Checks that it begins with the start, keeps all limits, touches nothing and ends at rest. Gives
// the robot's positions at the goal's time.
std::vector<double> expect_sound_motion(const bench::Arena& arena, const catching::Start& start,
                                        const catching::Plan& plan);
// And that it meets the ball as it says.
void expect_sound_catch(const bench::Arena& arena, const catching::Start& start,
                        const Flight& flight, const catching::Plan& plan);

}  // namespace sinew::test
