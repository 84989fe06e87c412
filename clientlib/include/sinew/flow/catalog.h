// The kinds of node that a graph can name, from classes, plain functions and plug-ins.
//
//   SINEW_FLOW_PLUGIN(catalog) {
//     catalog.add<Smooth>("smooth", "Smooths numbers");
//     catalog.add("clip", "Limits numbers", {"in", {"limit", 1.0, "The largest"}},
//                 [](double in, double limit) { return std::min(in, limit); });
//   }
#pragma once

#include <sinew/flow/detail/function_node.h>

#include <map>

namespace sinew::flow {

// For people.
struct KindDescription {
  struct Port {
    std::string role;  // "input", "optional input", "output", "slot" or "event".
    std::string name;
    std::string type;
  };
  struct Setting {
    std::string name;
    std::string type;
    std::string fallback;
    std::string help;
    bool live = false;
  };

  std::string name;
  std::string summary;
  std::vector<Port> ports;
  std::vector<Setting> parameters;
};

class SINEW_API Catalog {
 public:
  // It starts with the stock nodes.
  Catalog();

  // Each throws std::invalid_argument if the name is taken. The arguments follow the Setup in the
  // class's constructor.
  template <std::derived_from<Node> T, class... Arguments>
  void add(const std::string& name, const std::string& summary, const Arguments&... arguments) {
    add_kind(name, {summary, sizeof(T), alignof(T), [=](void* memory, Setup setup) -> Node* {
                      return new (memory) T(setup, arguments...);
                    }});
  }
  // Each node has its own copy of the function. An argument with a default is a live parameter,
  // and any other an input, which is optional if it is a std::optional. The result is the output
  // `out`, where std::nullopt is "no message". A function with no inputs ends with that.
  template <class Function>
  void add(const std::string& name, const std::string& summary,
           const std::vector<Argument>& arguments, const Function& function) {
    using Made = detail::FunctionNode<std::decay_t<Function>, decltype(std::function(function))>;
    add<Made>(name, summary, arguments, std::decay_t<Function>(function));
  }
  // Lets a channel node's `type` name it. Mostly the edges tell the type.
  template <class T>
  void add_type() {
    types_[detail::type_of<T>()->name] = detail::type_of<T>();
  }
  // A shared library with a SINEW_FLOW_PLUGIN. A second call for it does nothing. Throws
  // std::runtime_error.
  void load_plugin(const std::string& path);

  // In the order of their names.
  std::vector<KindDescription> describe() const;

 private:
  friend struct detail::Vertex;
  struct Kind {
    std::string summary;
    size_t size = 0;
    size_t alignment = 0;
    std::function<Node*(void* memory, Setup)> make;
  };

  void add_kind(const std::string& name, Kind kind);

  std::map<std::string, Kind> kinds_;
  std::map<std::string, const detail::TokenType*> types_;
  std::vector<void*> plugins_;
};

}  // namespace sinew::flow

// NOLINTBEGIN(bugprone-macro-parentheses): the argument is a name.
#define SINEW_FLOW_PLUGIN(catalog) \
  extern "C" SINEW_API void sinew_flow_plugin_v1(::sinew::flow::Catalog& catalog)
// NOLINTEND(bugprone-macro-parentheses)
