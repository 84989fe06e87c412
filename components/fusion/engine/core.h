// The engine behind its public class: devices' newest frames, their counts, and the triggers.
#pragma once

#include "components/fusion/engine/pipeline.h"

namespace sinew::fusion {

// See Engine.
class EngineCore {
 public:
  // With no machine, all runs on the CPU.
  EngineCore(const Setup& setup, const Catalog& catalog, std::unique_ptr<Machine> machine);

  bool submit(size_t device, const Frame& frame, Instant now);
  const Frame* frame(size_t device) const;
  bool due(Instant now);
  Instant next_due() const;
  void cycle(Instant now);
  const MapView& map() { return pipeline_.map(); }
  const EngineStatus& status() const { return status_; }

 private:
  struct Stream {
    std::optional<Frame> frame;
    std::vector<std::vector<InputSource>> inputs;  // For `frame`.
    Instant arrival{};                             // Or the engine's start.
    bool waiting = false;                          // For its first cycle.
    std::optional<Frame> layout;                   // Of the last one offered. Its bytes are gone.
    std::vector<std::vector<InputSource>> layout_inputs;
  };

  void advance(Instant now);

  Setup setup_;
  Plan plan_;
  Pipeline pipeline_;
  std::vector<Stream> streams_;
  EngineStatus status_;
  bool started_ = false;
  bool gone_stale_ = false;
  Instant next_tick_{};
};

}  // namespace sinew::fusion
