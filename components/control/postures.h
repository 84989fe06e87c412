// Configurations as people type them.
#pragma once

#include <sinew/robot/model.h>

#include <map>

namespace sinew::control {

// Each word is a posture's name or JOINT=POSITION, and a later one overrides an earlier. Gives the
// positions by joint. Throws std::invalid_argument, which names the word and the cause.
std::map<size_t, double> parse_positions(const robot::Model& model,
                                         const std::vector<std::string>& words);

}  // namespace sinew::control
