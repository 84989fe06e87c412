// The example robot's programs on a stage. It needs SINEW_SOURCE_DIR.
#pragma once

#include "tests/component/stage.h"

namespace sinew::test {

using SettingList = std::vector<protocol::Setting>;

inline Casting with_duo(SettingList settings = {}) {
  const std::string stem = SINEW_SOURCE_DIR "/examples/robot/duo";
  settings.insert(
      settings.end(),
      {{"urdf", stem + ".urdf"}, {"srdf", stem + ".srdf"}, {"limits", stem + "_limits.yaml"}});
  return {.link = {settings}};
}

// The plant, the guard and control. Gives the last.
inline Actor& add_duo(Stage& stage, const std::string& start = "ready") {
  stage.add_program("sinew-plant", with_duo({{"start", start}}));
  stage.add_program("sinew-guard", with_duo());
  return stage.add_program("sinew-control", with_duo());
}

}  // namespace sinew::test
