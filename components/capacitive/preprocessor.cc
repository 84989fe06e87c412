#include "components/capacitive/preprocessor.h"

#include <numeric>
#include <utility>

#include "components/capacitive/self_test.h"

namespace sinew::capacitive {
namespace {

constexpr size_t kFrozenAfter = 20;  // Equal readings.
constexpr double kBrokenLead = 0.1;  // The share of its baseline that a reading may fall short.
constexpr double kSwitchAt = 0.8;    // Of the smaller grouping's range,
constexpr double kSwitchBackAt = 0.9;
constexpr double kNearlyOutOfRange = 0.34;  // A network only comes near to its cap.
constexpr double kBeyondTraining = 3;       // Deviations of a signal.

const Reading* reading_of(const Frame& frame, Address address) {
  const auto found = std::ranges::find_if(frame.readings, [&](const Reading& one) {
    return one.address == address && one.kind <= Reading::Kind::kFaulty;
  });
  return found == frame.readings.end() || found->kind == Reading::Kind::kFaulty ? nullptr : &*found;
}

}  // namespace

Preprocessor::Preprocessor(Layout layout, Options options)
    : layout_(std::move(layout)),
      options_(std::move(options)),
      channels_(layout_.sensors.size(), {std::vector<double>(options_.window)}),
      shifts_(channels_.size()),
      excesses_(shifts_),
      result_{shifts_, shifts_, shifts_, std::vector<uint8_t>(channels_.size())} {
  if (options_.motion_model)
    options_.motion_model->insist_on({layout_.motion_names(), layout_.names("fF")});
  if (const auto& model = options_.distance_model) {
    // It may give further distances, as to a point between two sensors.
    learning::Schema wanted{layout_.names("log fF"), layout_.names("m")};
    for (size_t k = channels_.size(); k < model->schema.outputs.size(); ++k) {
      if (model->schema.outputs[k].ends_with(" [m]"))
        wanted.outputs.push_back(model->schema.outputs[k]);
    }
    model->insist_on(wanted);
    predicted_.resize(wanted.outputs.size());
  }
  for (const Sensor& sensor : layout_.sensors) {
    result_.selection.readings.push_back({sensor.address, sensor.groupings[0].electrodes});
  }
}

const Result& Preprocessor::process(double time, const Frame& frame,
                                    std::span<const double> motion) {
  result_.speed = 0;
  result_.fault.clear();
  double drift = 0;
  if (layout_.reference) {
    const Reading* reference = reading_of(frame, layout_.reference->address);
    if (reference == nullptr) {
      result_.fault = "the reference's reading is missing or faulty";
      return result_;
    }
    drift = reference->value - layout_.reference->baseline;
  }
  if (options_.motion_model) options_.motion_model->predict(motion, shifts_);
  for (size_t i = 0; i < channels_.size(); ++i) {
    std::string fault = measure(i, frame, drift);
    if (fault.empty()) fault = filter(i, shifts_[i]);
    if (std::string failed = test(i, time, frame); fault.empty()) fault = std::move(failed);
    if (!fault.empty() && result_.fault.empty()) {
      result_.fault = "sensor '" + layout_.sensors[i].name + "': " + fault;
    }
  }
  ++frames_;
  if (!result_.fault.empty()) return result_;
  find_distances();
  result_.selection.sequence = frame.sequence;
  for (size_t i = 0; i < channels_.size(); ++i) cascade(i);
  return result_;
}

std::string Preprocessor::measure(size_t index, const Frame& frame, double drift) {
  const Sensor& sensor = layout_.sensors[index];
  Channel& channel = channels_[index];
  const Reading* reading = reading_of(frame, sensor.address);
  if (reading == nullptr) return "its reading is missing or faulty";
  channel.unchanged =
      std::exchange(channel.last, reading->value) == reading->value ? channel.unchanged + 1 : 0;
  if (channel.unchanged >= kFrozenAfter) return "its reading is frozen";
  const auto grouping =
      std::ranges::find(sensor.groupings, reading->electrodes, &Grouping::electrodes);
  if (grouping == sensor.groupings.end())
    return "its electrodes are joined as in none of its groupings";
  result_.offsets[index] =
      1e3 * ((reading->value - grouping->baseline) / grouping->scale - sensor.gain * drift);
  return "";
}

std::string Preprocessor::filter(size_t index, double shift) {
  std::vector<double>& window = channels_[index].window;
  const double excess = result_.offsets[index] - shift;
  if (frames_ == 0) std::ranges::fill(window, excess);
  window[frames_ % window.size()] = excess;
  excesses_[index] = std::accumulate(window.begin(), window.end(), 0.0) / window.size();
  // Most of the range lies in the first few fF. The curve is odd, so noise about 0 has no bias.
  result_.signals[index] = std::asinh(excesses_[index]);
  result_.approaches[index] = channels_[index].approach.add(excess);
  const double least = -1e3 * kBrokenLead * std::abs(layout_.sensors[index].groupings[0].baseline);
  return excess < least ? "its reading is far below its baseline, as with a broken lead" : "";
}

std::string Preprocessor::test(size_t index, double time, const Frame& frame) {
  Channel& channel = channels_[index];
  bool passed = false;
  const std::string failure = judge_self_test(frame, layout_.sensors[index], layout_.noise, passed);
  if (!failure.empty()) channel.failed_test = "it has failed its self-test: " + failure;
  if (passed) channel.failed_test.clear();
  if (passed || !channel.tested) channel.tested = time;
  if (!channel.failed_test.empty()) return channel.failed_test;
  return options_.self_test > 0 && time - *channel.tested > options_.self_test
             ? "its self-test is overdue"
             : "";
}

void Preprocessor::find_distances() {
  const auto& model = options_.distance_model;
  double nearest = INFINITY;
  if (model) {
    model->predict(result_.signals, predicted_);
    nearest = std::ranges::min(predicted_);
  }
  for (size_t i = 0; i < channels_.size(); ++i) {
    double& distance = result_.distances[i];
    if (!model) {
      distance = fitted_distance(kCurveBaseline + 1e-3 * excesses_[i]);
    } else if (result_.signals[i] > model->means[i] + kBeyondTraining * model->scales[i]) {
      distance = 0;
    } else {
      distance = predicted_[i] > kNearlyOutOfRange ? INFINITY : std::max(predicted_[i], 0.0);
    }
    nearest = std::min(nearest, distance);
  }
  result_.speed = options_.braking.speed(nearest);
}

void Preprocessor::cascade(size_t index) {
  const std::vector<Grouping>& groupings = layout_.sensors[index].groupings;
  const double distance = result_.distances[index];
  size_t& now = channels_[index].grouping;
  while (now + 1 < groupings.size() && distance < kSwitchAt * groupings[now + 1].range) ++now;
  while (now > 0 && distance > kSwitchBackAt * groupings[now].range) --now;
  result_.selection.readings[index].electrodes = groupings[now].electrodes;
}

}  // namespace sinew::capacitive
