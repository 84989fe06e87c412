// sinew electrodes: approaches in recordings of counts, and an electrode's field.
#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "components/capacitive/approach.h"
#include "components/capacitive/count_file.h"
#include "components/capacitive/layout.h"
#include "support/cli.h"
#include "support/file.h"
#include "support/suggest.h"
#include "support/table.h"

namespace sinew::capacitive {
namespace {

using Json = nlohmann::ordered_json;

struct Flags {
  std::vector<std::string> files;
  std::string layout;
  std::string sensor;
  std::string csv;
  bool json = false;
};

// The first and the last sample of each stretch in which some channel has one, from 1.
std::vector<std::array<size_t, 2>> approaches_in(const std::vector<std::vector<double>>& rows) {
  std::vector<ApproachDetector> detectors(rows[0].size());
  std::vector<std::array<size_t, 2>> found;
  for (size_t sample = 1; sample <= rows.size(); ++sample) {
    bool near = false;
    for (size_t i = 0; i < detectors.size(); ++i) near |= detectors[i].add(rows[sample - 1][i]);
    if (!near) continue;
    if (found.empty() || found.back()[1] + 1 != sample) found.push_back({sample});
    found.back()[1] = sample;
  }
  return found;
}

int report(const Flags& flags, const Json& json, const std::string& text) {
  fmt::print("{}",
             flags.json ? json.dump(2, ' ', false, Json::error_handler_t::replace) + '\n' : text);
  return 0;
}

int find_approaches(const Flags& flags) {
  support::Table table({"FILE", ">SAMPLES", "APPROACHES"});
  Json all = Json::array();
  for (const std::string& file : flags.files) {
    const auto rows = read_counts(file);
    const auto found = approaches_in(rows);
    std::string text;
    for (const auto [first, last] : found)
      text += fmt::format("{}{} to {}", text.empty() ? "" : ", ", first, last);
    table.add({file, std::to_string(rows.size()), text.empty() ? "none" : text});
    all.push_back({{"file", file}, {"samples", rows.size()}, {"approaches", found}});
  }
  return report(flags, all, table.text());
}

int solve_field(const Flags& flags) {
  const Layout layout = read_layout(flags.layout);
  std::vector<std::string> names;
  names.reserve(layout.sensors.size());
  for (const Sensor& sensor : layout.sensors) names.push_back(sensor.name);
  const size_t index = std::ranges::find(names, flags.sensor) - names.begin();
  if (index == names.size())
    throw support::UsageError(support::unknown_word("sensor", flags.sensor, names));
  const Electrode& electrode = layout.sensors[index].electrode;
  const Field field(electrode);
  Json facts{{"picofarads", field.capacitance()},
             {"plate_picofarads", plate_capacitance(electrode.area(), electrode.spacer)}};
  support::Table table({">ON THE AXIS m", ">VOLTS"});
  for (const double distance : {0.02, 0.05, 0.1, 0.2, 0.35}) {
    const double volts = field.volts(Vec3d{0, 0, distance}.as<float>());
    table.add({fmt::format("{:.2f}", distance), fmt::format("{:.3f}", volts)});
    facts["axis"].push_back({{"distance", distance}, {"volts", volts}});
  }
  if (!flags.csv.empty()) {
    std::string text = "x,y,z,volts\n";
    for (const auto& [p, volts] : equipotentials(field))
      text += fmt::format("{:.4f},{:.4f},{:.4f},{}\n", p.x, p.y, p.z, volts);
    support::replace_file(flags.csv, {text});
  }
  return report(
      flags, facts,
      fmt::format("{:.3f} pF against ground. Two such plates, a spacer apart, have {:.3f} pF.\n{}",
                  field.capacitance(), facts["plate_picofarads"].get<double>(), table.text()));
}

}  // namespace
}  // namespace sinew::capacitive

int main(int argc, char** argv) {
  using namespace sinew::capacitive;
  sinew::support::Command electrodes("sinew electrodes",
                                     "Look at capacitive recordings and fields");
  auto& flags = electrodes.state<Flags>();
  auto approaches =
      electrodes.subcommand("approaches", "Find where something comes near in raw counts");
  approaches.option("FILE", flags.files, "A table with a column for each channel").required();
  approaches.json_flag(flags.json);
  approaches.action([&] { return find_approaches(flags); });
  auto field = electrodes.subcommand("field", "Solve the field of a sensor's electrode");
  field.option("SENSORS", flags.layout, "The file that describes them").required();
  field.option("SENSOR", flags.sensor, "Its name").required();
  field.option("--csv", flags.csv, "A file for the points of its equipotentials");
  field.json_flag(flags.json);
  field.action([&] { return solve_field(flags); });
  return electrodes.main(argc, argv);
}
