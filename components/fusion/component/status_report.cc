#include "components/fusion/component/status_report.h"

#include "support/units.h"

namespace sinew::fusion {
namespace {

uint64_t rise(uint64_t& told, uint64_t count) { return count - std::exchange(told, count); }

}  // namespace

StatusReport::StatusReport(Component& c, const Setup& setup, const std::deque<DeviceInput>& inputs)
    : c_(c),
      setup_(setup),
      inputs_(inputs),
      output_(c.output<msg::FusionStatus>("map/status", {.max_size = 8192, .retain = 1})),
      told_(setup.devices.size()) {}

void StatusReport::log_changes(const EngineStatus& status) {
  for (size_t i = 0; i < told_.size(); ++i) {
    const Device& device = setup_.devices[i];
    const DeviceStatus& now = status.devices[i];
    if (std::exchange(told_[i].stale, now.stale) != now.stale) {
      if (now.stale) {
        c_.warn("device '", device.name, "' is stale: no usable frame for ", device.timeout);
      } else {
        c_.log("device '", device.name, "' is back");
      }
    }
    if (now.frames + now.unfit + now.no_pose == 0 || told_[i].layouts == now.layout_changes)
      continue;
    told_[i].layouts = now.layout_changes;
    // A device that changes its layout with each frame must not flood the log.
    if (now.layout_changes > 10 && !std::has_single_bit(now.layout_changes)) continue;
    if (now.layout_changes != 0) {
      c_.warn("device '", device.name, "' has changed the layout of its points, ",
              support::count_of(now.layout_changes, "time"), " so far");
    }
    for (const Finding& finding : now.findings) {
      c_.warn("device '", device.name, "': ", to_text(finding));
    }
  }
}

void StatusReport::log_losses(const EngineStatus& status, const Totals& totals) {
  const auto warn = [this](const std::string& who, uint64_t count, const char* noun,
                           std::string_view cause) {
    if (count != 0) c_.warn(who, "dropped ", support::count_of(count, noun), ": ", cause);
  };
  for (size_t i = 0; i < told_.size(); ++i) {
    const std::string who = "device '" + setup_.devices[i].name + "': ";
    const DeviceStatus& now = status.devices[i];
    warn(who, rise(told_[i].refused, now.no_pose + now.malformed + now.unfit), "frame",
         now.last_refusal);
    warn(who, rise(told_[i].incomplete, inputs_[i].incomplete()), "frame", inputs_[i].last_lack());
    warn(who, rise(told_[i].not_finite, now.not_finite), "point", "NaN or infinite");
  }
  warn("", rise(told_not_finite_, status.not_finite), "value", "a module wrote NaN or infinity");
  warn("", rise(told_over_budget_, totals.over_budget), "measurement",
       "a map is past its memory budget; raise 'memory' or the voxel's edge");
}

void StatusReport::put(const EngineStatus& status, const Totals& totals) {
  auto loan = output_.loan();
  if (loan) {
    loan->setCycles(status.cycles);
    loan->setVoxels(totals.voxels);
    loan->setMemory(totals.memory);
    loan->setOverBudget(totals.over_budget);
    loan->setNotFinite(status.not_finite);
    auto devices = loan->initDevices(told_.size());
    for (uint32_t i = 0; i < devices.size(); ++i) {
      const DeviceStatus& from = status.devices[i];
      auto to = devices[i];
      to.setName(setup_.devices[i].name);
      to.setStale(from.stale);
      to.setAccepted(from.frames);
      to.setOvertaken(from.overtaken);
      to.setNoPose(from.no_pose);
      to.setIncomplete(inputs_[i].incomplete());
      to.setMalformed(from.malformed + inputs_[i].malformed());
      to.setUnfit(from.unfit);
      to.setLayoutChanges(from.layout_changes);
      to.setNoReading(from.no_reading);
      to.setNotFinite(from.not_finite);
      to.setOutside(from.outside);
    }
  }
  output_.put(std::move(loan));
}

}  // namespace sinew::fusion
