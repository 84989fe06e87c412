// Which of this host's writers reaches a peer's command channel.
//
// The peer may only read, so it must not be able to evict the others. They go on as before, and
// their packets stay here.
#pragma once

#include <deque>
#include <mutex>
#include <span>

#include "channels/layout.h"

namespace sinew::mirror {

class SoleWriter {
 public:
  explicit SoleWriter(channels::Allowance allow) : allow_(allow) {}

  // Call it with each change of the writers. The place stays with the one that has it, and else
  // goes to the oldest that is allowed, from packet `next_seq` on.
  void choose(std::span<const channels::PortRecord* const> writers, uint64_t next_seq);
  bool present() const { return present_; }

  // Whether the packet's writer had the place when it put. For any thread.
  bool passes(uint32_t writer_mark, uint64_t seq) const;

 private:
  struct Term {
    uint64_t incarnation;
    uint32_t mark;
    uint64_t first_seq;
  };
  // Of past writers, whose last packets may still wait to be sent.
  static constexpr size_t kMaxTerms = 16;

  const channels::Allowance allow_;
  bool present_ = false;
  mutable std::mutex mutex_;
  std::deque<Term> terms_;  // The newest first.
};

}  // namespace sinew::mirror
