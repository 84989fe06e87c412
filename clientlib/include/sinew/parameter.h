// A component's typed parameters. See <sinew/component.h>.
#pragma once

#include <sinew/domain.h>

#include <functional>
#include <string>
#include <utility>
#include <variant>
#include <vector>

namespace sinew {

class Component;
namespace flow {
class Node;
}

namespace detail {

using Value = std::variant<bool, int64_t, double, Duration, std::string, std::vector<double>,
                           std::vector<std::string>>;

// The alternative of Value that a default of type T asks for.
template <class T>
using Stored = std::conditional_t<
    std::is_same_v<T, bool>, bool,
    std::conditional_t<
        std::is_integral_v<T>, int64_t,
        std::conditional_t<
            std::is_floating_point_v<T>, double,
            std::conditional_t<
                std::is_convertible_v<T, Duration>, Duration,
                std::conditional_t<std::is_convertible_v<T, std::string>, std::string, T>>>>>;

struct ParameterState;

class SINEW_API ParameterBase {
 public:
  // Whether the user has set it.
  bool given() const;

 protected:
  explicit ParameterBase(ParameterState* state);
  void add_rule(std::function<bool(const Value&)> holds, std::string demand) const;
  void add_check(std::function<std::string(const Value&)> flaw) const;
  void add_range(const Value& lowest, const Value& highest) const;
  void add_choices(const std::vector<std::string>& choices) const;
  void set_required() const;
  void set_live(std::function<void()> on_change) const;

  ParameterState* state_;
  const Value* value_;
};

}  // namespace detail

// A handle, cheap to copy. The value can be read at once. If the user's is refused, it reads as the
// default, and Component::run() then reports why and does not start.
template <class T>
class Parameter : public detail::ParameterBase {
 public:
  const T& operator*() const { return *operator->(); }
  const T* operator->() const { return std::get_if<T>(value_); }

  // Both ends are allowed.
  Parameter range(T lowest, T highest)
    requires std::is_arithmetic_v<T> || std::is_same_v<T, Duration>
  {
    add_range(lowest, highest);
    return *this;
  }
  Parameter one_of(const std::vector<std::string>& choices)
    requires std::is_same_v<T, std::string>
  {
    add_choices(choices);
    return *this;
  }
  // Any other rule for the user's value. `demand` follows "must", as in "be odd".
  Parameter must(std::function<bool(const T&)> holds, std::string demand) {
    add_rule([holds = std::move(holds)](const detail::Value& v) { return holds(std::get<T>(v)); },
             std::move(demand));
    return *this;
  }
  // A rule that words its own refusal. `flaw` gives the cause, or nothing for a good value.
  Parameter check(std::function<std::string(const T&)> flaw) {
    add_check([flaw = std::move(flaw)](const detail::Value& v) { return flaw(std::get<T>(v)); });
    return *this;
  }
  // The user has to set it.
  Parameter required() {
    set_required();
    return *this;
  }
  // `sinew param` may change it while the component runs, between two handlers.
  Parameter live(std::function<void()> on_change = {}) {
    set_live(std::move(on_change));
    return *this;
  }

 private:
  friend class Component;
  friend class flow::Node;
  explicit Parameter(detail::ParameterState* state) : ParameterBase(state) {}
};

}  // namespace sinew
