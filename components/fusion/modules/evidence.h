// Modules that weigh sensors against each other: votes, masks, features and probabilities.
#pragma once

#include <sinew/fusion/catalog.h>

#include <algorithm>
#include <bit>

namespace sinew::fusion::modules {

SINEW_VOXEL_FIELD(Votes, "votes", uint8_t, "distinct");
SINEW_VOXEL_FIELD(Elected, "elected", uint8_t);
SINEW_VOXEL_FIELD(Sensors, "sensors", uint32_t, "bit_or");
SINEW_VOXEL_FIELD(Agreed, "agreed", uint8_t);
SINEW_VOXEL_FIELD(Reference, "reference", uint8_t);
SINEW_VOXEL_FIELD(Value, "value", double);
SINEW_VOXEL_FIELD(Features, "features", uint32_t, "bit_or");
SINEW_VOXEL_FIELD(Probability, "probability", float, "max");
SINEW_VOXEL_FIELD(Presence, "presence", float);

// It writes the device's number, and the aggregator counts the different ones.
struct Vote {
  static constexpr bool kPortable = true;

  SINEW_PORTABLE void operator()(Inputs<> /*point*/, const Sensor& sensor,
                                 Writes<Votes>& out) const {
    out.set<Votes>(static_cast<uint8_t>(sensor.index));
  }
};

struct VoteFilter {
  explicit VoteFilter(Settings& settings) : least(settings.integer("at_least", 2, 1, 32)) {}

  void operator()(Reads<Votes> model, Writes<Elected>& out) const {
    if (model.get<Votes>() >= least) out.set<Elected>(1);
  }

  int least;
};

struct SensorMask {
  static constexpr bool kPortable = true;

  SINEW_PORTABLE void operator()(Inputs<> /*point*/, const Sensor& sensor,
                                 Writes<Sensors>& out) const {
    out.set<Sensors>(1U << sensor.index);
  }
};

struct Agreement {
  explicit Agreement(Settings& settings) : least(settings.integer("at_least", 2, 1, 32)) {}

  void operator()(Reads<Sensors> model, Writes<Agreed>& out) const {
    if (std::popcount(model.get<Sensors>()) >= least) out.set<Agreed>(1);
  }

  int least;
};

// Marks the voxels near a fixed point that enough sensors see. With none, a sensor has moved or is
// covered.
struct ReferenceCheck {
  explicit ReferenceCheck(Settings& settings)
      : x(settings.number("x", {}, -1e6, 1e6)),
        y(settings.number("y", {}, -1e6, 1e6)),
        z(settings.number("z", {}, -1e6, 1e6)),
        radius(settings.number("radius", 0.05, 0, 1e6)),
        sensors(settings.integer("sensors", {}, 1, 32)) {}

  std::string query() const { return "SELECT * FROM AROUND($1, $2, $3, $4)"; }

  void operator()(DataSet<Reads<Sensors>, Writes<Reference>> voxels) const {
    voxels.each({x, y, z, radius},
                [this](const Voxel&, const Reads<Sensors>& model, Writes<Reference>& out) {
                  if (std::popcount(model.get<Sensors>()) >= sensors) out.set<Reference>(1);
                });
  }

  double x, y, z, radius;
  int sensors;
};

// Takes a detector's output, such as an edge image or an object's label.
struct Feature {
  static constexpr bool kPortable = true;

  explicit Feature(Settings& settings)
      : bit(1U << settings.integer("bit", {}, 0, 31)),
        lowest(settings.number("min", 1, -1e30, 1e30)),
        highest(settings.number("max", 1e30, -1e30, 1e30)) {
    if (lowest > highest) throw std::invalid_argument("'min' is above 'max'");
  }

  SINEW_PORTABLE void operator()(Inputs<Value> in, Writes<Features>& out) const {
    if (in.get<Value>() >= lowest && in.get<Value>() <= highest) out.set<Features>(bit);
  }

  uint32_t bit;
  double lowest;
  double highest;
};

// Bayes' rule, with a coarse sensor's probability as the prior and a depth point as the evidence.
struct RefineProbability {
  explicit RefineProbability(Settings& settings)
      : detection(settings.number("detection", 0.7, 0.001, 0.999)),
        false_alarm(settings.number("false_alarm", 0.05, 0.001, 0.999)) {}

  void operator()(Reads<Probability, X> model, Writes<Presence>& out) const {
    if (!model.has<Probability>()) return;
    const float prior = std::clamp(model.get<Probability>(), 0.0F, 1.0F);
    const float there = prior * (model.has<X>() ? detection : 1 - detection);
    const float not_there = (1 - prior) * (model.has<X>() ? false_alarm : 1 - false_alarm);
    out.set<Presence>(there / (there + not_there));
  }

  float detection;
  float false_alarm;
};

}  // namespace sinew::fusion::modules
