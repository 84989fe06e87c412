#include "components/control/postures.h"

#include <fmt/core.h>

#include <charconv>
#include <stdexcept>

#include "support/suggest.h"

namespace sinew::control {
namespace {

void add_posture(const robot::Model& model, const std::string& name,
                 std::map<size_t, double>& positions) {
  std::vector<std::string> known;
  for (const robot::Posture& posture : model.postures) {
    known.push_back(posture.name);
    if (posture.name != name) continue;
    for (const auto& [joint, position] : posture.positions) positions[joint] = position;
  }
  if (std::ranges::count(known, name) > 0) return;
  throw std::invalid_argument(
      known.empty() ? fmt::format("'{}' is not JOINT=POSITION, and the robot has no postures", name)
                    : support::unknown_word("posture", name, known));
}

}  // namespace

std::map<size_t, double> parse_positions(const robot::Model& model,
                                         const std::vector<std::string>& words) {
  std::map<size_t, double> positions;
  for (const std::string& word : words) {
    const size_t equals = word.rfind('=');
    if (equals == std::string::npos) {
      add_posture(model, word, positions);
      continue;
    }
    const char* end = word.data() + word.size();
    double& position = positions[model.joint_index(word.substr(0, equals))];
    const auto [rest, error] =
        std::from_chars(word.data() + equals + (word[equals + 1] == '+' ? 2 : 1), end, position);
    if (error != std::errc() || rest != end || !std::isfinite(position)) {
      throw std::invalid_argument(
          fmt::format("'{}': the position must be a number of radians or metres", word));
    }
  }
  for (const auto& [index, position] : positions) {
    const robot::Joint& joint = model.joints[index];
    if (position >= joint.lowest && position <= joint.highest) continue;
    throw std::invalid_argument(fmt::format("joint '{}' goes from {} to {}, and not to {}",
                                            joint.name, joint.lowest, joint.highest, position));
  }
  return positions;
}

}  // namespace sinew::control
