// The simplest robot that can hit itself.
#pragma once

#include <cmath>

#include "tests/harness/process.h"

namespace sinew::test {

// The joint "swing" carries the ball "bob" round a circle of 1 m, on which the ball "post" stands
// at the angle 0. The joint "table" turns both. All accelerations are 2 rad/s².
struct Pendulum {
  // The angle at which so much is left between the balls.
  static double angle_at(double clearance) { return 2 * std::asin(0.1 + clearance / 2); }

  TempFolder folder;
  std::string srdf = folder.write("pendulum.srdf", R"(<robot name="pendulum"/>)");
  std::string urdf = folder.write("pendulum.urdf", R"(<robot name="pendulum">
    <link name="floor"/>
    <link name="post">
      <collision><origin xyz="1 0 0"/><geometry><sphere radius="0.1"/></geometry></collision>
    </link>
    <link name="bob">
      <collision><origin xyz="1 0 0"/><geometry><sphere radius="0.1"/></geometry></collision>
    </link>
    <joint name="table" type="continuous">
      <parent link="floor"/><child link="post"/><axis xyz="1 0 0"/><limit velocity="2" effort="1"/>
    </joint>
    <joint name="swing" type="continuous">
      <parent link="post"/><child link="bob"/><axis xyz="0 0 1"/><limit velocity="2" effort="1"/>
    </joint>
  </robot>)");
};

}  // namespace sinew::test
