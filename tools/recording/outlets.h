// The writers through which a recording is played.
#pragma once

#include <optional>

#include "tools/recording/cursor.h"
#include "tools/ros/bridge.h"
#include "tools/watch/reader_pacer.h"

namespace sinew::protocol {
class ClockSeat;
}

namespace sinew::tools {

class Outlets {
 public:
  // `seat` is null in real time. With `paced`, each put waits for room among the channel's readers.
  // With `raw`, ROS 2's messages stay as they are.
  Outlets(const Recording& recording, const Domain& domain, protocol::ClockSeat* seat, bool paced,
          bool raw);

  // Opens the writers whose sizes are known. The others open with their first message.
  void open(const std::vector<bool>& chosen);
  // `time` is when the message was due. The packet is as old then as it was when it was recorded.
  void put(const Cursor::Item& item, Time time);
  // For when the play has jumped.
  void forget_origins() { origins_.clear(); }

  uint64_t puts() const { return puts_; }
  uint64_t skipped() const { return skipped_; }
  // The command channels that no manifest lets it put to. Their messages are not among the skipped.
  std::vector<std::string> left_out() const;

 private:
  struct Outlet {
    std::optional<Writer<Bytes>> writer;
    std::optional<ReaderPacer> pacer;
    size_t track = 0;
    uint64_t id = 0;
    uint64_t asked_size = 0;
    int64_t expiry_ns = 0;  // If it was a command channel at any time.
    bool complained = false;
    bool left_out = false;
  };

  void put(size_t track, ByteView bytes, Time origin);
  void reopen(Outlet& outlet, size_t track, uint64_t size);
  static void leave_out(Outlet& outlet, const std::string& name);
  void skip(size_t track, const std::string& cause);
  Time origin_of(const mcap::Message& message, Time time);

  const Recording& recording_;
  const Domain& domain_;
  protocol::ClockSeat* seat_;
  const bool paced_;
  std::map<std::string, Outlet> by_name_;
  std::vector<Outlet*> by_track_;
  std::vector<const ros::Bridge*> bridges_;  // By track.
  ros::Made converted_;
  // The latest ones, by the recorded origin: packets that shared one still do at any rate.
  std::map<uint64_t, Time> origins_;
  uint64_t puts_ = 0;
  uint64_t skipped_ = 0;
};

}  // namespace sinew::tools
