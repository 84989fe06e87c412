// The store, the trainers, `sinew model` and sinew-learner.
#include <fmt/core.h>
#include <gmock/gmock.h>

#include <cmath>
#include <nlohmann/json.hpp>

#include "components/learning/trainer.h"
#include "tests/harness/test_domain.h"

namespace sinew::test {
namespace {

using learning::Dataset;
using learning::Model;
using nlohmann::json;
using testing::HasSubstr;

// Of sin(a) + b².
Dataset waves(int first) {
  Dataset dataset{{{"a", "b [m]"}, {"c"}}};
  for (int i = first; i < first + 400; ++i) {
    const double a = 3 * std::sin(1.7 * i);
    const double b = std::cos(0.9 * i);
    dataset.values.insert(dataset.values.end(), {a, b, std::sin(a) + b * b});
  }
  return dataset;
}

auto says(const char* text) { return testing::ThrowsMessage<std::runtime_error>(HasSubstr(text)); }

class Learning : public testing::Test {
 protected:
  Outcome model(std::vector<std::string> arguments) const {
    arguments.insert(arguments.begin(), {program("sinew"), "model"});
    return Process(arguments, {"SINEW_STORE=" + store_.folder().string()}).wait();
  }

  TempFolder folder_;
  learning::Store store_{folder_.path() / "store"};
};

TEST_F(Learning, CapacitiveCheckAModelByItsIdPredictsExactlyAsWhenTrained) {
  for (const size_t group : {0, 1}) {
    const Model trained = fit_network(waves(0), {{{8, 8}, group}, 300});
    const Model fetched = store_.model(store_.add(trained));
    EXPECT_EQ(fetched.judge(waves(1000)).mean_error, trained.judge(waves(1000)).mean_error);
    EXPECT_LT(trained.judge(waves(1000)).mean_error[0], 0.02);
  }
  EXPECT_THAT([&] { store_.model("0123456789abcdef"); }, says("has no model '0123456789abcdef'"));
  EXPECT_THAT([&] { store_.model("../model"); }, says("has no model"));
}

TEST_F(Learning, TheSameDataAndSeedGiveTheSameId) {
  const std::vector datasets{store_.add(waves(0)), store_.add(waves(1000))};
  const std::string id = train(store_, datasets, {.iterations = 50});
  EXPECT_EQ(train(store_, datasets, {.iterations = 50}), id);
  EXPECT_NE(train(store_, datasets, {.iterations = 50, .seed = 2}), id);
  EXPECT_EQ(store_.model(id).metrics.mean_error, store_.model(id).judge(waves(1000)).mean_error);
}

TEST_F(Learning, ADamagedModelOrAnotherSchemaIsRefused) {
  const std::string data = store_.add(waves(0));
  const std::string id = train(store_, {data}, {.iterations = 5});
  EXPECT_THAT([&] { store_.model(id).insist_on({{"a", "b [mm]"}, {"c"}}); },
              says("it is for (a, b [m] -> c)"));
  Dataset other = waves(0);
  other.schema.outputs[0] = "d";
  EXPECT_THAT([&] { train(store_, {store_.add(other), data}, {}); }, says("another schema"));

  const std::string name = "store/" + id + ".json";
  std::string text = read_file(folder_.path() / name);
  std::string saved = "\xEF\xBB\xBF";
  for (const char c : text) saved += c == '\n' ? "\r\n" : std::string(1, c);
  folder_.write(name, saved);
  EXPECT_NO_THROW(store_.model(id));
  text[text.size() - 4] ^= 1;
  folder_.write(name, text);
  EXPECT_THAT([&] { store_.model(id); }, says("it is damaged"));
  EXPECT_THAT(model({"list"}).out, testing::ContainsRegex(id + " +damaged"));
  EXPECT_EQ(model({"show", id}).status, 1);
}

TEST_F(Learning, TheCommandTrainsFromATableAsPeopleSaveIt) {
  std::string text = "\xEF\xBB\xBFsep=;\r\n\"x\";\"truth:y\"\r\n";
  for (int i = 0; i < 100; ++i)
    text += fmt::format("{0},5;{1}\r\n", i * 7 % 20, 2 * (i * 7 % 20) + 1);
  const Outcome trained =
      model({"train", folder_.write("line.csv", text), "--hidden", "4", "--json"});
  ASSERT_EQ(trained.status, 0) << trained.err;
  const json facts = json::parse(trained.out);
  EXPECT_EQ(facts["metrics"]["rows"], 20);
  EXPECT_LT(facts["metrics"]["mean_error"][0], 0.1);
  EXPECT_EQ(json::parse(model({"list", "--json"}).out).size(), 2);
  EXPECT_THAT(model({"show", facts["id"]}).out, HasSubstr("On 20 held-out rows"));
  EXPECT_THAT(model({"train", folder_.write("bad.csv", "x,truth:y\n1,2\n3\n")}).err,
              HasSubstr("bad.csv:3: the row has 1 numbers"));
  EXPECT_THAT(model({"train", folder_.write("bad.csv", "x,y\n1,2\n")}).err,
              HasSubstr("bad.csv:1: no heading starts with 'truth:'"));
  EXPECT_THAT(model({"train", facts["datasets"][0], "--hidden", "200,200"}).err,
              HasSubstr("over 30,000 weights"));
}

TEST_F(Learning, AnOutsideTrainerIsJudgedByTheStore) {
  Dataset line{{{"x"}, {"y"}}};
  for (int i = 0; i < 50; ++i) line.values.insert(line.values.end(), {1.0 * i, 2.0 * i + 1.5});
  const std::string data = store_.add(line);
  const auto with = [&](const std::string& weights) {
    const std::string script = folder_.write(
        "a b;.sh", R"(test $(wc -l < "$1") = 41 && grep -q '"seed": 1' "$2" && echo noise &&
echo '{"version": 1, "inputs": ["x"], "outputs": ["y"], "hidden": [], "means": [0, 0], "scales": [1, 1], "weights": [)" +
                       weights + R"(]}' > "$3")");
    return model({"train", data, "--trainer", "sh", "--trainer", script, "--json"});
  };
  const json facts = json::parse(with("2, 1").out);
  EXPECT_EQ(facts["trainer"], "outside");
  EXPECT_EQ(facts["metrics"]["most_under"][0], 0.5);
  EXPECT_THAT(with("2").err, HasSubstr("weights: has 1 numbers, and needs 2"));
  EXPECT_THAT(model({"train", data, "--trainer", "false"}).err,
              HasSubstr("the trainer has failed"));
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(store_.folder()), {}), 2);
}

