// sinew model: the store of datasets and models.
#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "components/learning/trainer.h"
#include "support/cli.h"
#include "support/table.h"
#include "support/text.h"
#include "support/text_file.h"

namespace sinew::learning {
namespace {

using Json = nlohmann::ordered_json;
using Kind = Store::Kind;

struct Flags {
  std::string store;
  bool json = false;
  std::vector<std::string> names;
  std::string hidden = "16,16";
  uint64_t group = 0;
  TrainingOptions training;
};

void print(const Json& json) {
  fmt::print("{}\n", json.dump(2, ' ', false, Json::error_handler_t::replace));
}

Json describe(const Store& store, Kind kind, const std::string& id) {
  if (kind == Kind::kDataset) {
    const Dataset dataset = store.dataset(id);
    return {{"id", id},
            {"kind", "dataset"},
            {"inputs", dataset.schema.inputs},
            {"outputs", dataset.schema.outputs},
            {"rows", dataset.rows()}};
  }
  const Model model = store.model(id);
  Json facts{{"id", id}, {"kind", "model"}};
  facts.update(Json::parse(to_text(model)));
  for (const char* key : {"version", "means", "scales"}) facts.erase(key);
  facts["weights"] = model.weights.size();
  return facts;
}

int list(const Flags& flags) {
  const Store store(flags.store);
  support::Table table({"ID", "KIND", "SCHEMA"});
  Json all = Json::array();
  for (const Kind kind : {Kind::kDataset, Kind::kModel}) {
    for (const std::string& id : store.ids(kind)) {
      try {
        const Json& one = all.emplace_back(describe(store, kind, id));
        table.add({id, one["kind"], Schema{one["inputs"], one["outputs"]}.text()});
      } catch (const support::InputError& error) {
        all.push_back({{"id", id}, {"kind", "damaged"}, {"error", error.what()}});
        table.add({id, "damaged", error.what()});
      }
    }
  }
  if (flags.json) {
    print(all);
  } else {
    fmt::print("{}", all.empty() ? "There is nothing in " +
                                       support::printable(store.folder().string()) + "\n"
                                 : table.text());
  }
  return 0;
}

int show(const Flags& flags, const std::string& id) {
  const Store store(flags.store);
  const Json facts =
      describe(store, store.has(Kind::kDataset, id) ? Kind::kDataset : Kind::kModel, id);
  if (flags.json) {
    print(facts);
    return 0;
  }
  for (const auto& [key, value] : facts.items()) {
    if (key == "metrics") continue;
    fmt::print("{:9} {}\n", key,
               support::printable(value.is_string() ? value.get<std::string>() : value.dump()));
  }
  if (!facts.contains("metrics")) return 0;
  const Json& metrics = facts["metrics"];
  support::Table table({"OUTPUT", ">MEAN ERROR", ">MOST OVER", ">MOST UNDER"});
  for (size_t k = 0; k < metrics["mean_error"].size(); ++k) {
    const auto cell = [&](const char* key) {
      return fmt::format("{:.3g}", metrics[key][k].get<double>());
    };
    table.add({facts["outputs"][k], cell("mean_error"), cell("most_over"), cell("most_under")});
  }
  fmt::print("\nOn {} held-out rows:\n{}", metrics["rows"].dump(), table.text());
  return 0;
}

int train_and_show(Flags& flags) {
  const Json hidden = Json::parse("[" + flags.hidden + "]", nullptr, false);
  if (!hidden.is_array() || !std::ranges::all_of(hidden, &Json::is_number_unsigned)) {
    throw support::UsageError("--hidden takes whole numbers with commas between them");
  }
  flags.training.architecture = {hidden, flags.group};
  const Store store(flags.store);
  for (std::string& name : flags.names) {
    if (store.has(Kind::kDataset, name)) continue;
    name = store.add(parse_dataset(support::read_text_file(name, kMaxDatasetSize), name));
  }
  return show(flags, train(store, flags.names, flags.training));
}

}  // namespace
}  // namespace sinew::learning

int main(int argc, char** argv) {
  using namespace sinew::learning;
  sinew::support::Command model("sinew model", "List, train and show the models of a store");
  auto& flags = model.state<Flags>();
  const auto add = [&](const char* name, const char* summary) {
    sinew::support::Command command = model.subcommand(name, summary);
    command.option("--store", flags.store,
                   "Its folder ($SINEW_STORE, or ~/.local/share/sinew/store)");
    command.json_flag(flags.json);
    return command;
  };
  add("list", "List the datasets and the models").action([&] { return list(flags); });

  auto shown = add("show", "Show the schema and the metrics of one");
  auto& id = model.state<std::string>();
  shown.option("ID", id, "Of a model or a dataset").required();
  shown.action([&] { return show(flags, id); });

  auto trained = add("train", "Train a model, and store it");
  trained.option("DATASET", flags.names, "Ids or CSV files. Of several, the last is held out")
      .required();
  trained.option("--hidden", flags.hidden, "The units of each hidden layer (16,16)");
  trained.option("--group", flags.group, "Sum a network for each so many inputs")
      .range(0, kMaxColumns);
  trained.option("--iterations", flags.training.iterations, "Of the training (500)").range(1, 1e6);
  trained.option("--seed", flags.training.seed, "Of the first weights (1)").range(0, 1e15);
  trained.option("--trainer", flags.training.command,
                 "A program in place of the built-in trainer. Repeat it for each argument");
  trained.action([&] { return train_and_show(flags); });
  return model.main(argc, argv);
}
