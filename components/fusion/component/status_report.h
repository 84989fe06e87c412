// Tells what the fusion has left out: each count on a channel, and what has risen in the log.
#pragma once

#include <sinew/msg/fusion_status.capnp.h>

#include <deque>

#include "components/fusion/component/device_input.h"

namespace sinew::fusion {

class StatusReport {
 public:
  struct Totals {
    uint64_t voxels = 0;
    size_t memory = 0;
    uint64_t over_budget = 0;
  };

  // Both must outlast this.
  StatusReport(Component& c, const Setup& setup, const std::deque<DeviceInput>& inputs);

  // Logs at once which devices have gone stale or come back, and which layouts are new.
  void log_changes(const EngineStatus& status);
  // Logs the counts that have risen since the last call.
  void log_losses(const EngineStatus& status, const Totals& totals);
  void put(const EngineStatus& status, const Totals& totals);

 private:
  struct Told {
    bool stale = false;
    std::optional<uint64_t> layouts;
    uint64_t refused = 0;
    uint64_t incomplete = 0;
    uint64_t not_finite = 0;
  };

  Component& c_;
  const Setup& setup_;
  const std::deque<DeviceInput>& inputs_;
  Output<msg::FusionStatus> output_;
  std::vector<Told> told_;
  uint64_t told_over_budget_ = 0;
  uint64_t told_not_finite_ = 0;
};

}  // namespace sinew::fusion
