// A set-up after its analysis: the map's fields, and the modules in the order in which they run.
#pragma once

#include <sinew/fusion/catalog.h>
#include <sinew/fusion/engine.h>
#include <sinew/fusion/scql.h>

namespace sinew::fusion {

inline constexpr size_t kMaxModelFields = 64;

struct ModelField {
  std::string name;
  FieldType type = FieldType::kUnknown;
  std::unique_ptr<detail::AnyAggregator> aggregator;
  uint8_t life = 1;  // Cycles that a write lasts.
};

// A module's parameter, and the field of the map that it stands for.
struct Binding {
  uint32_t field;
  FieldType type;  // The parameter's.
};

struct Step {
  std::string name;
  std::unique_ptr<detail::AnyModule> module;
  detail::Contract contract;  // With the set-up's names.
  std::vector<uint32_t> devices;
  std::optional<Selector> selector;

  std::vector<Binding> reads;
  std::vector<Binding> set_reads;
  std::vector<Binding> writes;  // To its own voxel, or else to its DataSet.
  std::vector<uint32_t> needs;  // Each field that it looks at, in any way.

  bool scatters() const { return !contract.set_writes.empty(); }
};

struct Plan {
  std::vector<Finding> findings;
  // Whole only if no finding is an error.
  std::vector<ModelField> fields;
  std::vector<Step> steps;  // Inserters first.

  // fields.size() if there is none of that name.
  uint32_t field(std::string_view name) const {
    return std::ranges::find(fields, name, &ModelField::name) - fields.begin();
  }
};

Plan make_plan(const Setup& setup, const Catalog& catalog);

// Adds a finding unless the conversion is exact. `what` is as in "the input 'temp'".
void check_conversion(const std::string& module, const std::string& what, FieldType from,
                      FieldType to, std::vector<Finding>& findings);

}  // namespace sinew::fusion
