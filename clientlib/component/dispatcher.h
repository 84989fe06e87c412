// A component's ports and timers, and the order in which their handlers run.
#pragma once

#include <sinew/component.h>

#include <atomic>
#include <deque>

#include "clientlib/component/logger.h"
#include "clientlib/component/timeline.h"

namespace sinew::detail {

class Dispatcher;

struct PortState {
  Dispatcher* dispatcher = nullptr;
  std::string channel;
  std::string type;
  PortOptions options;
};

struct InputState : PortState {
  std::unique_ptr<InputPort> port;
  sinew_reader* reader = nullptr;  // The port's, once it is open.
  bool newest = false;
  Duration deadline = kForever;
  std::function<void()> on_silent;
  size_t number = 0;  // In the timeline.

  Time arrived = kNever;  // Of the packet that is held, if there is one.
  bool fresh = false;     // It was fetched since the last handler ran.
  bool refused = false;   // The last fetch met a malformed packet, and more may follow it.
  Time heard{};
  bool silent = false;
  uint64_t lost = 0;
  uint64_t refusals = 0;  // Since the last good packet, which counts them as lost.
  Tally overrun;
  Tally malformed;
  Tally expired;
  Tally spoiled;
};

struct OutputState : PortState {
  std::unique_ptr<OutputPort> port;
  ChannelId id{};
  uint64_t max_size = 0;
  Tally failed;
};

struct TimerState {
  Dispatcher* dispatcher = nullptr;
  std::function<void()> handler;
  Time due = kNever;
  Duration delay = kForever;  // From the start, for a timer that was set before it.
  Duration period{};
  bool set_anew = false;
  uint64_t missed = 0;
  std::atomic<bool> rung = false;
};

// Events run in the order of their times: a packet's put, a timer's tick, a deadline's end. At
// equal times timers go before packets and those before deadlines, each in the order of
// declaration.
class Dispatcher {
 public:
  explicit Dispatcher(const Logger& logger) : logger_(logger) {}

  InputState& add_input(const PortState& declared, std::unique_ptr<InputPort> port);
  OutputState& add_output(const PortState& declared, std::unique_ptr<OutputPort> port);
  TimerState& add_timer(std::function<void()> handler);
  std::vector<protocol::PortDescription> describe() const;

  // Inputs go first: a channel's first writer fixes its shape, and should know of their wishes.
  // Ports that are added later open at once.
  void open_inputs(const Domain& domain, Timeline& timeline);
  void open_outputs();
  // Timers and deadlines count from here.
  void start();
  // Waits for the next event, until `limit` at most. False if time has ended.
  bool wait(Time limit);
  // Runs the earliest event that is due, if any is.
  void run_one();
  // Logs the totals of faults whose last cases went unlogged.
  void summarise() const;

  void set(TimerState& timer, Duration delay, Duration period) const;
  void ring(TimerState& timer);
  void before_put(LoanBase& loan) const;
  void after_put(OutputState& output, Status status) const;

 private:
  void open(InputState& input);
  void open(OutputState& output) const;
  bool fetch(InputState& input) const;
  void fetch_all();
  void deliver(InputState& input);
  void take_rings();
  void tick(TimerState& timer);
  void run_guarded(const std::function<void()>& handler);
  void count_malformed(InputState& input, std::string_view cause) const;
  void count_expired(InputState& input) const;

  const Logger& logger_;
  const Domain* domain_ = nullptr;
  Timeline* timeline_ = nullptr;
  bool outputs_open_ = false;
  bool started_ = false;
  std::atomic<bool> rung_ = false;
  // Handles point into these, and handlers may add to them.
  std::deque<InputState> inputs_;
  std::deque<OutputState> outputs_;
  std::deque<TimerState> timers_;
  Time origin_{};  // Of the packet being handled.
  Tally damaged_elsewhere_;
};

}  // namespace sinew::detail
