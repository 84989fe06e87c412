// One name in the registry: its current segment, the earlier ones that ports have yet to leave, and
// the rules for going from one generation to the next.
#pragma once

#include <list>

#include "channels/steward.h"
#include "daemon/registry/budget.h"
#include "daemon/registry/command_rule.h"
#include "daemon/registry/exit_watch.h"
#include "protocol/messages.h"

namespace sinew::daemon {

// What a port needs to map itself: see channels::PortMemory.
struct Grant {
  channels::Steward steward;
  uint32_t port = 0;
  channels::Fd key;
};

// The first packet of a reader that opens now.
uint64_t start_of_new_reader(const channels::Steward& steward);

class Channel {
 public:
  struct Context {
    uint64_t domain;
    uint64_t epoch;
    Budget& budget;
    ExitWatch& exits;
  };

  Channel(std::string name, const Context& context) : name_(std::move(name)), context_(context) {}

  const std::string& name() const { return name_; }
  // Null if there is none.
  const channels::Steward* current() const { return current_ ? &current_->steward : nullptr; }
  bool has_ports() const;

  // A refusal changes nothing.
  Grant open(const protocol::OpenRequest& request, const Declaration& declared);
  // Applies the rule of command channels to the ports that are there.
  void govern(const Declaration& declared);
  // Takes over a segment from an earlier daemon. Call sweep() once all that are at hand are in.
  void adopt(const channels::Fd& file, const channels::Fd& bell);
  // Reclaims dead ports, and replaces the segment if a writer has left it damaged. Gives whether
  // anything changed.
  bool sweep();

 private:
  struct Generation {
    channels::Steward steward;
    Budget::Charge memory;
    Subscription exits;
    std::map<uint32_t, Budget::Charge> active;  // By port.
  };
  struct Plan {
    channels::Type type;
    channels::Shape wish;
  };

  std::optional<Plan> plan_for(const protocol::OpenRequest& request,
                               const channels::Shape& declared, const Ruling& ruling) const;
  Generation successor(const Plan& plan, const protocol::OpenRequest& request,
                       const Ruling& ruling) const;
  Generation create(channels::Identity identity, const channels::Type& type,
                    const Ruling& ruling) const;
  Generation track(channels::Steward steward) const;
  void install(Generation next, channels::Phase phase_of_old);
  void retire_current(channels::Phase phase);
  Grant activate(Generation& generation, uint32_t port) const;
  bool reclaim_dead(Generation& generation);
  void reset();
  void resume();
  void start_anew(uint64_t first_seq, channels::Phase phase_of_old, const Ruling& ruling);

  std::string name_;
  const Context& context_;
  std::optional<Generation> current_;
  std::list<Generation> earlier_;
  bool needs_audit_ = false;
};

}  // namespace sinew::daemon
