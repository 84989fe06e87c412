#include "clientlib/component/parameters.h"

#include <fmt/core.h>

#include <algorithm>
#include <cstdlib>

#include "clientlib/component/values.h"
#include "support/suggest.h"

namespace sinew::detail {

bool same_name(std::string_view a, std::string_view b) {
  const auto fold = [](char c) { return c == '-' ? '_' : c; };
  return std::ranges::equal(a, b, {}, fold, fold);
}

namespace {

template <class States>
auto* find(States& states, std::string_view name) {
  const auto found = std::ranges::find_if(
      states, [name](const ParameterState& state) { return same_name(state.name, name); });
  return found == states.end() ? nullptr : &*found;
}

std::string resolve_path(const protocol::Setting& setting) {
  const std::string& path = setting.value;
  // A shell leaves the tilde alone in `--set camera.path=~/frames`.
  const char* home = getenv("HOME");
  if (path.starts_with("~/") && home != nullptr) return home + path.substr(1);
  if (path.empty() || path.starts_with('/') || setting.folder.empty()) return path;
  return setting.folder + '/' + path;
}

std::string about(const ParameterState& state, std::string_view cause) {
  return fmt::format("parameter '{}': {}", state.name, cause);
}

}  // namespace

void ParameterState::add_rule(Rule rule) {
  if (given && problem.empty()) {
    problem = rule(value);
    if (!problem.empty()) value = fallback;
  }
  rules.push_back(std::move(rule));
}

Value ParameterState::parse(const protocol::Setting& setting) const {
  Value parsed = is_path ? resolve_path(setting) : parse_value(setting.value, fallback);
  check(parsed);
  return parsed;
}

void ParameterState::check(const Value& candidate) const {
  for (const Rule& rule : rules) {
    const std::string cause = rule(candidate);
    if (!cause.empty()) throw std::invalid_argument(cause);
  }
}

void ParameterState::give(const protocol::Setting& setting) {
  given = true;
  try {
    value = parse(setting);
  } catch (const std::invalid_argument& error) {
    problem = error.what();
  }
}

std::string ParameterState::objection() const {
  if (!problem.empty()) return about(*this, problem);
  return required && !given ? about(*this, "it is required: " + help) : "";
}

protocol::ParameterDescription ParameterState::describe() const {
  std::string meaning = help;
  if (!limits.empty()) meaning += " (" + limits + ")";
  if (required) meaning += " (required)";
  return {name,
          std::string(is_path ? "path" : value_type(value)),
          value_text(value),
          value_text(fallback),
          meaning,
          live};
}

ParameterBase::ParameterBase(ParameterState* state) : state_(state), value_(&state->value) {}

bool ParameterBase::given() const { return state_->given; }
void ParameterBase::set_required() const { state_->required = true; }

void ParameterBase::set_live(std::function<void()> on_change) const {
  state_->live = true;
  state_->on_change = std::move(on_change);
}

void ParameterBase::add_rule(std::function<bool(const Value&)> holds, std::string demand) const {
  state_->add_rule([holds = std::move(holds), demand = std::move(demand)](const Value& value) {
    return holds(value) ? "" : fmt::format("'{:.200}' must {}", value_text(value), demand);
  });
}

void ParameterBase::add_check(std::function<std::string(const Value&)> flaw) const {
  state_->add_rule(std::move(flaw));
}

void ParameterBase::add_range(const Value& lowest, const Value& highest) const {
  state_->limits = fmt::format("from {} to {}", value_text(lowest), value_text(highest));
  add_rule([=](const Value& value) { return lowest <= value && value <= highest; },
           "be " + state_->limits);
}

void ParameterBase::add_choices(const std::vector<std::string>& choices) const {
  state_->limits = "one of " + value_text(choices);
  state_->add_rule([choices](const Value& value) {
    const auto& word = std::get<std::string>(value);
    return std::ranges::count(choices, word) != 0 ? ""
                                                  : support::unknown_word("value", word, choices);
  });
}

void Parameters::read_flags(std::span<const char* const> arguments) {
  for (size_t i = 0; i < arguments.size(); ++i) {
    const std::string word = arguments[i];
    const size_t equals = word.find('=');
    if (word == "--help" || word == "-h") {
      help_wanted_ = true;
    } else if (!word.starts_with("--")) {
      misuses_.push_back(
          {"",
           fmt::format("unexpected argument '{:.80}': write a parameter as --name=value", word)});
    } else if (equals != word.npos) {
      set({word.substr(2, equals - 2), word.substr(equals + 1)});
    } else if (i + 1 < arguments.size() && !std::string_view(arguments[i + 1]).starts_with("--")) {
      set({word.substr(2), arguments[++i]});
    } else {
      settings_.push_back({{word.substr(2), "true"}, false});
    }
  }
}

ParameterState& Parameters::declare(const std::string& name, Value fallback,
                                    const std::string& help, bool is_path) {
  const bool twice = find(declared_, name) != nullptr;
  ParameterState& state =
      declared_.emplace_back(ParameterState{name, help, fallback, std::move(fallback), is_path});
  if (twice) state.problem = "the component declares it twice";
  const auto last = std::find_if(settings_.rbegin(), settings_.rend(), [&](const Given& given) {
    return same_name(given.setting.name, name);
  });
  if (last == settings_.rend()) return state;
  state.given = true;
  if (!last->has_value && !std::holds_alternative<bool>(state.value)) {
    state.problem = "it needs a value";
    return state;
  }
  state.give(last->setting);
  return state;
}

void Parameters::require(std::function<bool()> holds, std::string message) {
  requirements_.push_back({std::move(holds), std::move(message)});
}

std::string Parameters::unknown(const std::string& name) const {
  std::vector<std::string> names;
  names.reserve(declared_.size());
  for (const ParameterState& state : declared_) names.push_back(state.name);
  return support::unknown_word("parameter", name, names);
}

const Parameters::Requirement* Parameters::broken_requirement() const {
  const auto broken =
      std::ranges::find_if(requirements_, [](const Requirement& rule) { return !rule.holds(); });
  return broken == requirements_.end() ? nullptr : &*broken;
}

std::vector<protocol::ParameterProblem> Parameters::problems() const {
  std::vector<protocol::ParameterProblem> problems = misuses_;
  for (const Given& given : settings_) {
    const std::string& name = given.setting.name;
    if (find(declared_, name) == nullptr) problems.push_back({name, unknown(name)});
  }
  for (const ParameterState& state : declared_) {
    if (const std::string cause = state.objection(); !cause.empty())
      problems.push_back({state.name, cause});
  }
  // With a default standing in for a refused value, a requirement would only mislead.
  if (!problems.empty()) return problems;
  if (const Requirement* broken = broken_requirement()) problems.push_back({"", broken->message});
  return problems;
}

std::vector<protocol::ParameterDescription> Parameters::describe() const {
  std::vector<protocol::ParameterDescription> descriptions;
  descriptions.reserve(declared_.size());
  for (const ParameterState& state : declared_) descriptions.push_back(state.describe());
  return descriptions;
}

const ParameterState& Parameters::change(const protocol::Setting& setting) {
  ParameterState* state = find(declared_, setting.name);
  if (state == nullptr) throw std::invalid_argument(unknown(setting.name));
  if (!state->live) {
    throw std::invalid_argument(about(*state, "it can be set only when the component starts"));
  }
  Value other;
  try {
    other = state->parse(setting);
  } catch (const std::invalid_argument& error) {
    throw std::invalid_argument(about(*state, error.what()));
  }
  std::swap(state->value, other);
  if (const Requirement* broken = broken_requirement()) {
    std::swap(state->value, other);
    throw std::invalid_argument(broken->message);
  }
  state->given = true;
  return *state;
}

}  // namespace sinew::detail
