// A node made from a function's signature. See Catalog::add().
#pragma once

#include <sinew/flow/node.h>

#include <tuple>

namespace sinew::flow {

// One of a function's arguments: an input's name, or a parameter's name, default and help.
struct Argument {
  Argument(const char* input) : name(input) {}
  template <class T>
  Argument(std::string parameter, T usual, std::string meaning)
      : name(std::move(parameter)),
        fallback(sinew::detail::Stored<T>(std::move(usual))),
        help(std::move(meaning)) {}

  std::string name;
  std::optional<sinew::detail::Value> fallback;
  std::string help;
};

namespace detail {

// The type of the port for an argument or a result.
template <class T>
struct Carried {
  using Type = T;
  static constexpr bool kOptional = false;
};
template <class T>
  requires requires { typename T::Reads; }
struct Carried<T> {  // A Cap'n Proto reader.
  using Type = typename T::Reads;
  static constexpr bool kOptional = false;
};
template <class T>
struct Carried<std::optional<T>> {
  using Type = typename Carried<T>::Type;
  static constexpr bool kOptional = true;
};

template <class T>
concept Settable =
    std::is_arithmetic_v<T> || std::is_same_v<T, Duration> || std::is_same_v<T, std::string> ||
    std::is_same_v<T, std::vector<double>> || std::is_same_v<T, std::vector<std::string>>;

template <class Function, class Signature>
class FunctionNode;

template <class Function, class Result, class... Values>
class FunctionNode<Function, std::function<Result(Values...)>> final : public Node {
 public:
  FunctionNode(Setup setup, const std::vector<Argument>& arguments, const Function& function)
      : FunctionNode(setup, arguments, function, std::index_sequence_for<Values...>()) {}

  bool ready() override { return !done_; }
  void reset() override {
    function_.emplace(fresh_);
    done_ = false;
  }
  void fire() override {
    const auto call = [this](const auto&... feed) -> Result { return (*function_)(feed.get()...); };
    if constexpr (std::is_void_v<Result>) {
      std::apply(call, feeds_);
    } else if constexpr (!Carried<Made>::kOptional) {
      out_->send(std::apply(call, feeds_));
    } else if (Made result = std::apply(call, feeds_)) {
      out_->send(std::move(*result));
    } else {
      done_ = true;
      finish();
    }
  }

 private:
  using Made = std::conditional_t<std::is_void_v<Result>, Signal, std::decay_t<Result>>;

  template <class T>
  struct Feed {
    using Stored = sinew::detail::Stored<T>;

    decltype(auto) get() const {
      if constexpr (Carried<T>::kOptional) {
        return *in ? T(**in) : T();
      } else if constexpr (std::is_arithmetic_v<T>) {
        return setting != nullptr ? static_cast<T>(*setting) : T(**in);
      } else if constexpr (Settable<T>) {
        return setting != nullptr ? *setting : **in;
      } else {
        return **in;
      }
    }

    std::optional<In<typename Carried<T>::Type>> in;
    const Stored* setting = nullptr;
  };

  template <size_t... I>
  FunctionNode(Setup setup, const std::vector<Argument>& arguments, const Function& function,
               std::index_sequence<I...> /*each*/)
      : Node(setup), function_(function), fresh_(function) {
    if (arguments.size() != sizeof...(I)) {
      throw std::invalid_argument("each of its function's arguments needs one name");
    }
    (declare(std::get<I>(feeds_), arguments[I]), ...);
    if constexpr (!std::is_void_v<Result>) out_ = output<typename Carried<Made>::Type>("out");
  }

  template <class T>
  void declare(Feed<T>& feed, const Argument& argument) {
    using Type = typename Carried<T>::Type;
    if (!argument.fallback) {
      feed.in =
          Carried<T>::kOptional ? optional_input<Type>(argument.name) : input<Type>(argument.name);
      return;
    }
    if constexpr (Settable<T>) {
      if (const auto* usual = std::get_if<sinew::detail::Stored<T>>(&*argument.fallback)) {
        feed.setting = &*parameter(argument.name, *usual, argument.help).live();
        return;
      }
    }
    throw std::invalid_argument("the default of '" + argument.name + "' has another type");
  }

  std::tuple<Feed<std::decay_t<Values>>...> feeds_;
  std::optional<Out<typename Carried<Made>::Type>> out_;
  std::optional<Function> function_;
  const Function fresh_;
  bool done_ = false;
};

}  // namespace detail
}  // namespace sinew::flow
