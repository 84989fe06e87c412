#include "components/fusion/engine/plan.h"

#include <fmt/core.h>

#include "components/fusion/engine/conversion.h"
#include "components/fusion/engine/order.h"
#include "components/fusion/engine/settings.h"
#include "support/suggest.h"

namespace sinew::fusion {
namespace {

using detail::FieldSpec;
using Names = std::vector<std::string>;

constexpr size_t kMaxFieldName = 63;

template <class Items, class Name>
Names names_of(const Items& items, Name name) {
  Names names;
  for (const auto& item : items) names.push_back(std::invoke(name, item));
  return names;
}

template <class Value>
Names keys_of(const std::map<std::string, Value>& map) {
  return names_of(map, [](const auto& entry) { return entry.first; });
}

const std::vector<FieldSpec>& written_by(const Step& step) {
  return step.scatters() ? step.contract.set_writes : step.contract.writes;
}

bool is_field_name(const std::string& name) {
  return !name.empty() && name.size() <= kMaxFieldName && std::ranges::all_of(name, [](char c) {
    return c == '_' || std::isalnum(static_cast<unsigned char>(c)) != 0;
  });
}

class Planner {
 public:
  Planner(const Setup& setup, const Catalog& catalog) : setup_(setup), catalog_(catalog) {}

  Plan run() && {
    check_options();
    if (setup_.modules.size() > kMaxModules || setup_.devices.size() > kMaxDevices) {
      note(
          Finding::kFatal, "",
          fmt::format("an engine has at most {} devices and {} modules", kMaxDevices, kMaxModules));
    }
    for (const ModuleUse& use : setup_.modules) {
      if (worst(plan_.findings) != Finding::kFatal) add_step(use);
    }
    if (worst(plan_.findings) == Finding::kFatal) return std::move(plan_);
    add_fields();
    for (Step& step : plan_.steps) bind(step);
    sort_steps();
    return std::move(plan_);
  }

 private:
  void note(Finding::Level level, const std::string& module, std::string text) {
    plan_.findings.push_back({level, module, std::move(text)});
  }
  void expect(bool holds, const std::string& module, const std::string& otherwise) {
    if (!holds) note(Finding::kError, module, otherwise);
  }

  void check_options() {
    if (const char* flaw = setup_.grid.flaw()) note(Finding::kError, "", flaw);
    expect((setup_.trigger == Trigger::kPeriod) == (setup_.period > Instant{}), "",
           "a period goes with the trigger 'period', and must be above zero");
    expect(setup_.keep >= 1 && setup_.keep <= kKeepForever, "",
           "'keep' must be from 1 to 254 cycles, or for ever");
    expect(setup_.decay >= 0.01 && setup_.decay <= 1, "", "'decay' must be from 0.01 to 1");
    const Names names = names_of(setup_.devices, &Device::name);
    for (const Device& device : setup_.devices) {
      const std::string it = "device '" + device.name + "': ";
      expect(std::ranges::count(names, device.name) == 1, "", it + "two have this name");
      expect(!device.pose || device.pose->rigid(), "", it + "its pose is no rotation and shift");
      expect(device.timeout > Instant{}, "", it + "its timeout must be above zero");
      expect(device.nearest >= 0 && device.nearest < device.farthest && device.farthest <= 1e6, "",
             it + "its range must rise, within 0 to 1000000 m");
    }
  }

  void add_step(const ModuleUse& use) {
    Step step{.name = use.name.empty() ? use.module : use.name};
    const Names taken = names_of(plan_.steps, &Step::name);
    expect(std::ranges::count(taken, step.name) == 0, step.name,
           "two modules have this name: give one a 'name' of its own");
    try {
      const auto maker = catalog_.modules().find(use.module);
      if (maker == catalog_.modules().end()) {
        throw std::invalid_argument(
            support::unknown_word("module", use.module, keys_of(catalog_.modules())));
      }
      TextSettings settings(use.settings);
      step.module = maker->second(settings);
      settings.refuse_unasked();
      step.contract = step.module->contract();
      if (step.contract.has_data_set) step.selector = Selector::parse(step.contract.query);
    } catch (const std::exception& error) {
      note(Finding::kError, step.name, error.what());
      incomplete_ = true;
      return;
    }
    detail::Contract& contract = step.contract;
    if (!rename(step, "inputs", use.inputs, contract.inputs) ||
        !rename(step, "reads", use.reads,
                contract.reads.empty() ? contract.set_reads : contract.reads) ||
        !rename(step, "writes", use.writes,
                step.scatters() ? contract.set_writes : contract.writes)) {
      return;
    }
    wire(step, use.devices);
    plan_.steps.push_back(std::move(step));
    after_.push_back(use.after);
  }

