// Modules and aggregators by name. A plug-in needs only this header, and links to nothing:
//
//   SINEW_FUSION_PLUGIN(catalog) { catalog.add_module<HeightInserter>("height"); }
#pragma once

#include <sinew/fusion/detail/aggregator_adapter.h>
#include <sinew/fusion/detail/module_adapter.h>

#include <functional>
#include <map>
#include <stdexcept>

namespace sinew::fusion {

// A module's constructor may take these. A bad value throws, and a name that nobody has asked for
// is refused afterwards.
class Settings {
 public:
  // With no fallback, the user has to give it.
  virtual double number(const std::string& name, std::optional<double> fallback, double lowest,
                        double highest) = 0;
  virtual int64_t integer(const std::string& name, std::optional<int64_t> fallback, int64_t lowest,
                          int64_t highest) = 0;
  virtual std::string text(const std::string& name, std::optional<std::string> fallback) = 0;

 protected:
  ~Settings() = default;
};

// An aggregator is a class template over the field's type. An object of it is one voxel's state,
// which starts value-initialised and is copied as bytes:
//
//   template <class T>
//   struct Largest {
//     void add(T value);                 // Each write, in the order of modules, devices and
//     points. void merge(const Largest& later);  // Takes on the writes of another state. T
//     finish() const;                  // The voxel's value, after at least one write. void
//     fade(double weight);          // Optional: see Setup::decay.
//   };
//
// A constraint on T limits the types that it can be bound to.
//
// Where a module or an aggregator has `static constexpr bool kPortable = true`, its functions are
// SINEW_PORTABLE, and nvcc compiles the call that adds it, it runs on the GPU too.
class Catalog {
 public:
  using ModuleMaker = std::function<std::unique_ptr<detail::AnyModule>(Settings&)>;
  // Gives null for a type that it does not take.
  using AggregatorMaker = std::function<std::unique_ptr<detail::AnyAggregator>(FieldType)>;

  // With the shipped modules and aggregators. Not for plug-ins, which are given one.
  static Catalog standard();
  // Adds those of a shared library, which then stays loaded. Throws std::runtime_error.
  void load_plugin(const std::string& path);

  // Each throws std::invalid_argument for a name that is taken.
  template <class Module>
  void add_module(const std::string& name) {
    add(modules_, name, [](Settings& settings) -> std::unique_ptr<detail::AnyModule> {
      using Adapter = typename ModuleAdapterOf<Module>::Type;
      if constexpr (std::is_constructible_v<Module, Settings&>) {
        return std::make_unique<Adapter>(settings);
      } else {
        return std::make_unique<Adapter>();
      }
    });
  }
  template <template <class> class Aggregator>
  void add_aggregator(const std::string& name) {
    add(aggregators_, name, [](FieldType type) { return with_type(type, Maker<Aggregator>{}); });
  }

  const std::map<std::string, ModuleMaker>& modules() const { return modules_; }
  const std::map<std::string, AggregatorMaker>& aggregators() const { return aggregators_; }

 private:
  template <class Module>
  struct ModuleAdapterOf {
    using Type = detail::ModuleAdapter<Module>;
  };
  template <template <class> class Aggregator, class T>
  struct AggregatorAdapterOf {
    using Type = detail::AggregatorAdapter<Aggregator, T>;
  };
#ifdef __CUDACC__
  template <class Module>
    requires(Module::kPortable)
  struct ModuleAdapterOf<Module> {
    using Type = detail::GpuModuleAdapter<Module>;
  };
  template <template <class> class Aggregator, class T>
    requires(Aggregator<T>::kPortable)
  struct AggregatorAdapterOf<Aggregator, T> {
    using Type = detail::GpuAggregatorAdapter<Aggregator, T>;
  };
#endif

  template <template <class> class Aggregator>
  struct Maker {
    template <class T>
    std::unique_ptr<detail::AnyAggregator> operator()(T /*zero*/) const {
      if constexpr (requires { typename Aggregator<T>; }) {
        return std::make_unique<typename AggregatorAdapterOf<Aggregator, T>::Type>();
      } else {
        return nullptr;
      }
    }
  };

  template <class Entry>
  static void add(std::map<std::string, Entry>& entries, const std::string& name,
                  std::type_identity_t<Entry> entry) {
    if (!entries.emplace(name, std::move(entry)).second) {
      throw std::invalid_argument("the name '" + name + "' is taken");
    }
  }

  std::map<std::string, ModuleMaker> modules_;
  std::map<std::string, AggregatorMaker> aggregators_;
};

}  // namespace sinew::fusion

// The name holds the version of all that a plug-in compiles in.
// NOLINTBEGIN(bugprone-macro-parentheses)
#define SINEW_FUSION_PLUGIN(catalog)                                             \
  extern "C" __attribute__((visibility("default"))) void sinew_fusion_plugin_v1( \
      ::sinew::fusion::Catalog& catalog)
// NOLINTEND(bugprone-macro-parentheses)
