// sinew-learner: records inputs and truth, trains on them, and then stands in for the truth.
#include <cmath>
#include <deque>

#include "components/learning/trainer.h"
#include "components/learning/values_message.h"

namespace sinew::learning {
namespace {

using namespace std::chrono_literals;
using Names = std::vector<std::string>;

constexpr size_t kMostWaiting = 256;
constexpr size_t kMostNumbers = 10'000'000;

class LearnerShell {
 public:
  explicit LearnerShell(Component& c) : c_(c) {
    c.on_setup([this] {
      store_.emplace(*folder_);
      if (!id_->empty()) model_ = store_->model(*id_);
      for (const std::string& id : *earlier_) store_->dataset(id);
    });
    c.input<msg::Values>("inputs", [this](Packet<msg::Values>& packet) {
      Sample sample = read(packet, dataset_.schema.inputs);
      model_ ? predict(sample) : pair_up(std::move(sample), inputs_);
    });
    if (id_->empty()) {
      c.input<msg::Values>("truth", [this](Packet<msg::Values>& packet) {
        if (!model_) pair_up(read(packet, dataset_.schema.outputs), truths_);
      });
    }
    c.on_stop([this] {
      if (!dataset_.values.empty()) keep_dataset();
    });
  }

 private:
  struct Sample {
    Time time;
    std::vector<double> values;
  };

  // The first packet sets the names.
  static Sample read(Packet<msg::Values>& packet, Names& names) {
    const auto refuse_unless = [](bool holds, const char* otherwise) {
      if (!holds) throw Error(Status::kMalformed, otherwise);
    };
    const auto given = packet->getNames();
    refuse_unless(given.size() == packet->getValues().size() && given.size() <= kMaxColumns / 2,
                  "it needs a number for each name, and at most 128");
    Sample sample{packet.origin_time()};
    Names found;
    for (uint32_t i = 0; i < given.size(); ++i) {
      found.emplace_back(given[i].cStr());
      refuse_unless(std::abs(sample.values.emplace_back(packet->getValues()[i])) <= 1e15,
                    "a number is not finite, or beyond 1e15");
    }
    const char* flaw = Schema{found, found}.flaw();
    refuse_unless(flaw == nullptr, flaw);
    if (names.empty()) names = found;
    refuse_unless(found == names, "its names are not those of the first packet");
    return sample;
  }

  void predict(const Sample& sample) {
    model_->insist_on({dataset_.schema.inputs, model_->schema.outputs});
    std::vector<double> outputs(model_->schema.outputs.size());
    model_->predict(sample.values, outputs);
    put_values(predictions_, model_->schema.outputs, outputs);
  }

  // An input waits until no nearer truth can come.
  void pair_up(Sample sample, std::deque<Sample>& waiting) {
    if (waiting.size() == kMostWaiting) waiting.pop_front();
    waiting.push_back(std::move(sample));
    for (; !inputs_.empty() && !truths_.empty() && truths_.back().time >= inputs_.front().time;
         inputs_.pop_front()) {
      const Sample& input = inputs_.front();
      const auto skew = [&](const Sample& truth) {
        return std::chrono::abs(truth.time - input.time);
      };
      const Sample& truth = *std::ranges::min_element(truths_, {}, skew);
      if (skew(truth) > *max_skew_) continue;
      for (const Sample* part : {&input, &truth}) {
        dataset_.values.insert(dataset_.values.end(), part->values.begin(), part->values.end());
      }
    }
    if (!dataset_.values.empty() && (std::cmp_greater_equal(dataset_.rows(), *samples_) ||
                                     dataset_.values.size() >= kMostNumbers)) {
      learn();
    }
  }

  std::string keep_dataset() {
    std::string id = store_->add(dataset_);
    c_.log("stored ", dataset_.rows(), " rows as dataset ", id);
    dataset_.values.clear();
    return id;
  }

  void learn() {
    Names datasets = *earlier_;
    datasets.push_back(keep_dataset());
    const std::string id =
        train(*store_, datasets,
              {{{hidden_->begin(), hidden_->end()}, static_cast<size_t>(*group_)},
               static_cast<uint64_t>(*iterations_),
               static_cast<uint64_t>(*seed_),
               *trainer_});
    model_ = store_->model(id);
    c_.log("stored model ", id);
    for (size_t k = 0; k < model_->schema.outputs.size(); ++k) {
      c_.log("held-out mean error of ", model_->schema.outputs[k], ": ",
             model_->metrics.mean_error[k]);
    }
    if (*finish_) c_.finish();
  }

  Component& c_;
  Parameter<std::string> folder_ = c_.path("store", "", "Its folder, if not the user's own");
  Parameter<std::string> id_ =
      c_.parameter("model", "", "The id of one to run. With none, it trains");
  Parameter<int64_t> samples_ =
      c_.parameter("samples", 10'000, "How many rows to record").range(20, 1'000'000);
  Parameter<Duration> max_skew_ =
      c_.parameter("max_skew", 5ms, "Between the origins of an input and its truth").range(0s, 1h);
  Parameter<Names> earlier_ = c_.parameter("datasets", Names{}, "Earlier ones to train on as well");
  Parameter<std::vector<double>> hidden_ =
      c_.parameter("hidden", std::vector<double>{16, 16}, "The units of each hidden layer")
          .must(
              [](const std::vector<double>& widths) {
                return widths.size() <= kMaxLayers && std::ranges::all_of(widths, [](double w) {
                         return w >= 1 && w <= kMaxWidth && w == std::floor(w);
                       });
              },
              "be up to 8 whole numbers from 1 to 256");
  Parameter<int64_t> group_ =
      c_.parameter("group", 0, "Sum a network for each so many inputs. 0 is one for all")
          .range(0, kMaxColumns);
  Parameter<int64_t> iterations_ =
      c_.parameter("iterations", 500, "Of the training").range(1, 1'000'000);
  Parameter<int64_t> seed_ = c_.seed();
  Parameter<Names> trainer_ =
      c_.parameter("trainer", Names{}, "A program and its arguments, in place of the built-in one");
  Parameter<bool> finish_ = c_.parameter("finish", false, "End once the model is stored");
  Output<msg::Values> predictions_ = c_.output<msg::Values>("predictions", kValuesPort);

  std::optional<Store> store_;
  std::optional<Model> model_;
  Dataset dataset_;
  std::deque<Sample> inputs_;
  std::deque<Sample> truths_;
};

}  // namespace
}  // namespace sinew::learning

int main(int argc, char** argv) {
  sinew::Component component(argc, argv,
                             "Learns a channel of truth from one of inputs, and predicts it");
  sinew::learning::LearnerShell shell(component);
  return component.run();
}