  bool rename(const Step& step, const char* list, const Names& names,
              std::vector<FieldSpec>& parameters) {
    if (!names.empty() && names.size() != parameters.size()) {
      note(Finding::kFatal, step.name,
           fmt::format("'{}' lists {} fields, and the module's function takes {}", list,
                       names.size(), parameters.size()));
      return false;
    }
    for (size_t i = 0; i < names.size(); ++i) parameters[i].name = names[i];
    return true;
  }

  void wire(Step& step, const Names& wanted) {
    const Names known = names_of(setup_.devices, &Device::name);
    expect(!step.contract.inserter || !wanted.empty(), step.name, "an inserter needs a device");
    for (const std::string& name : wanted) {
      const size_t device = std::ranges::find(known, name) - known.begin();
      if (device == known.size()) {
        note(Finding::kError, step.name, support::unknown_word("device", name, known));
      } else if (std::ranges::count(step.devices, device) != 0) {
        note(Finding::kError, step.name, "it lists the device '" + name + "' twice");
      } else {
        step.devices.push_back(device);
      }
    }
    std::ranges::sort(step.devices);
  }

  void add_fields() {
    std::vector<std::vector<std::pair<const Step*, FieldSpec>>> writers;
    for (const Step& step : plan_.steps) {
      for (const FieldSpec& spec : written_by(step)) {
        expect(is_field_name(spec.name), step.name,
               "the field '" + spec.name + "' needs a name of 1 to 63 letters, digits and '_'");
        const uint32_t field = plan_.field(spec.name);
        if (field == plan_.fields.size()) {
          plan_.fields.push_back({spec.name, spec.type});
          writers.emplace_back();
        }
        writers[field].emplace_back(&step, spec);
        if (step.contract.inserter) plan_.fields[field].life = setup_.keep;
      }
    }
    expect(plan_.fields.size() <= kMaxModelFields, "", "a map has at most 64 fields");
    for (size_t i = 0; i < writers.size(); ++i) settle_field(plan_.fields[i], writers[i]);
    for (const auto& [name, aggregator] : setup_.aggregators) {
      if (plan_.field(name) == plan_.fields.size()) note_missing("", "has an aggregator", name);
    }
  }

  void settle_field(ModelField& field,
                    const std::vector<std::pair<const Step*, FieldSpec>>& writers) {
    std::string aggregator = "last";
    for (const auto& [step, spec] : writers) {
      if (conversion(field.type, spec.type) == Finding::kOk) field.type = spec.type;
      if (!spec.aggregator.empty()) aggregator = spec.aggregator;
    }
    for (const auto& [step, spec] : writers) {
      expect(conversion(spec.type, field.type) == Finding::kOk, step->name,
             fmt::format("it writes '{}' as {} and another module as {}, and neither holds the "
                         "other's values",
                         field.name, to_text(spec.type), to_text(field.type)));
    }
    if (setup_.aggregators.contains(field.name)) aggregator = setup_.aggregators.at(field.name);
    const std::string it = "field '" + field.name + "': ";
    const auto maker = catalog_.aggregators().find(aggregator);
    if (maker == catalog_.aggregators().end()) {
      note(Finding::kError, "",
           it + support::unknown_word("aggregator", aggregator, keys_of(catalog_.aggregators())));
      return;
    }
    field.aggregator = maker->second(field.type);
    expect(field.aggregator != nullptr, "",
           fmt::format("{}the aggregator '{}' takes no {}", it, aggregator, to_text(field.type)));
  }

  void note_missing(const std::string& module, const char* use, const std::string& name) {
    if (incomplete_) return;  // It may be a field of the module that could not be made.
    const std::string nearest =
        support::nearest_word(name, names_of(plan_.fields, &ModelField::name));
    note(Finding::kError, module,
         fmt::format("the field '{}' {}, and no module writes it{}", name, use,
                     nearest.empty() ? "" : "; the nearest is '" + nearest + "'"));
  }

  // False if there is no such field.
  bool need(Step& step, const char* use, const std::string& name) {
    const uint32_t field = plan_.field(name);
    if (field == plan_.fields.size()) {
      note_missing(step.name, use, name);
      return false;
    }
    step.needs.push_back(field);
    return true;
  }

