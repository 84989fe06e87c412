// A component's life: declarations, set-up, the loop and the end.
#include <fmt/core.h>
#include <sinew/component.h>

#include <atomic>
#include <cerrno>

#include "clientlib/component/dispatcher.h"
#include "clientlib/component/parameters.h"
#include "clientlib/component/process_setup.h"
#include "clientlib/component/values.h"
#include "support/table.h"

namespace sinew {
namespace detail {
namespace {

using Handlers = std::vector<std::function<void()>>;

void run_all(const Handlers& handlers) {
  // A handler may add another.
  for (size_t i = 0; i < handlers.size(); ++i) std::function<void()>{handlers[i]}();
}

std::string help_text(const protocol::Description& description) {
  std::string text = fmt::format("{}\n\nUsage: {} [--PARAMETER=VALUE]...\n", description.summary,
                                 program_invocation_short_name);
  support::Table parameters({"PARAMETER", "TYPE", "DEFAULT", "MEANING"});
  for (const protocol::ParameterDescription& p : description.parameters) {
    parameters.add({"--" + p.name, p.type, p.default_value, p.help + (p.live ? " (live)" : "")});
  }
  support::Table ports({"PORT", "CHANNEL", "TYPE"});
  for (const protocol::PortDescription& port : description.ports) {
    ports.add({port.output ? "output" : "input", port.channel, port.type});
  }
  if (!description.parameters.empty()) text += '\n' + parameters.text();
  if (!description.ports.empty()) text += '\n' + ports.text();
  return text;
}

}  // namespace

class Runtime final : SignalScope::Listener {
 public:
  Runtime(std::string summary, std::span<const char* const> arguments)
      : summary_(std::move(summary)), link_(inherit_link()), logger_(link_ ? &*link_ : nullptr) {
    parameters_.read_flags(arguments);
    if (!link_) return;
    for (const protocol::Setting& setting : link_->settings().parameters) parameters_.set(setting);
  }

  int run() {
    attempt([this] { start_or_explain(); });
    logger_.confess();
    return exit_status_;
  }

  void finish(int exit_status) {
    if (exit_status != 0) exit_status_ = exit_status;  // A later success hides no failure.
    stopping_ = true;
    if (Timeline* timeline = shared_timeline_) timeline->interrupt(false);
  }

 private:
  friend class sinew::Component;

  // The constructor runs in main(), where nobody would catch an exception.
  std::optional<protocol::ComponentEnd> inherit_link() {
    try {
      return protocol::ComponentEnd::inherit();
    } catch (const std::exception& error) {
      link_error_ = error.what();
      return {};
    }
  }

  void attempt(const std::function<void()>& step) {
    try {
      step();
      return;
    } catch (const std::exception& error) {
      logger_.write(LogLevel::kError, error.what());
    } catch (...) {
      logger_.write(LogLevel::kError, "a handler threw something that is no std::exception");
    }
    exit_status_ = 1;
  }

  protocol::Description describe() const {
    return {summary_, parameters_.describe(), dispatcher_.describe()};
  }

  void start_or_explain() {
    if (!link_error_.empty()) throw std::runtime_error(link_error_);
    protocol::Description description = describe();
    description.problems = parameters_.problems();
    if (link_) link_->publish(description);
    if (link_ && link_->settings().describe_only) return;
    if (parameters_.help_wanted()) {
      fmt::print("{}", help_text(description));
    } else if (description.problems.empty()) {
      run_life();
    } else {
      for (const auto& problem : description.problems) {
        logger_.write(LogLevel::kError, problem.message);
      }
      exit_status_ = 2;
    }
  }

  void run_life() {
    timeline_ = join_virtual_timeline();
    const bool is_virtual = is_virtual_ = timeline_ != nullptr;
    if (!is_virtual) timeline_ = make_live_timeline(wait_);
    shared_timeline_ = timeline_.get();
    if (is_virtual) logger_.wait_for_room();
    if (link_ && !is_virtual) beat_period_ = link_->settings().watchdog / 4;
    domain_.emplace(timeline_->domain_options());

    // Until the set-up is over there is nothing to stop cleanly, and a signal should not wait for
    // it.
    run_all(on_setup_);
    if (exit_status_ != 0) return;
    dispatcher_.open_inputs(*domain_, *timeline_);
    // A channel's first writer fixes its shape, so in virtual time they open in turn.
    if (!is_virtual) dispatcher_.open_outputs();
    const SignalScope signals(*this);
    if (link_) report_ready();
    if (!timeline_->begin()) return;
    if (is_virtual) dispatcher_.open_outputs();

    attempt([this] { loop(); });
    attempt([this] { run_all(on_stop_); });
    dispatcher_.summarise();
    if (exit_status_ == 0) timeline_->end();
  }

  void report_ready() {
    if (link_->settings().lock_memory) lock_memory(logger_);
    link_->signal_requests(kRequestSignal);
    link_->publish(describe());
    link_->beat(channels::monotonic_ns());
    link_->set_ready();
  }

