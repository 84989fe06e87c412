#include "components/learning/trainer.h"

#include <fmt/format.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cstring>
#include <memory>

#include "support/file.h"
#include "support/yaml.h"

namespace sinew::learning {
namespace {

namespace fs = std::filesystem;

constexpr size_t kLeastRows = 10;

// With no shell. Its output goes to standard error, so that ours can be JSON.
void run(std::vector<std::string> command) {
  std::vector<char*> arguments;
  arguments.reserve(command.size() + 1);
  for (std::string& word : command) arguments.push_back(word.data());
  arguments.push_back(nullptr);
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, STDERR_FILENO, STDOUT_FILENO);
  pid_t child = 0;
  const int error =
      posix_spawnp(&child, arguments[0], &actions, nullptr, arguments.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) throw support::InputError({command[0]}, std::strerror(error));
  int status = -1;
  while (waitpid(child, &status, 0) < 0 && errno == EINTR) continue;
  if (status != 0) throw support::InputError({command[0]}, "the trainer has failed");
}

Model fit_outside(const Store& store, const Dataset& dataset, const TrainingOptions& options) {
  std::string folder = store.folder() / "training-XXXXXX";
  if (mkdtemp(folder.data()) == nullptr) throw support::InputError({folder}, std::strerror(errno));
  const auto remove = [](const std::string* path) {
    std::error_code ignored;
    fs::remove_all(*path, ignored);
  };
  const std::unique_ptr<std::string, decltype(remove)> removal(&folder);
  std::vector<std::string> command = options.command;
  for (const char* file : {"/rows.csv", "/settings.json", "/model.json"})
    command.push_back(folder + file);
  const auto files = std::span(command).last(3);
  support::replace_file(files[0], {to_text(dataset)});
  support::replace_file(
      files[1],
      {fmt::format("{{\"hidden\": [{}], \"group\": {}, \"iterations\": {}, \"seed\": {}}}\n",
                   fmt::join(options.architecture.hidden, ", "), options.architecture.group,
                   options.iterations, options.seed)});
  run(command);
  Model model =
      parse_model(support::read_text_file(files[2], support::kMaxYamlSize), "the trainer's model");
  model.insist_on(dataset.schema);
  return model;
}

}  // namespace

std::string train(const Store& store, const std::vector<std::string>& datasets,
                  const TrainingOptions& options) {
  Dataset held = store.dataset(datasets.back());
  Dataset seen{held.schema};
  for (const std::string& id : std::span(datasets).first(datasets.size() - 1)) {
    const Dataset more = store.dataset(id);
    if (more.schema != held.schema) {
      throw std::runtime_error(fmt::format("dataset {} has another schema: ({}), and not ({})", id,
                                           more.schema.text(), held.schema.text()));
    }
    if (id == datasets.back()) throw std::runtime_error("the held-out dataset is given twice");
    seen.values.insert(seen.values.end(), more.values.begin(), more.values.end());
  }
  if (datasets.size() == 1) {
    const auto fifth = held.values.begin() + held.rows() * 4 / 5 * held.schema.columns();
    seen.values.assign(held.values.begin(), fifth);
    held.values.erase(held.values.begin(), fifth);
  }
  if (seen.rows() < kLeastRows) throw std::runtime_error("there are under 10 rows to train on");
  if (const char* flaw = options.architecture.flaw(seen.schema)) throw std::runtime_error(flaw);

  Model model =
      options.command.empty() ? fit_network(seen, options) : fit_outside(store, seen, options);
  model.datasets = datasets;
  model.trainer = options.command.empty() ? "built-in" : "outside";
  model.seed = options.seed;
  model.metrics = model.judge(held);
  // What could not be read back is not stored.
  return store.add(parse_model(to_text(model), "the trained model"));
}

}  // namespace sinew::learning
