#include "tools/watch/reader_pacer.h"

#include <algorithm>
#include <thread>

#include "channels/shape.h"
#include "channels/status.h"
#include "tools/cli/daemon_client.h"
#include "tools/watch/stop_signal.h"

namespace sinew::tools {
namespace {

using namespace std::chrono_literals;

constexpr Duration kStuckAfter = 2s;
constexpr uint64_t kRingMemory = uint64_t{8} << 20;

}  // namespace

ReaderPacer::ReaderPacer(const ChannelInfo& channel, Duration patience)
    : channel_(channel.name), depth_(channel.depth), patience_(patience) {}
ReaderPacer::ReaderPacer(ReaderPacer&&) noexcept = default;
ReaderPacer::~ReaderPacer() = default;

void ReaderPacer::wait_for_room() {
  while (room_ == 0 && patience_ > 0s && !stop_requested()) {
    const uint64_t behind = backlog();
    if (behind <= depth_ / 2) {
      room_ = depth_ - behind;
    } else {
      pause();
    }
  }
  if (room_ > 0) --room_;
}

void ReaderPacer::wait_until_read() {
  while (patience_ > 0s && !stop_requested() && backlog() != 0) pause();
}

void ReaderPacer::pause() {
  const Time start = std::chrono::steady_clock::now();
  std::this_thread::sleep_for(200us);
  patience_ -= std::chrono::steady_clock::now() - start;
}

uint64_t ReaderPacer::backlog() {
  nlohmann::json answer;
  try {
    if (!daemon_) daemon_ = std::make_unique<DaemonClient>(DaemonClient::start_or_connect());
    answer = daemon_->call({{"op", "channels"}, {"name", channel_}});
  } catch (const channels::Error&) {
    daemon_.reset();  // The channel works without the daemon.
    return 0;
  }
  struct Process {
    uint64_t packets = 0;
    uint64_t backlog = 0;
  };
  std::map<int64_t, Process> processes;
  for (const auto& channel : answer.at("channels")) {
    for (const auto& port : channel.value("ports", nlohmann::json::array())) {
      if (port.at("kind") != "reader") continue;
      Process& process = processes[port.at("pid")];
      process.packets += port.at("packets").get<uint64_t>();
      process.backlog = std::max(process.backlog, port.at("backlog").get<uint64_t>());
    }
  }
  const Time now = std::chrono::steady_clock::now();
  uint64_t most = 0;
  for (const auto& [pid, process] : processes) {
    Progress& progress = progress_.try_emplace(pid, process.packets, now).first->second;
    if (progress.packets != process.packets || process.backlog == 0)
      progress = {process.packets, now};
    if (now - progress.since < kStuckAfter) most = std::max(most, process.backlog);
  }
  return most;
}

uint32_t deep_ring(uint64_t packets, uint64_t max_size) {
  const uint32_t usual = channels::resolve({.max_size = max_size}, 0).depth;
  const uint64_t affordable = kRingMemory / std::max<uint64_t>(max_size, 1);
  const uint64_t depth = std::min<uint64_t>({packets, affordable, channels::kMaxDepth / 4});
  return depth > usual ? depth : 0;
}

}  // namespace sinew::tools
