// Whether a channel is a command channel, and who may then put to it. docs/channels.md has the rule
// as users meet it.
#pragma once

#include <vector>

#include "channels/steward.h"
#include "protocol/messages.h"

namespace sinew::daemon {

// A manifest's word on a channel.
struct Declaration {
  channels::Shape shape;  // Its set fields override what ports wish for.
  int64_t expiry_ns = 0;
  channels::Allowance allow;
};

struct Ruling {
  int64_t expiry_ns = 0;          // Zero for an ordinary channel.
  std::vector<uint32_t> evicted;  // Writers that have to go.

  // The steward's ports without those.
  std::vector<uint32_t> staying(const channels::Steward& steward) const;
};

// Whether it is a command channel with a port that has to be protected: one that neither observes
// nor brings packets from another host. A host that only watches takes what any other sends.
bool is_guarded(const channels::Steward& steward);

// What holds for the ports that are there.
Ruling rule_on(const channels::Steward& steward, const Declaration& declared);
// What holds once the requested port has joined them. `steward` is null for a new channel. Throws
// kNotAllowed or kSecondWriter.
Ruling rule_on(const channels::Steward* steward, const Declaration& declared,
               const protocol::OpenRequest& request);

}  // namespace sinew::daemon