TEST_F(Learning, OneProgramRecordsTrainsAndThenRunsById) {
  const TestDomain domain;
  const auto up = [&](const char* manifest, std::vector<std::string> more) {
    more.insert(more.begin(),
                {"up", std::string(SINEW_SOURCE_DIR "/examples/cell/") + manifest, "--virtual-time",
                 "--set", "learner.store=" + store_.folder().string()});
    return TestDomain::sinew(more);
  };
  const Outcome taught = up("teach_distance.yaml",
                            {"--set", "learner.samples=4000", "--set", "learner.iterations=200"});
  ASSERT_EQ(taught.status, 0) << taught.out << taught.err;
  const std::string id = store_.ids(learning::Store::Kind::kModel).at(0);
  EXPECT_THAT(taught.out, HasSubstr("stored model " + id));
  EXPECT_LT(store_.model(id).metrics.mean_error[2], 0.015);

  const std::string recording = folder_.path() / "run.mcap";
  const Outcome ran = up("teach_distance.yaml",
                         {"--set", "learner.model=" + id, "--for=1s", "--record", recording});
  EXPECT_EQ(ran.status, 0) << ran.out;
  EXPECT_THAT(TestDomain::sinew({"inspect", recording}).out,
              testing::ContainsRegex("predictions [^\n]* (99|100) "));

  const Outcome wrong = up("teach_motion.yaml", {"--set", "learner.model=" + id, "--for=1s"});
  EXPECT_EQ(wrong.status, 1);
  EXPECT_THAT(wrong.out, HasSubstr("the model has another schema"));

  // What was recorded before an early end is kept.
  EXPECT_THAT(up("teach_motion.yaml", {"--for=1s"}).out, HasSubstr(" rows as dataset "));
  EXPECT_EQ(store_.ids(learning::Store::Kind::kDataset).size(), 2);
}

}  // namespace
}  // namespace sinew::test
