// Reads all the channels of a selection, also those that come later, as an ordinary reader of each.
#pragma once

#include <thread>

#include "tools/recording/format.h"
#include "tools/recording/scout.h"

namespace sinew::tools {

class Tap {
 public:
  class Listener {
   public:
    virtual ~Listener() = default;

    // Gives the number under which the stream's packets are to come.
    virtual size_t on_stream(const Stream& stream) = 0;
    virtual void on_packet(size_t stream, const Packet<Bytes>& packet) = 0;
    virtual void on_loss(const std::string& channel, uint64_t packets) = 0;
    virtual void on_port(const Scout::Port& port) = 0;
    virtual void on_refusal(const std::string& channel, const std::string& cause) = 0;
    virtual void on_crash(const std::string& /*what*/) {}
  };

  // From now on each packet is either given to the listener or counted as lost.
  Tap(const Domain& domain, Selection selection, bool wants_crashes, Listener& listener);

  // Hands on what has come, waiting up to `patience` for the first of it. New channels are opened
  // by another thread, so that the open ones lose nothing meanwhile.
  void poll(Duration patience);
  // In place of poll(), for virtual time: hands on what this channel has, with no other thread.
  void take(uint64_t channel_id);
  // Hands on all that was put before this call.
  void drain();

 private:
  struct Feed {
    std::string name;
    std::optional<Reader<Bytes>> reader;  // None while nobody else uses the channel.
    std::optional<size_t> stream;
    std::optional<uint64_t> expected_seq;  // Until the reader's first packet.
    uint32_t depth = 0;
    bool command = false;
    uint64_t last_seq = 0;
    Time last_put;
  };

  void take_news();
  void add(Scout::Opened opened);
  void describe(Feed& feed);
  void take_turn(Feed& feed);
  // Gives the number of packets.
  size_t read(Feed& feed, size_t most_packets, size_t most_bytes);
  void hand_on(Feed& feed, const Packet<Bytes>& packet);
  void close_unused();

  Listener& listener_;
  Scout scout_;
  SyncGroup group_;
  std::map<uint64_t, Feed> feeds_;  // By the channel's id.
  std::set<uint64_t> unwanted_;
  Time tidy_at_;
  std::jthread scouting_;
};

}  // namespace sinew::tools
