// The component runtime. Its loop runs without the GIL, which each handler takes.
#include <sinew/component.h>

#include <thread>

#include "python/native/core.h"

namespace sinew::python {
namespace {

// The component ends with its run, so that its ports close whatever still refers to it.
class Life {
 public:
  Life(const std::string& summary, std::vector<std::string> words) : words_(std::move(words)) {
    for (const std::string& word : words_) argv_.push_back(word.c_str());
    component_ = std::make_unique<Component>(static_cast<int>(argv_.size()), argv_.data(), summary);
  }

  Component& in_any_thread() const {
    if (!component_) throw Error(Status::kBadArgument, "the component has ended");
    return *component_;
  }
  Component& get() const {
    if (std::this_thread::get_id() != thread_)
      throw Error(Status::kBadArgument, "this is for the thread that made the component");
    return in_any_thread();
  }

  int run() {
    Component& component = get();
    if (std::exchange(running_, true))
      throw Error(Status::kBadArgument, "the component runs already");
    int status = 0;
    {
      const py::gil_scoped_release release;
      status = component.run();
    }
    component_.reset();
    return status;
  }

 private:
  std::vector<std::string> words_;
  std::vector<const char*> argv_;
  std::thread::id thread_ = std::this_thread::get_id();
  std::unique_ptr<Component> component_;
  bool running_ = false;
};

template <class T>
struct Part {
  T& get() {
    life->get();
    return handle;
  }

  std::shared_ptr<Life> life;
  T handle;
};

// A Python function for the runtime to call. An exception ends the component with its traceback,
// unless it says that a packet is malformed.
class Callback {
 public:
  Callback(const std::shared_ptr<Life>& life, py::object function)
      : life_(life.get()), function_(new py::object(std::move(function)), [](py::object* old) {
          const py::gil_scoped_acquire gil;
          delete old;
        }) {}

  template <class... Arguments>
  void operator()(Arguments... arguments) const {
    const py::gil_scoped_acquire gil;
    try {
      if (!function_->is_none()) (*function_)(std::move(arguments)...);
    } catch (py::error_already_set& error) {
      if (error.matches(PyExc_SystemExit)) {
        const py::object code = error.value().attr("code");
        return life_->get().finish(code.is_none()                   ? 0
                                   : py::isinstance<py::int_>(code) ? code.cast<int>()
                                                                    : 1);
      }
      const std::string text = py::str(error.value());
      if (py::getattr(error.value(), "status", py::none()).equal(py::int_(int{SINEW_MALFORMED})))
        throw Error(Status::kMalformed, text);
      py::module_::import("traceback")
          .attr("print_exception")(error.type(), error.value(), error.trace());
      throw std::runtime_error(std::string(py::str(error.type().attr("__name__"))) + ": " + text);
    }
  }

 private:
  Life* life_;
  std::shared_ptr<py::object> function_;
};

class ComponentSink final : public Sink {
 public:
  explicit ComponentSink(Part<Output<Bytes>> output) : output_(std::move(output)) {}

  Loan<Bytes> loan(size_t size) override {
    Loan<Bytes> made = output_.get().loan(size);
    if (!made) throw Error(made.status(), to_text(made.status()));
    return made;
  }
  // The runtime logs a put that fails.
  void put(Loan<Bytes> loan) override {
    const Output<Bytes>& output = output_.get();
    const py::gil_scoped_release release;
    output.put(std::move(loan));
  }