  void bind_reads(Step& step, const std::vector<FieldSpec>& specs, std::vector<Binding>& bindings) {
    for (const FieldSpec& spec : specs) {
      if (!need(step, "is read", spec.name)) continue;
      bindings.push_back({step.needs.back(), spec.type});
      check_conversion(step.name, "the field '" + spec.name + "'",
                       plan_.fields[step.needs.back()].type, spec.type, plan_.findings);
    }
  }

  void bind(Step& step) {
    bind_reads(step, step.contract.reads, step.reads);
    bind_reads(step, step.contract.set_reads, step.set_reads);
    for (const FieldSpec& spec : written_by(step)) {
      expect(std::ranges::count(written_by(step), spec.name, &FieldSpec::name) == 1, step.name,
             "it lists the field '" + spec.name + "' twice among its writes");
      step.writes.push_back({plan_.field(spec.name), spec.type});
    }
    if (step.selector) {
      for (const std::string& name : step.selector->tested()) need(step, "is tested", name);
      for (const std::string& name : step.selector->selected()) {
        if (plan_.field(name) == plan_.fields.size()) note_missing(step.name, "is selected", name);
      }
    }
    const auto takes_images = [this](uint32_t device) { return setup_.devices[device].images; };
    if (step.contract.inserter && !step.scatters() &&
        std::ranges::any_of(step.devices, takes_images)) {
      need(step, "stops a pixel's ray", X::kName);
    }
  }

  bool follows(size_t step, size_t other) const {
    return std::ranges::count(after_[step], plan_.steps[other].name) != 0;
  }

  bool depends_on(size_t b, size_t a) const {
    const Step& later = plan_.steps[b];
    const Step& earlier = plan_.steps[a];
    if (later.contract.inserter != earlier.contract.inserter) return earlier.contract.inserter;
    if (follows(b, a) || follows(a, b)) return follows(b, a);
    return std::ranges::any_of(earlier.writes, [&](const Binding& write) {
      return std::ranges::count(later.needs, write.field) != 0;
    });
  }

  void sort_steps() {
    const Names names = names_of(plan_.steps, &Step::name);
    for (size_t i = 0; i < names.size(); ++i) {
      for (const std::string& name : after_[i]) {
        const size_t other = std::ranges::find(names, name) - names.begin();
        if (other == names.size()) {
          expect(incomplete_, names[i], support::unknown_word("module in 'after'", name, names));
        } else {
          expect(!plan_.steps[i].contract.inserter || plan_.steps[other].contract.inserter,
                 names[i], "an inserter cannot run after the processor '" + name + "'");
        }
      }
    }
    const Ordering ordering =
        order_by_dependency(names.size(), [this](size_t b, size_t a) { return depends_on(b, a); });
    if (!ordering.cycle.empty()) {
      std::string chain;
      for (const size_t step : ordering.cycle) chain += "'" + names[step] + "' needs ";
      note(Finding::kError, "",
           "the modules form a cycle: " + chain + "'" + names[ordering.cycle[0]] +
               "'. Say with 'after' which goes first");
      return;
    }
    std::vector<Step> sorted;
    sorted.reserve(names.size());
    for (const size_t step : ordering.order) sorted.push_back(std::move(plan_.steps[step]));
    plan_.steps = std::move(sorted);
  }

  const Setup& setup_;
  const Catalog& catalog_;
  Plan plan_;
  std::vector<Names> after_;  // By step, before they are sorted.
  bool incomplete_ = false;
};

}  // namespace

Plan make_plan(const Setup& setup, const Catalog& catalog) { return Planner(setup, catalog).run(); }

void check_conversion(const std::string& module, const std::string& what, FieldType from,
                      FieldType to, std::vector<Finding>& findings) {
  const Finding::Level level = conversion(from, to);
  if (level == Finding::kOk) return;
  findings.push_back(
      {level, module,
       fmt::format("{} is {}, and the module takes {}, which {}", what, to_text(from), to_text(to),
                   level == Finding::kWarning ? "rounds large values" : "cannot hold it")});
}

std::vector<Finding> analyse(const Setup& setup, const Catalog& catalog) {
  return make_plan(setup, catalog).findings;
}

Finding::Level worst(const std::vector<Finding>& findings) {
  return findings.empty() ? Finding::kOk
                          : std::ranges::max_element(findings, {}, &Finding::level)->level;
}

std::string to_text(const Finding& finding) {
  constexpr std::array kLevels{"ok", "warning", "error", "fatal"};
  return fmt::format(
      "{}: {}{}", kLevels[finding.level],
      finding.module.empty() ? "" : "module '" + finding.module + "': ", finding.text);
}

}  // namespace sinew::fusion
