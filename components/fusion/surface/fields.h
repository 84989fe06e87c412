// The columns of a map that holds a TSDF.
#pragma once

#include <sinew/fusion/map_view.h>

#include <stdexcept>

namespace sinew::fusion {

struct TsdfFields {
  // Throws std::invalid_argument if the map is of another kind.
  explicit TsdfFields(const MapView& map)
      : tsdf(column(map, "tsdf")), weight(column(map, "weight")) {}

  const float* tsdf;
  const float* weight;

 private:
  static const float* column(const MapView& map, const std::string& name) {
    const MapField* field = map.field(name);
    if (field == nullptr || field->type != FieldType::kFloat) {
      throw std::invalid_argument("the map is no TSDF: it has no float field " + name);
    }
    return static_cast<const float*>(field->values);
  }
};

}  // namespace sinew::fusion
