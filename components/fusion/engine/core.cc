#include "components/fusion/engine/core.h"

namespace sinew::fusion {
namespace {

// One to a line.
std::string errors_in(const std::vector<Finding>& findings) {
  std::string text;
  for (const Finding& finding : findings) {
    if (finding.level >= Finding::kError) text += (text.empty() ? "" : "\n") + to_text(finding);
  }
  return text;
}

Plan sound_plan(const Setup& setup, const Catalog& catalog) {
  Plan plan = make_plan(setup, catalog);
  if (worst(plan.findings) >= Finding::kError)
    throw std::invalid_argument(errors_in(plan.findings));
  return plan;
}

Instant later(Instant time, std::chrono::nanoseconds span) {
  return time > Instant::max() - span ? Instant::max() : time + span;
}

}  // namespace

EngineCore::EngineCore(const Setup& setup, const Catalog& catalog, std::unique_ptr<Machine> machine)
    : setup_(setup),
      plan_(sound_plan(setup, catalog)),
      pipeline_(setup, plan_, std::move(machine)),
      streams_(setup.devices.size()) {
  status_.devices.resize(streams_.size());
  status_.warnings = plan_.findings;
  for (const Step& step : plan_.steps) status_.order.push_back(step.name);
  status_.on_gpu = pipeline_.steps_on_machine();
}

bool EngineCore::submit(size_t device, const Frame& frame, Instant now) {
  advance(now);
  Stream& stream = streams_.at(device);
  DeviceStatus& status = status_.devices[device];
  const auto refuse = [&](uint64_t& count, std::string_view cause) {
    ++count;
    status.last_refusal = cause;
    return false;
  };
  if (const char* flaw = frame_flaw(frame, setup_.devices[device])) {
    return refuse(status.malformed, flaw);
  }
  if (!stream.layout || !same_layout(*stream.layout, frame)) {
    status.layout_changes += stream.layout.has_value();
    status.findings.clear();
    stream.layout = frame;
    stream.layout_inputs = bind_stream(plan_, device, frame, status.findings);
  }
  if (worst(status.findings) >= Finding::kError) {
    return refuse(status.unfit, errors_in(status.findings));
  }
  if (!frame.world_from_sensor && !setup_.devices[device].pose) {
    return refuse(status.no_pose, "the frame has no pose");
  }
  stream.frame = frame;
  if (!frame.world_from_sensor) stream.frame->world_from_sensor = setup_.devices[device].pose;
  stream.inputs = stream.layout_inputs;
  stream.arrival = now;
  status.overtaken += std::exchange(stream.waiting, true);
  status.stale = false;
  ++status.frames;
  return true;
}

const Frame* EngineCore::frame(size_t device) const {
  const Stream& stream = streams_.at(device);
  return stream.frame && !status_.devices[device].stale ? &*stream.frame : nullptr;
}

void EngineCore::advance(Instant now) {
  if (!std::exchange(started_, true)) {
    for (Stream& stream : streams_) stream.arrival = now;
    next_tick_ = later(now, setup_.period);
  }
  for (size_t i = 0; i < streams_.size(); ++i) {
    if (now >= later(streams_[i].arrival, setup_.devices[i].timeout)) {
      gone_stale_ |= !std::exchange(status_.devices[i].stale, true);
    }
  }
}

bool EngineCore::due(Instant now) {
  advance(now);
  if (gone_stale_) return true;
  if (setup_.trigger == Trigger::kPeriod) return now >= next_tick_;
  bool any = false;
  bool all = true;
  for (size_t i = 0; i < streams_.size(); ++i) {
    if (status_.devices[i].stale) continue;
    any |= streams_[i].waiting;
    all &= streams_[i].waiting;
  }
  return any && (all || setup_.trigger == Trigger::kAnyNew);
}

Instant EngineCore::next_due() const {
  Instant next = setup_.trigger == Trigger::kPeriod ? next_tick_ : Instant::max();
  for (size_t i = 0; i < streams_.size(); ++i) {
    if (status_.devices[i].stale) continue;
    next = std::min(next, later(streams_[i].arrival, setup_.devices[i].timeout));
  }
  return next;
}

void EngineCore::cycle(Instant now) {
  advance(now);
  gone_stale_ = false;
  if (setup_.trigger == Trigger::kPeriod && now >= next_tick_) {
    next_tick_ = later(now - (now - next_tick_) % setup_.period, setup_.period);
  }
  std::array<const Frame*, kMaxDevices> frames{};
  std::array<Feed, kMaxDevices> feeds;
  for (size_t i = 0; i < streams_.size(); ++i) {
    frames[i] = frame(i);
    const bool fresh = std::exchange(streams_[i].waiting, false) && frames[i] != nullptr;
    status_.devices[i].fresh = fresh;
    if (fresh || setup_.keep == 1) feeds[i] = {frames[i], &setup_.devices[i], &streams_[i].inputs};
  }
  const Pipeline::Outcome outcome = pipeline_.run(frames, feeds);
  for (size_t i = 0; i < streams_.size(); ++i) {
    DeviceStatus& status = status_.devices[i];
    if (!status.fresh) continue;
    status.no_reading += feeds[i].counts.no_reading;
    status.not_finite += feeds[i].counts.not_finite;
    status.outside += feeds[i].counts.outside;
  }
  ++status_.cycles;
  status_.not_finite += outcome.not_finite;
  status_.over_budget = outcome.over_budget;
  status_.memory = outcome.memory;
}

}  // namespace sinew::fusion
