#include "bench/workcell/hand_distances.h"

#include "bench/lab/daemon.h"

#include "components/learning/store.h"
#include "components/sim/cell/rig.h"

namespace sinew::bench {

capacitive::Layout example_layout() {
  return capacitive::read_layout(example_file("cell/sensors.yaml"));
}

capacitive::Options example_options() {
  const learning::Store store(example_file("cell/store"));
  capacitive::Options options;
  for (const std::string& id : store.ids(learning::Store::Kind::kModel)) {
    learning::Model model = store.model(id);
    (model.architecture.group == 0 ? options.distance_model : options.motion_model) =
        std::move(model);
  }
  return options;
}

HandErrors judge_hand_distances(const capacitive::Options& options, bool moving, uint64_t seed,
                                size_t frames) {
  cell::Rig rig(example_layout(), seed, moving, true);
  capacitive::Preprocessor preprocessor(example_layout(), options);
  HandErrors errors;
  for (size_t i = 0; i < frames; ++i) {
    const capacitive::Frame& frame = rig.step();
    const capacitive::Result& result =
        preprocessor.process(i * cell::Converters::kPeriod, frame, rig.motion());
    if (!result.fault.empty()) throw std::runtime_error("a false fault: " + result.fault);
    rig.converters().select(result.selection);
    for (size_t k = 0; k < result.distances.size(); ++k) {
      if (rig.truth()[k] >= capacitive::kRange) continue;
      const double error = std::min(result.distances[k], capacitive::kRange) - rig.truth()[k];
      errors.mean += (std::abs(error) - errors.mean) / ++errors.samples;
      errors.most_over = std::max(errors.most_over, error);
    }
  }
  return errors;
}

}  // namespace sinew::bench
