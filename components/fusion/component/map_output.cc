#include "components/fusion/component/map_output.h"

#include "support/units.h"

namespace sinew::fusion {

void SizeWarning::check(Status loan, size_t bytes) {
  const bool too_large = loan == Status::kTooLarge;
  if (!std::exchange(told_, too_large) && too_large) {
    c_.error("a packet of ", support::format_size(bytes), " does not fit the channel '", channel_,
             "', so none is put: raise its max_size under 'channels' in the manifest");
  }
}

PortOptions map_port(size_t bytes) {
  return {.max_size = bytes,
          .depth = 1,
          .retain = 1,
          .slots = 8,
          .holds = 1,
          .priority = Priority::kBulk};
}

void MapOutput::put(const Header& header, const std::function<bool(const Allocator&)>& fill) {
  // A loan cannot move, and is taken only once the map knows its size.
  struct Slot {
    Slot(const Output<msg::VoxelMap>& output, size_t bytes) : loan(output.loan(bytes, 4096)) {}
    Loan<msg::VoxelMap> loan;
  };
  std::optional<Slot> slot;
  const bool filled = fill([&](size_t bytes) {
    Loan<msg::VoxelMap>& loan = slot.emplace(output_, bytes).loan;
    warning_.check(loan.status(), bytes);
    return loan ? loan.bulk() : std::span<std::byte>();
  });
  if (!slot) return;
  Loan<msg::VoxelMap>& loan = slot->loan;
  if (filled) {
    loan.set_origin(header.origin);
    loan->setFrame(header.frame);
    loan->setDropped(header.dropped);
    auto stale = loan->initStale(header.stale.size());
    for (uint32_t i = 0; i < stale.size(); ++i) stale.set(i, header.stale[i]);
    loan->adoptData(loan.take_bulk());
  }
  if (filled || !loan) output_.put(std::move(loan));
}

}  // namespace sinew::fusion
