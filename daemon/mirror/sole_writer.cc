#include "daemon/mirror/sole_writer.h"

#include <algorithm>

namespace sinew::mirror {

void SoleWriter::choose(std::span<const channels::PortRecord* const> writers, uint64_t next_seq) {
  const std::lock_guard lock(mutex_);
  const channels::PortRecord* oldest = nullptr;
  for (const channels::PortRecord* writer : writers) {
    if (present_ && writer->incarnation == terms_.front().incarnation) return;
    if (!allow_.admits(writer->role)) continue;
    if (oldest == nullptr || writer->opened_ns < oldest->opened_ns) oldest = writer;
  }
  present_ = oldest != nullptr;
  if (!present_) return;
  terms_.push_front({oldest->incarnation, writer_mark(*oldest), terms_.empty() ? 0 : next_seq});
  if (terms_.size() > kMaxTerms) terms_.pop_back();
}

bool SoleWriter::passes(uint32_t writer_mark, uint64_t seq) const {
  const std::lock_guard lock(mutex_);
  return std::ranges::any_of(
      terms_, [&](const Term& term) { return term.mark == writer_mark && seq >= term.first_seq; });
}

}  // namespace sinew::mirror