 private:
  Part<Output<Bytes>> output_;
};

// Gives a function that reads the parameter.
template <class T>
py::object finish_parameter(const std::shared_ptr<Life>& life, Parameter<T> parameter,
                            const py::dict& rules) {
  if constexpr (std::is_same_v<T, double> || std::is_same_v<T, int64_t>) {
    if (const auto range = rules["range"].cast<std::optional<std::pair<T, T>>>())
      parameter.range(range->first, range->second);
  } else if constexpr (std::is_same_v<T, Duration>) {
    if (const auto range = rules["range"].cast<std::optional<std::pair<double, double>>>())
      parameter.range(span_of(range->first), span_of(range->second));
  } else if constexpr (std::is_same_v<T, std::string>) {
    if (!rules["one_of"].is_none())
      parameter.one_of(rules["one_of"].cast<std::vector<std::string>>());
  }
  if (rules["required"].cast<bool>()) parameter.required();
  if (rules["live"].cast<bool>()) parameter.live(Callback(life, rules["on_change"]));
  return py::cpp_function([life, parameter] {
    life->in_any_thread();
    if constexpr (std::is_same_v<T, Duration>) {
      return std::chrono::duration<double>(*parameter).count();
    } else {
      return *parameter;
    }
  });
}

py::object add_parameter(const std::shared_ptr<Life>& life, const std::string& kind,
                         const std::string& name, const py::object& usual, const std::string& help,
                         const py::dict& rules) {
  Component& c = life->get();
  const auto declare = [&](const auto& value) {
    return finish_parameter(life, c.parameter(name, value, help), rules);
  };
  if (kind == "path")
    return finish_parameter(life, c.path(name, usual.cast<std::string>(), help), rules);
  if (kind == "duration") return declare(span_of(usual.cast<double>()));
  if (kind == "bool") return declare(usual.cast<bool>());
  if (kind == "int") return declare(usual.cast<int64_t>());
  if (kind == "float") return declare(usual.cast<double>());
  if (kind == "str") return declare(usual.cast<std::string>());
  if (kind == "floats") return declare(usual.cast<std::vector<double>>());
  return declare(usual.cast<std::vector<std::string>>());
}

}  // namespace

void bind_component(py::module_& module) {
  using Shared = std::shared_ptr<Life>;
  py::class_<Part<Input>>(module, "Input")
      .def("newest", [](Part<Input>& input) { input.get().newest(); })
      .def("deadline",
           [](Part<Input>& input, double seconds, const py::object& on_silent) {
             input.get().deadline(span_of(seconds), Callback(input.life, on_silent));
           })
      .def_property_readonly("silent", [](Part<Input>& input) { return input.get().silent(); })
      .def_property_readonly("lost", [](Part<Input>& input) { return input.get().lost(); })
      .def_property_readonly("malformed",
                             [](Part<Input>& input) { return input.get().malformed(); });

  py::class_<Part<Timer>>(module, "Timer")
      .def("after", [](Part<Timer>& timer, double seconds) { timer.get().after(span_of(seconds)); })
      .def("every", [](Part<Timer>& timer, double seconds) { timer.get().every(span_of(seconds)); })
      .def("cancel", [](Part<Timer>& timer) { timer.get().cancel(); })
      .def("ring",
           [](Part<Timer>& timer) {
             timer.life->in_any_thread();
             timer.handle.ring();
           })
      .def_property_readonly("missed", [](Part<Timer>& timer) { return timer.get().missed(); });

  py::class_<Life, Shared>(module, "Component")
      .def(py::init<const std::string&, std::vector<std::string>>())
      .def("parameter", add_parameter)
      .def("input",
           [](const Shared& life, const std::string& channel, const Type& type,
              const py::dict& keywords, const py::object& handler) {
             const auto take = [call = Callback(life, handler)](Packet<Bytes>& packet) {
               call(HeldPacket{std::make_shared<Packet<Bytes>>(std::move(packet))});
             };
             return Part<Input>{
                 life, life->get().input<Bytes>(channel, take, options_of(type, keywords))};
           })
      .def("output",
           [](const Shared& life, const std::string& channel, const Type& type,
              const py::dict& keywords) {
             return std::shared_ptr<Sink>(std::make_shared<ComponentSink>(Part<Output<Bytes>>{
                 life, life->get().output<Bytes>(channel, options_of(type, keywords))}));
           })
      .def("timer",
           [](const Shared& life, const py::object& handler) {
             return Part<Timer>{life, life->get().timer(Callback(life, handler))};
           })
      .def("on_setup",
           [](const Shared& life, const py::object& handler) {
             life->get().on_setup(Callback(life, handler));
           })
      .def("on_start",
           [](const Shared& life, const py::object& handler) {
             life->get().on_start(Callback(life, handler));
           })
      .def("on_stop",
           [](const Shared& life, const py::object& handler) {
             life->get().on_stop(Callback(life, handler));
           })
      .def("run", &Life::run)
      .def("finish", [](Life& life, int status) { life.in_any_thread().finish(status); })
      .def("stopping", [](Life& life) { return life.in_any_thread().stopping(); })
      .def("now_ns",
           [](Life& life) { return life.in_any_thread().now().time_since_epoch().count(); })
      .def("log", [](Life& life, const std::string& text) { life.in_any_thread().log(text); })
      .def("warn", [](Life& life, const std::string& text) { life.in_any_thread().warn(text); })
      .def("error", [](Life& life, const std::string& text) { life.in_any_thread().error(text); });
}

}  // namespace sinew::python
