#include "clientlib/component/dispatcher.h"

#include <kj/exception.h>

#include <algorithm>

namespace sinew {
namespace detail {
namespace {

// A packet that has been put may be in a new generation of its channel, for which the port has to
// ask the daemon.
constexpr std::chrono::seconds kPromisePatience(30);
constexpr std::chrono::milliseconds kPromiseSlice(10);

Time later(Time time, Duration span) { return span >= kNever - time ? kNever : time + span; }

Time silence_begins(const InputState& input) {
  return input.silent || input.arrived != kNever ? kNever : later(input.heard, input.deadline);
}

template <class State>
struct Earliest {
  State* state = nullptr;
  Time time = kNever;
};

template <class State, class When>
Earliest<State> earliest(std::deque<State>& states, When when) {
  Earliest<State> best;
  for (State& state : states) {
    if (const Time time = std::invoke(when, state); time < best.time) best = {&state, time};
  }
  return best;
}

// kEmpty if the packet has expired.
Status fetch_promised(InputState& input) {
  const uint64_t expired = sinew_reader_expired(input.reader);
  const auto limit = std::chrono::steady_clock::now() + kPromisePatience;
  for (Duration timeout{}; std::chrono::steady_clock::now() < limit; timeout = kPromiseSlice) {
    const Status status = input.port->fetch(input.newest, timeout);
    if (status != Status::kEmpty || sinew_reader_expired(input.reader) != expired) return status;
  }
  throw Error(
      Status::kNoDaemon,
      "input '" + input.channel + "' cannot reach a packet that was put: is the daemon running?");
}

// Gives the cause to `on_damage` if the handler finds that it is reading a bad packet.
template <class Handler, class OnDamage>
void guard(const Handler& handler, const OnDamage& on_damage) {
  try {
    handler();
  } catch (const kj::Exception& error) {
    on_damage(error.getDescription().cStr());
  } catch (const Error& error) {
    if (error.status() != Status::kMalformed) throw;
    on_damage(error.what());
  }
}

}  // namespace

InputState& Dispatcher::add_input(const PortState& declared, std::unique_ptr<InputPort> port) {
  InputState input{declared, std::move(port)};
  // The runtime keeps deadlines itself, in its own time.
  input.options.deadline = {};
  // One more, to look for a newer packet while the handler has all that it may.
  input.options.holds = (declared.options.holds != 0 ? declared.options.holds : 2) + 1;
  if (declared.options.deadline > Duration::zero()) input.deadline = declared.options.deadline;
  if (domain_ != nullptr) open(input);
  return inputs_.emplace_back(std::move(input));
}

OutputState& Dispatcher::add_output(const PortState& declared, std::unique_ptr<OutputPort> port) {
  OutputState output{declared, std::move(port)};
  if (outputs_open_) open(output);
  return outputs_.emplace_back(std::move(output));
}

TimerState& Dispatcher::add_timer(std::function<void()> handler) {
  TimerState& timer = timers_.emplace_back();
  timer.dispatcher = this;
  timer.handler = std::move(handler);
  return timer;
}

std::vector<protocol::PortDescription> Dispatcher::describe() const {
  std::vector<protocol::PortDescription> ports;
  const auto add = [&](const PortState& port, bool output) {
    ports.push_back({port.channel, port.type.empty() ? port.options.type.name : port.type, output,
                     port.options.expiry, static_cast<channels::PortRole>(port.options.role)});
  };
  for (const InputState& input : inputs_) add(input, false);
  for (const OutputState& output : outputs_) add(output, true);
  return ports;
}

void Dispatcher::open_inputs(const Domain& domain, Timeline& timeline) {
  domain_ = &domain;
  timeline_ = &timeline;
  for (InputState& input : inputs_) open(input);
}

void Dispatcher::open_outputs() {
  outputs_open_ = true;
  for (OutputState& output : outputs_) open(output);
}

void Dispatcher::open(InputState& input) {
  input.reader = input.port->open(*domain_, input.channel, input.options);
  input.number = timeline_->watch(input.reader);
  input.heard = timeline_->now();
}

void Dispatcher::open(OutputState& output) const {
  const ChannelInfo info =
      channel_info(sinew_writer_info, output.port->open(*domain_, output.channel, output.options));
  output.id = info.id;
  output.max_size = info.max_size;
  timeline_->after_open(output.id);
}

void Dispatcher::start() {
  started_ = true;
  const Time now = timeline_->now();
  for (InputState& input : inputs_) input.heard = now;
  for (TimerState& timer : timers_) timer.due = std::min(timer.due, later(now, timer.delay));
}

void Dispatcher::set(TimerState& timer, Duration delay, Duration period) const {
  timer.delay = std::max(delay, Duration::zero());
  timer.due = started_ ? later(timeline_->now(), timer.delay) : kNever;
  timer.period = period;
  timer.set_anew = true;
}

void Dispatcher::ring(TimerState& timer) {
  timer.rung = true;
  rung_ = true;
  if (timeline_ != nullptr) timeline_->interrupt(false);
}

void Dispatcher::take_rings() {
  if (!rung_ || !rung_.exchange(false)) return;
  for (TimerState& timer : timers_) {
    if (timer.rung.exchange(false)) timer.due = std::min(timer.due, timeline_->now());
  }
}

bool Dispatcher::wait(Time limit) {
  take_rings();
  const bool has_packet = std::ranges::any_of(
      inputs_, [](const InputState& input) { return input.arrived != kNever || input.refused; });
  return timeline_->wait(std::min(limit, earliest(timers_, &TimerState::due).time),
                         earliest(inputs_, silence_begins).time, has_packet);
}

bool Dispatcher::fetch(InputState& input) const {
  const Status status = timeline_->take_promise(input.number) ? fetch_promised(input)
                                                              : input.port->fetch(input.newest, {});
  count_expired(input);
  input.refused = status == Status::kMalformed;
  if (status == Status::kEmpty) return false;
  const Time now = timeline_->now();
  if (status == Status::kOk) {
    // A newer packet keeps the place in the queue of the one that it replaces.
    input.arrived = std::min({input.arrived, input.port->held().put_time(), now});
    input.fresh = true;
  } else if (status == Status::kMalformed) {
    ++input.refusals;
    count_malformed(input, "it is no valid value of the port's type");
  } else if (status == Status::kTooManyHeld) {
    if (input.arrived != kNever) return false;
    throw Error(status, "input '" + input.channel +
                            "' keeps as many packets as it may hold: raise PortOptions::holds");
  } else if (input.spoiled.add(now)) {
    logger_.warn("input '", input.channel, "': ", status);
  }
  return status == Status::kOk;
}

// After a find the others are asked again. Otherwise a packet could overtake one that its writer
// put earlier, on a channel that was still empty a moment ago.
void Dispatcher::fetch_all() {
  size_t unasked = inputs_.size();
  for (size_t i = 0; unasked > 0; i = (i + 1) % inputs_.size()) {
    const bool found = inputs_[i].arrived == kNever && fetch(inputs_[i]);
    unasked = (found ? inputs_.size() : unasked) - 1;
  }
}

void Dispatcher::run_one() {
  for (InputState& input : inputs_) input.fresh = false;
  const Time now = timeline_->now();  // First, so that what was put by then is found.
  fetch_all();
  const auto packet = earliest(inputs_, &InputState::arrived);
  const auto silence = earliest(inputs_, silence_begins);
  const auto timer = earliest(timers_, &TimerState::due);
  if (timer.time <= std::min({now, packet.time, silence.time})) {
    tick(*timer.state);
  } else if (silence.time <= now && silence.time < packet.time) {
    silence.state->silent = true;
    run_guarded(silence.state->on_silent);
  } else if (packet.state != nullptr) {
    deliver(*packet.state);
  }
}

void Dispatcher::deliver(InputState& input) {
  if (input.newest && !input.fresh) fetch(input);
  if (input.port->release_if_expired()) {  // While other handlers ran.
    input.arrived = kNever;
    fetch(input);
    return;
  }
  PacketBase& packet = input.port->held();
  const Time now = timeline_->now();
  input.lost += packet.lost();
  const uint64_t overrun =
      packet.lost() - std::min(packet.lost(), std::exchange(input.refusals, 0));
  if (overrun != 0 && !input.newest && input.overrun.add(now, overrun)) {
    logger_.warn("input '", input.channel, "' has lost ", input.overrun.total(), " packets so far");
  }

  const Time heard = std::max(input.heard, std::min(packet.put_time(), now));
  const Time heard_before = std::exchange(input.heard, heard);
  const bool silent_before = std::exchange(input.silent, false);
  origin_ = packet.origin_time();
  guard([&] { input.port->call_handler(); },
        [&](std::string_view cause) {
          count_malformed(input, cause);
          // A stream of bad packets is as good as none.
          input.heard = heard_before;
          input.silent = silent_before;
        });
  origin_ = {};
  packet.release();
  input.arrived = kNever;
  fetch(input);  // So that the next wait knows whether one is left.
}

void Dispatcher::tick(TimerState& timer) {
  const Time due = std::exchange(timer.due, kNever);
  timer.set_anew = false;
  run_guarded(timer.handler);
  if (timer.set_anew || timer.period == Duration::zero()) return;
  const Duration elapsed = timeline_->now() - due;
  const int64_t skipped = std::max(elapsed - Duration(1), Duration::zero()) / timer.period;
  timer.missed += skipped;
  timer.due = later(due + skipped * timer.period, timer.period);
}

// A handler that is not an input's may read a packet that was kept.
void Dispatcher::run_guarded(const std::function<void()>& handler) {
  if (!handler) return;
  guard(handler, [this](std::string_view cause) {
    if (!damaged_elsewhere_.add(timeline_->now())) return;
    logger_.warn("a timer met a malformed packet (", damaged_elsewhere_.total(),
                 " so far): ", cause);
  });
}

void Dispatcher::count_malformed(InputState& input, std::string_view cause) const {
  if (!input.malformed.add(timeline_->now())) return;
  logger_.warn("input '", input.channel, "' skipped a malformed packet (", input.malformed.total(),
               " so far): ", cause);
}

void Dispatcher::count_expired(InputState& input) const {
  const uint64_t more = sinew_reader_expired(input.reader) - input.expired.total();
  if (more == 0) return;
  input.refusals += more;
  if (!input.expired.add(timeline_->now(), more)) return;
  logger_.warn("input '", input.channel, "' skipped an expired command (", input.expired.total(),
               " so far)");
}

void Dispatcher::before_put(LoanBase& loan) const {
  if (!loan) return;
  // Set before the wait for a processing time: that is part of the data's age.
  if (!loan.has_origin()) loan.set_origin(origin_ != Time{} ? origin_ : timeline_->now());
  timeline_->before_put();
}

void Dispatcher::after_put(OutputState& output, Status status) const {
  if (status == Status::kOk) {
    timeline_->after_put(output.id);
  } else if (output.failed.add(timeline_->now())) {
    const LogText remedy(" (it takes ", output.max_size, " bytes: raise the channel's max_size)");
    logger_.warn("output '", output.channel, "' dropped a packet (", output.failed.total(),
                 " so far): ", status, status == Status::kTooLarge ? remedy.text() : "");
  }
}

void Dispatcher::summarise() const {
  const auto say = [this](const PortState& port, const Tally& tally, const char* what) {
    if (!tally.all_logged()) logger_.warn("'", port.channel, "': ", tally.total(), what, " in all");
  };
  for (const InputState& input : inputs_) {
    say(input, input.overrun, " lost packets");
    say(input, input.malformed, " malformed packets");
    say(input, input.expired, " expired commands");
  }
  for (const OutputState& output : outputs_) say(output, output.failed, " dropped packets");
}

PortOptions& OutputBase::options() const { return state_->options; }
void OutputBase::before_put(LoanBase& loan) const { state_->dispatcher->before_put(loan); }

Status OutputBase::after_put(Status status) const {
  state_->dispatcher->after_put(*state_, status);
  return status;
}

void OutputBase::refuse_early_use() const {
  throw Error(Status::kBadArgument,
              "output '" + state_->channel + "' is not open yet: put from on_start() or a handler");
}

}  // namespace detail

Input Input::newest() {
  state_->newest = true;
  return *this;
}

Input Input::deadline(Duration span, std::function<void()> on_silent) {
  state_->deadline = span > Duration::zero() ? span : kForever;
  state_->on_silent = std::move(on_silent);
  return *this;
}

bool Input::silent() const { return state_->silent; }
uint64_t Input::lost() const { return state_->lost; }
uint64_t Input::malformed() const { return state_->malformed.total(); }
uint64_t Input::expired() const { return state_->expired.total(); }

void Timer::at(Time time) const {
  cancel();
  state_->due = time;
}

void Timer::after(Duration delay) const { state_->dispatcher->set(*state_, delay, {}); }
void Timer::cancel() const { after(kForever); }
void Timer::ring() const { state_->dispatcher->ring(*state_); }
uint64_t Timer::missed() const { return state_->missed; }

void Timer::every(Duration period) const {
  if (period <= Duration::zero()) throw Error(Status::kBadArgument, "a period must be above zero");
  state_->dispatcher->set(*state_, period, period);
}

}  // namespace sinew
