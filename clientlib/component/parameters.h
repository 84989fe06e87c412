// A component's parameters: what it declares, against what the user has set.
#pragma once

#include <sinew/parameter.h>

#include <deque>
#include <span>

#include "protocol/component_link.h"

namespace sinew::detail {

// Flow graphs use it too.
struct SINEW_API ParameterState {
  // Says what is wrong with a value, or nothing.
  using Rule = std::function<std::string(const Value&)>;

  // Applies the rule to the user's value too.
  void add_rule(Rule rule);
  // Throws std::invalid_argument.
  Value parse(const protocol::Setting& setting) const;
  void check(const Value& candidate) const;
  // Takes the value given at the start, or notes its problem.
  void give(const protocol::Setting& setting);
  // What keeps its owner from starting, or nothing.
  std::string objection() const;
  protocol::ParameterDescription describe() const;

  std::string name;
  std::string help;
  Value fallback;
  Value value;
  bool is_path = false;
  bool given = false;
  bool required = false;
  bool live = false;
  std::string limits;   // For --help.
  std::string problem;  // With the value given at the start.
  std::vector<Rule> rules;
  std::function<void()> on_change;
};

// Flags are usually written with dashes, and manifest keys with underscores.
SINEW_API bool same_name(std::string_view a, std::string_view b);

class Parameters {
 public:
  // Takes --name=value, --name value and, for a bool, --name.
  void read_flags(std::span<const char* const> arguments);
  // Before the declarations. A later setting overrides an earlier one.
  void set(const protocol::Setting& setting) { settings_.push_back({setting}); }
  bool help_wanted() const { return help_wanted_; }

  ParameterState& declare(const std::string& name, Value fallback, const std::string& help,
                          bool is_path);
  void require(std::function<bool()> holds, std::string message);

  // After the declarations: all that keeps the component from starting.
  std::vector<protocol::ParameterProblem> problems() const;
  std::vector<protocol::ParameterDescription> describe() const;

  // A live change. Throws std::invalid_argument, and then nothing has changed.
  const ParameterState& change(const protocol::Setting& setting);

 private:
  struct Given {
    protocol::Setting setting;
    bool has_value = true;
  };
  struct Requirement {
    std::function<bool()> holds;
    std::string message;
  };

  std::string unknown(const std::string& name) const;
  const Requirement* broken_requirement() const;

  std::vector<Given> settings_;
  std::deque<ParameterState> declared_;
  std::vector<Requirement> requirements_;
  std::vector<protocol::ParameterProblem> misuses_;
  bool help_wanted_ = false;
};

}  // namespace sinew::detail
