// urdfdom names no line, tells its faults to a global logger, and lets many pass. So a URDF is
// checked here first, and urdfdom gets only what has been checked.
#pragma once

#include <map>

#include "components/robot/xml.h"

namespace sinew::robot {

inline constexpr size_t kMaxShapes = 4096;

struct CheckedUrdf {
  std::string text;  // The links and joints alone, with numbers in their plainest form.
  std::map<std::string, const Element*> links;
  std::map<std::string, const Element*> joints;
};

// The result points into `robot`, whose links and joints form one tree. Without `geometry` it
// leaves out collision shapes, as it always does visual ones.
CheckedUrdf check_urdf(const Element& robot, bool geometry, std::vector<std::string>& warnings);

}  // namespace sinew::robot
