// The file that describes a robot's capacitive sensors. docs/capacitive.md has the format.
#pragma once

#include <optional>
#include <string>

#include "components/capacitive/field.h"
#include "components/capacitive/frame.h"

namespace sinew::capacitive {

inline constexpr size_t kMaxSensors = 32;

// Some of a sensor's electrodes, joined.
struct Grouping {
  uint8_t electrodes = 1;
  double baseline = 0;  // pF, with nothing near.
  double scale = 1;     // Its signal, against the first grouping's.
  double range = 0;     // Metres. The first grouping has no use for it.
};

struct Sensor {
  std::string name;
  Address address;
  double gain = 1;                  // Its drift, against the reference's.
  std::vector<Grouping> groupings;  // The widest first.
  std::string link;
  Transformd pose;  // In the link's frame. The electrode faces along z.
  Electrode electrode;
};

struct Layout {
  struct Reference {
    Address address;
    double baseline = 0;
  };

  std::vector<Sensor> sensors;
  std::optional<Reference> reference;
  std::vector<std::string> joints;  // Those whose motion shifts the readings.
  double noise = 0.0005;            // Of one reading: the standard deviation in pF.

  // Each sensor's name, followed by the unit in brackets.
  std::vector<std::string> names(const std::string& unit) const;
  // Each joint's position, and then its velocity.
  std::vector<std::string> motion_names() const;
};

// Throws support::InputError.
Layout read_layout(const std::string& path);

}  // namespace sinew::capacitive
