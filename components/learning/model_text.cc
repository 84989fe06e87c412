// A model's file. docs/learning.md has the format.
#include <fmt/format.h>

#include "components/learning/model.h"
#include "support/yaml.h"

namespace sinew::learning {
namespace {

using support::Yaml;

constexpr int64_t kVersion = 1;

std::string text_list(const std::vector<std::string>& texts) {
  return texts.empty() ? "[]" : fmt::format("[\"{}\"]", fmt::join(texts, "\", \""));
}

std::vector<std::string> texts_of(const Yaml& list) {
  std::vector<std::string> texts;
  for (const Yaml& item : list.items()) texts.push_back(item.text());
  return texts;
}

std::vector<double> numbers_of(const Yaml& list, size_t count) {
  std::vector<double> numbers;
  for (const Yaml& item : list.items()) {
    if (std::abs(numbers.emplace_back(item.number())) > 1e30) item.fail("is beyond 1e30");
  }
  if (numbers.size() != count) {
    list.fail(fmt::format("has {} numbers, and needs {}", numbers.size(), count));
  }
  return numbers;
}

}  // namespace

std::string to_text(const Model& model) {
  const auto list = [](const auto& numbers) {
    return fmt::format("[{}]", fmt::join(numbers, ", "));
  };
  const Metrics& m = model.metrics;
  return fmt::format(
      "{{\"version\": {},\n \"inputs\": {},\n \"outputs\": {},\n \"hidden\": {},\n \"group\": {},\n"
      " \"datasets\": {},\n \"trainer\": \"{}\",\n \"seed\": {},\n"
      " \"metrics\": {{\"rows\": {}, \"mean_error\": {}, \"most_over\": {}, \"most_under\": {}}},\n"
      " \"means\": {},\n \"scales\": {},\n \"weights\": {}}}\n",
      kVersion, text_list(model.schema.inputs), text_list(model.schema.outputs),
      list(model.architecture.hidden), model.architecture.group, text_list(model.datasets),
      model.trainer, model.seed, m.rows, list(m.mean_error), list(m.most_over), list(m.most_under),
      list(model.means), list(model.scales), list(model.weights));
}

Model parse_model(const std::string& text, const std::string& name) {
  const Yaml root = Yaml::parse(text, name);
  root.at("version");  // A model must state it.
  root.allow_version(kVersion);
  root.allow_keys({"version", "inputs", "outputs", "hidden", "group", "datasets", "trainer", "seed",
                   "metrics", "means", "scales", "weights"});
  Model model{{texts_of(root.at("inputs")), texts_of(root.at("outputs"))}, {{}}};
  if (const char* flaw = model.schema.flaw()) root.fail(flaw);
  for (const Yaml& width : root.at("hidden").items()) {
    model.architecture.hidden.push_back(width.integer(1, kMaxWidth));
  }
  if (const auto group = root.find("group"))
    model.architecture.group = group->integer(0, kMaxColumns);
  if (const char* flaw = model.architecture.flaw(model.schema)) root.fail(flaw);
  model.means = numbers_of(root.at("means"), model.schema.columns());
  model.scales = numbers_of(root.at("scales"), model.schema.columns());
  if (std::ranges::min(model.scales) < 1e-30) root.at("scales").fail("must be above 0");
  model.weights = numbers_of(root.at("weights"), model.architecture.weights(model.schema));

  if (const auto datasets = root.find("datasets")) model.datasets = texts_of(*datasets);
  if (const auto trainer = root.find("trainer")) model.trainer = trainer->text();
  if (const auto seed = root.find("seed")) model.seed = seed->integer(0);
  if (const auto metrics = root.find("metrics"); metrics && metrics->at("rows").integer(0) > 0) {
    const auto each = [&](const char* key) {
      return numbers_of(metrics->at(key), model.schema.outputs.size());
    };
    model.metrics = {static_cast<size_t>(metrics->at("rows").integer(0)), each("mean_error"),
                     each("most_over"), each("most_under")};
  }
  return model;
}

}  // namespace sinew::learning
