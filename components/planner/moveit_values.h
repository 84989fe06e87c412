// The small messages within MoveIt's. Each throws support::InputError.
#pragma once

#include <sinew/robot/model.h>

#include "support/yaml.h"

namespace sinew::planner {

// None for a key that is missing.
std::vector<support::Yaml> items_at(const support::Yaml& map, std::string_view key);
// The same, for a list with an item for each of another's.
std::vector<support::Yaml> items_at(const support::Yaml& map, std::string_view key, size_t count,
                                    std::string_view counted);
std::string text_at(const support::Yaml& map, std::string_view key);
// Fails if the key holds anything but empty lists and text, however deep.
void refuse_if_used(const support::Yaml& map, std::string_view key, std::string_view what);

// A Pose or a Transform. Vectors and quaternions are lists, or maps of x, y, z and w.
Transformd read_pose(const support::Yaml& pose);
// A SolidPrimitive, at the origin.
robot::Shape read_primitive(const support::Yaml& primitive);

}  // namespace sinew::planner
