// The get-port through which this host's packets on one channel leave for one peer.
#pragma once

#include "channels/reader.h"
#include "daemon/mirror/managed_port.h"
#include "daemon/mirror/sole_writer.h"
#include "daemon/mirror/wire.h"

namespace sinew::mirror {

// The channel's ring is its only queue. It passes over packets from other hosts, so none travels
// twice or returns. One thread at a time uses it.
class Outlet {
 public:
  // What lies between `position` and the port's start counts as dropped. `sole` is null unless
  // the peer has a command channel.
  Outlet(ManagedPort port, const Position& position, bool newest_only,
         std::shared_ptr<const SoleWriter> sole = nullptr);

  // What a port needs, since one that looks for the newest packet holds two for a moment.
  static uint32_t holds(bool newest_only) { return newest_only ? 2 : 1; }

  channels::Reader& reader() { return reader_; }
  const channels::Segment& segment() const { return *port_.segment; }
  // What has been sent, or needs no sending.
  Position position() const { return before_; }

  // Holds the next packet to send, unless it holds one already. False if there is none now.
  bool fetch();
  const channels::Packet& packet() const { return packet_; }
  // Own packets between position() and that one.
  uint64_t dropped() const { return after_.count - before_.count - 1; }
  // The packet has been sent.
  void release();

 private:
  const ManagedPort port_;
  channels::Reader reader_;
  const bool newest_only_;
  const std::shared_ptr<const SoleWriter> sole_;
  Position before_;  // After the last packet that was sent.
  Position after_;   // After the last one that was looked at.
  channels::Packet packet_;
  bool holding_ = false;
};

}  // namespace sinew::mirror
