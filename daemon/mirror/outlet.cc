#include "daemon/mirror/outlet.h"

#include "daemon/mirror/notes.h"

namespace sinew::mirror {

using channels::Packet;
using channels::Status;

Outlet::Outlet(ManagedPort port, const Position& position, bool newest_only,
               std::shared_ptr<const SoleWriter> sole)
    : port_(std::move(port)),
      reader_(port_.segment, port_.index, {}),
      newest_only_(newest_only),
      sole_(std::move(sole)),
      before_(position),
      after_(position) {}

bool Outlet::fetch() {
  if (holding_ && !newest_only_) return true;
  if (segment().phase() == channels::Phase::kAbandoned) return holding_;
  Packet next;
  for (uint32_t left = segment().shape().depth;
       left > 0 && reader_.take(channels::Pick::kNext, next) == Status::kOk; --left) {
    if (next.seq > after_.seq) {
      const uint64_t own = own_packets_before(segment(), next.seq);
      after_.count += std::min(own - std::min(own, after_.count), next.seq - after_.seq);
    }
    after_.seq = next.seq + 1;
    if ((next.flags & channels::kPacketRemote) != 0 ||
        (sole_ && !sole_->passes(reader_.mark_of(next), next.seq))) {
      channels::release(*next.hold);
      continue;
    }
    ++after_.count;
    if (holding_) channels::release(*packet_.hold);
    packet_ = next;
    holding_ = true;
    if (!newest_only_) break;
  }
  if (!holding_ && after_.count == before_.count) before_ = after_;
  return holding_;
}

void Outlet::release() {
  channels::release(*packet_.hold);
  holding_ = false;
  before_ = after_;
}

}  // namespace sinew::mirror
