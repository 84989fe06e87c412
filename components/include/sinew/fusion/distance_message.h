// A distance field in a channel's packet. Link Sinew::msg.
#pragma once

#include <sinew/fusion/distance_view.h>
#include <sinew/msg/distance_field.capnp.h>

namespace sinew::fusion {

// Fills in all but the frame, of a loan with field.bytes().size() bulk bytes.
template <class Loan>
void write_distances(const DistanceView& field, Loan& loan) {
  if (loan.bulk().size() != field.bytes().size()) {
    throw std::invalid_argument("the loan has not the size of the distance field");
  }
  std::ranges::copy(field.bytes(), loan.bulk().begin());
  loan->adoptValues(loan.take_bulk());
  loan->setVoxel(field.grid.voxel);
  loan->setSizeX(field.grid.size.x);
  loan->setSizeY(field.grid.size.y);
  loan->setSizeZ(field.grid.size.z);
  auto lowest = loan->initLowest();
  lowest.setX(field.grid.lowest.x);
  lowest.setY(field.grid.lowest.y);
  lowest.setZ(field.grid.lowest.z);
  loan->setMaxDistance(field.max_distance);
}

// Valid while the packet is held. Throws std::invalid_argument with the cause.
inline DistanceView view_distances(msg::DistanceField::Reader message) {
  const auto lowest = message.getLowest();
  const auto values = message.getValues();
  const Grid grid{message.getVoxel(),
                  {message.getSizeX(), message.getSizeY(), message.getSizeZ()},
                  {static_cast<float>(lowest.getX()), static_cast<float>(lowest.getY()),
                   static_cast<float>(lowest.getZ())}};
  return DistanceView::of(grid, message.getMaxDistance(),
                          std::as_bytes(std::span(values.begin(), values.size())));
}

}  // namespace sinew::fusion
