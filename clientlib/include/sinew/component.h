// The component runtime: parameters, inputs, outputs, timers and a log around one thread's loop.
// docs/components.md is the guide.
//
//   int main(int argc, char** argv) {
//     sinew::Component c(argc, argv, "Scales a speed");
//     auto gain = c.parameter("gain", 2.0, "The factor").range(0, 10).live();
//     auto out = c.output<double>("scaled");
//     c.input<double>("speed", [&](double speed) { out.put(*gain * speed); });
//     return c.run();
//   }
//
// Before run(), only declare: `--help` and `sinew check` run the program that far. Parameter,
// Input, Output and Timer are handles, cheap to copy, that live as long as the Component. Handlers
// run one at a time in the thread of run(), and only calls marked so are for other threads.
#pragma once

#include <sinew/log_text.h>
#include <sinew/parameter.h>
#include <sinew/ports.h>

#include <optional>

namespace sinew {
namespace detail {

class Runtime;
struct InputState;
struct OutputState;
struct TimerState;

// What the runtime needs of a typed reader and its handler. It holds one packet ahead.
class InputPort {
 public:
  virtual ~InputPort() = default;
  virtual sinew_reader* open(const Domain&, const std::string& channel, const PortOptions&) = 0;
  // A packet that is held already stays, unless a new one comes.
  virtual Status fetch(bool newest, Duration timeout) = 0;
  virtual PacketBase& held() = 0;
  virtual bool release_if_expired() = 0;
  virtual void call_handler() = 0;
};

class OutputPort {
 public:
  virtual ~OutputPort() = default;
  virtual sinew_writer* open(const Domain&, const std::string& channel, const PortOptions&) = 0;
};

template <class T, class Handler>
class TypedInput final : public InputPort {
 public:
  explicit TypedInput(Handler handler) : handler_(std::move(handler)) {}

  sinew_reader* open(const Domain& domain, const std::string& channel,
                     const PortOptions& options) override {
    return reader_.emplace(domain, channel, options).handle();
  }
  Status fetch(bool newest, Duration timeout) override {
    Packet<T> packet = newest ? reader_->newest(timeout) : reader_->next(timeout);
    if (!packet) return packet.status();
    held_.replace(std::move(packet));
    return Status::kOk;
  }
  PacketBase& held() override { return held_; }
  bool release_if_expired() override { return reader_->release_if_expired(held_); }
  void call_handler() override {
    Packet<T>& packet = held_;
    if constexpr (std::is_invocable_v<Handler&, Packet<T>&>) {
      handler_(packet);
    } else {
      handler_(*packet);
    }
  }

 private:
  struct Held : Packet<T> {
    void replace(Packet<T>&& packet) {
      const uint64_t skipped = *this ? this->lost() + 1 : 0;
      Packet<T>::operator=(std::move(packet));
      this->raw_.lost += skipped;
    }
  };

  Handler handler_;
  std::optional<Reader<T>> reader_;
  Held held_;
};

template <class T>
struct TypedOutput final : OutputPort {
  sinew_writer* open(const Domain& domain, const std::string& channel,
                     const PortOptions& options) override {
    return writer.emplace(domain, channel, options).handle();
  }

  std::optional<Writer<T>> writer;
};

class SINEW_API OutputBase {
 public:
  // May be changed until the port opens, as in Component::on_setup() once a size is known.
  PortOptions& options() const;

 protected:
  explicit OutputBase(OutputState* state) : state_(state) {}
  [[noreturn]] void refuse_early_use() const;
  void before_put(LoanBase& loan) const;
  Status after_put(Status status) const;

 private:
  OutputState* state_;
};

}  // namespace detail

class SINEW_API Input {
 public:
  // Hands the handler only the newest packet when several wait. The default is each one.
  Input newest();
  // Calls `on_silent` when no packet has come for so long, counted from the start too. It is called
  // once for each silence.
  Input deadline(Duration span, std::function<void()> on_silent);

  bool silent() const;
  // Packets that the handler was never given: overwritten, skipped, malformed or expired.
  uint64_t lost() const;
  // Packets that were no valid value of the type, or that the handler found damaged.
  uint64_t malformed() const;
  // Commands that were too old when their turn came.
  uint64_t expired() const;

 private:
  friend class Component;
  explicit Input(detail::InputState* state) : state_(state) {}

  detail::InputState* state_;
};

// A Writer whose packets take the origin time of the input being handled, unless they have one. A
// put that fails is logged, so its result may be ignored.
template <class T>
class Output : public detail::OutputBase {
 public:
  template <std::integral... Sizes>
  [[nodiscard]] Loan<T> loan(Sizes... sizes) const {
    return writer().loan(sizes...);
  }
  template <std::same_as<Loan<T>> L>
  Status put(L&& loan) const {
    before_put(loan);
    return after_put(writer().put(std::forward<L>(loan)));
  }
  // Publishes a copy. Give `origin` where a timer passes on what an input has stored.
  Status put(typename detail::ValueOf<T>::Value value, Time origin = {}) const {
    Loan<T> copy;
    if constexpr (std::is_base_of_v<Loan<Bytes>, Loan<T>>) {
      copy = loan(value.size());
      if (copy && !value.empty()) std::memcpy((*copy).data(), value.data(), value.size());
    } else {
      copy = loan();
      if (copy) *copy = value;
    }
    copy.set_origin(origin);
    return put(std::move(copy));
  }

 private:
  friend class Component;
  Output(detail::OutputState* state, detail::TypedOutput<T>* port)
      : OutputBase(state), port_(port) {}

