// Between the messages about balls and a Flight. Link Sinew::msg.
#pragma once

#include <sinew/flight.h>
#include <sinew/msg/ball.capnp.h>

namespace sinew {

inline Vec3d vector_of(msg::Vector3::Reader v) { return {v.getX(), v.getY(), v.getZ()}; }

inline void set_vector(msg::Vector3::Builder to, Vec3d v) {
  to.setX(v.x);
  to.setY(v.y);
  to.setZ(v.z);
}

// At the packet's origin time.
inline Flight flight_of(msg::BallFlights::Reader all, msg::BallFlights::Flight::Reader one) {
  return {vector_of(one.getPosition()), vector_of(one.getVelocity()),
          vector_of(all.getGravity()) + vector_of(one.getLift()), one.getDrag()};
}

}  // namespace sinew