  void loop() {
    dispatcher_.start();
    if (!stopping_) run_all(on_start_);
    while (!stopping_) {
      if (link_ && link_->has_request()) change_parameter();
      if (!stopping_ && !dispatcher_.wait(beat())) stopping_ = true;
      if (!stopping_) dispatcher_.run_one();
    }
  }

  // Gives the time by which the loop has to come round again.
  Time beat() {
    if (beat_period_ <= Duration::zero()) return kNever;
    const Time now = timeline_->now();
    link_->beat(now.time_since_epoch().count());
    return now + beat_period_;
  }

  void change_parameter() {
    const std::optional<protocol::Setting> setting = link_->take_request();
    if (!setting) return;
    const ParameterState* changed = nullptr;
    try {
      changed = &parameters_.change(*setting);
    } catch (const std::invalid_argument& error) {
      link_->answer(error.what());
      return;
    }
    logger_.write(LogLevel::kInfo, changed->name + " is now " + value_text(changed->value));
    if (changed->on_change) changed->on_change();
    link_->publish(describe());
    link_->answer("");
  }

  void on_signal(bool stop) override {
    if (stop) stopping_ = true;
    timeline_->interrupt(stop);
  }

  std::string summary_;
  std::string link_error_;
  std::optional<protocol::ComponentEnd> link_;
  Logger logger_;
  Parameters parameters_;
  Wait wait_ = Wait::kBlock;
  Duration beat_period_{};
  bool is_virtual_ = false;
  std::unique_ptr<Timeline> timeline_;
  std::atomic<Timeline*> shared_timeline_ = nullptr;  // For other threads.
  std::optional<Domain> domain_;
  Dispatcher dispatcher_{logger_};
  Handlers on_setup_;
  Handlers on_start_;
  Handlers on_stop_;
  std::atomic<bool> stopping_ = false;
  std::atomic<int> exit_status_ = 0;
};

}  // namespace detail

Component::Component(const std::string& summary, int argc, const char* const* argv)
    : runtime_(std::make_unique<detail::Runtime>(
          summary, std::span(argv, argc).subspan(argc > 0 ? 1 : 0))) {}

Component::~Component() = default;

detail::ParameterState* Component::add_parameter(const std::string& name, detail::Value fallback,
                                                 const std::string& help) {
  return &runtime_->parameters_.declare(name, std::move(fallback), help, false);
}

Parameter<std::string> Component::path(const std::string& name, const std::string& fallback,
                                       const std::string& help) {
  return Parameter<std::string>(&runtime_->parameters_.declare(name, fallback, help, true));
}

Parameter<int64_t> Component::seed() {
  return parameter("seed", 1, "The same seed gives the same random numbers");
}

void Component::require(std::function<bool()> holds, std::string message) {
  runtime_->parameters_.require(std::move(holds), std::move(message));
}

detail::InputState* Component::add_input(const std::string& channel, const std::string& type,
                                         const PortOptions& options,
                                         std::unique_ptr<detail::InputPort> port) {
  detail::Dispatcher& dispatcher = runtime_->dispatcher_;
  return &dispatcher.add_input({&dispatcher, channel, type, options}, std::move(port));
}

detail::OutputState* Component::add_output(const std::string& channel, const std::string& type,
                                           const PortOptions& options,
                                           std::unique_ptr<detail::OutputPort> port) {
  detail::Dispatcher& dispatcher = runtime_->dispatcher_;
  return &dispatcher.add_output({&dispatcher, channel, type, options}, std::move(port));
}

Timer Component::timer(std::function<void()> handler) {
  return Timer(&runtime_->dispatcher_.add_timer(std::move(handler)));
}

Timer Component::every(Duration period, std::function<void()> handler) {
  const Timer made = timer(std::move(handler));
  if (period > Duration::zero() || runtime_->timeline_) {
    made.every(period);
  } else {  // It may come from a parameter, and nobody catches an exception before run().
    require([] { return false; }, "a timer's period must be above zero");
  }
  return made;
}

void Component::on_setup(std::function<void()> handler) {
  runtime_->on_setup_.push_back(std::move(handler));
}

void Component::on_start(std::function<void()> handler) {
  runtime_->on_start_.push_back(std::move(handler));
}

void Component::on_stop(std::function<void()> handler) {
  runtime_->on_stop_.push_back(std::move(handler));
}

void Component::set_wait(Wait wait) { runtime_->wait_ = wait; }
int Component::run() { return runtime_->run(); }
void Component::finish(int exit_status) { runtime_->finish(exit_status); }
bool Component::stopping() const { return runtime_->stopping_; }

Time Component::now() const {
  const detail::Timeline* timeline = runtime_->shared_timeline_;
  if (timeline == nullptr) {
    throw Error(Status::kBadArgument, "a component has no time before on_setup()");
  }
  return timeline->now();
}

bool Component::in_virtual_time() const { return runtime_->is_virtual_; }

void Component::write_log(detail::LogLevel level, const detail::LogText& line) const {
  runtime_->logger_.write(level, line.text());
}

}  // namespace sinew