  Writer<T>& writer() const {
    if (!port_->writer) refuse_early_use();
    return *port_->writer;
  }

  detail::TypedOutput<T>* port_;
};

// Each setting replaces the one before. Before the component has started, spans count from then.
class SINEW_API Timer {
 public:
  void at(Time time) const;
  void after(Duration delay) const;
  // The first tick is one period from now. Ticks do not drift, and those that pass while the loop
  // is busy come as one late tick.
  void every(Duration period) const;
  void cancel() const;
  // Makes it due now. For any thread, while the component runs: so a worker hands a result over.
  void ring() const;

  // Ticks that were not called.
  uint64_t missed() const;

 private:
  friend class Component;
  explicit Timer(detail::TimerState* state) : state_(state) {}

  detail::TimerState* state_;
};

// One to a process.
class SINEW_API Component {
 public:
  // `summary` is one line for --help.
  Component(int argc, const char* const* argv, const std::string& summary)
      : Component(summary, argc, argv) {
    // An ELF note, by which `sinew check` knows that it may ask this program to describe itself.
    asm(".pushsection .note.sinew, \"a\", %note\n.balign 4\n.long 6, 0, 1\n.asciz \"Sinew\"\n"
        ".balign 4\n.popsection");
  }
  Component(const Component&) = delete;
  Component& operator=(const Component&) = delete;
  ~Component();

  // ---- Parameters ----------------------------------------------------------------------------

  // The default gives the type: bool, integer, number, duration, text, or a std::vector of doubles
  // or of strings.
  template <class T>
  Parameter<detail::Stored<T>> parameter(const std::string& name, T fallback,
                                         const std::string& help) {
    using Stored = detail::Stored<T>;
    return Parameter<Stored>(add_parameter(name, Stored(std::move(fallback)), help));
  }
  // A file or a folder. A relative one starts from where the user wrote it.
  Parameter<std::string> path(const std::string& name, const std::string& fallback,
                              const std::string& help);
  // Declares the parameter "seed", from which all of the component's random numbers should come.
  Parameter<int64_t> seed();
  // A rule over several parameters, checked at the start and at each live change.
  void require(std::function<bool()> holds, std::string message);

  // ---- Ports and timers. They may also be added while the component runs. --------------------

  // The handler takes the value, or the Packet<T>&, which it may keep by moving it. If it throws a
  // kj::Exception or Error(Status::kMalformed), the packet is counted and logged as malformed. Any
  // other exception ends the component.
  template <class T, class Handler>
  Input input(const std::string& channel, Handler handler, const PortOptions& options = {}) {
    return Input(add_input(channel, Writer<T>::type().name, options,
                           std::make_unique<detail::TypedInput<T, Handler>>(std::move(handler))));
  }
  template <class T>
  Output<T> output(const std::string& channel, const PortOptions& options = {}) {
    auto port = std::make_unique<detail::TypedOutput<T>>();
    detail::TypedOutput<T>* typed = port.get();
    return {add_output(channel, Writer<T>::type().name, options, std::move(port)), typed};
  }

  // A timer that is not yet set.
  Timer timer(std::function<void()> handler);
  Timer every(Duration period, std::function<void()> handler);

  // ---- Life ----------------------------------------------------------------------------------

  // Runs once the parameters are accepted, before the ports open: the place to open devices and
  // read files. Throw to give up. The component is ready after it.
  void on_setup(std::function<void()> handler);
  // The first event, with the ports open.
  void on_start(std::function<void()> handler);
  // The last event of a component that has started, whatever ends it, short of a crash.
  void on_stop(std::function<void()> handler);
  // How the loop waits. The default is Wait::kBlock.
  void set_wait(Wait wait);

  // Runs until finish(), SIGTERM or SIGINT. Gives the exit status: 0, or 1 after an exception, or 2
  // for bad parameters.
  int run();
  // Ends run() after the current handler. For any thread.
  void finish(int exit_status = 0);
  // For a long handler to look at. For any thread.
  bool stopping() const;

  // The one clock to use: it is virtual in virtual time. From on_setup() on.
  Time now() const;
  bool in_virtual_time() const;

  // ---- Log -----------------------------------------------------------------------------------

  // The parts are joined: text, numbers, durations and Status. For any thread. It never allocates,
  // and never waits for whoever reads the log: lines that find no room are counted.
  template <class... Parts>
  void log(const Parts&... parts) const {
    write_log(detail::LogLevel::kInfo, detail::LogText(parts...));
  }
  template <class... Parts>
  void warn(const Parts&... parts) const {
    write_log(detail::LogLevel::kWarning, detail::LogText(parts...));
  }
  template <class... Parts>
  void error(const Parts&... parts) const {
    write_log(detail::LogLevel::kError, detail::LogText(parts...));
  }

 private:
  Component(const std::string& summary, int argc, const char* const* argv);
  detail::ParameterState* add_parameter(const std::string& name, detail::Value fallback,
                                        const std::string& help);
  detail::InputState* add_input(const std::string& channel, const std::string& type,
                                const PortOptions& options,
                                std::unique_ptr<detail::InputPort> port);
  detail::OutputState* add_output(const std::string& channel, const std::string& type,
                                  const PortOptions& options,
                                  std::unique_ptr<detail::OutputPort> port);
  void write_log(detail::LogLevel level, const detail::LogText& line) const;

  std::unique_ptr<detail::Runtime> runtime_;
};

}  // namespace sinew
