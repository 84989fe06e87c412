#include "tools/recording/tap.h"

#include "tools/recording/console.h"

namespace sinew::tools {
namespace {

using namespace std::chrono_literals;

// One channel's turn, while others may be waiting.
constexpr size_t kTurnPackets = 256;
constexpr size_t kTurnBytes = 256 << 10;

constexpr Duration kTorrentGap = 20us;
constexpr uint32_t kTorrentDepth = 4096;
constexpr Duration kGathering = 100us;

}  // namespace

Tap::Tap(const Domain& domain, Selection selection, bool wants_crashes, Listener& listener)
    : listener_(listener), scout_(domain, std::move(selection), wants_crashes) {}

void Tap::poll(Duration patience) {
  if (!scouting_.joinable()) {
    take_news();
    scouting_ = std::jthread([this](const std::stop_token& stop) {
      try {
        while (!stop.stop_requested()) {
          if (scout_.attend(50ms)) group_.interrupt();
        }
      } catch (const std::exception& error) {
        say(std::string("warning: new channels are no longer noticed: ") + error.what());
      }
    });
  }
  const SyncGroup::Ready ready = group_.sync(patience);
  if (ready) take_turn(feeds_.at(ready.tag));
  if (ready.status == Status::kInterrupted) take_news();
  if (const Time now = std::chrono::steady_clock::now(); now >= tidy_at_) {
    tidy_at_ = now + 1s;
    close_unused();
  }
}

// To wake us costs a writer a system call. So a torrent with a deep ring is left to gather instead.
void Tap::take_turn(Feed& feed) {
  const Time before = feed.last_put;
  const size_t packets = read(feed, kTurnPackets, kTurnBytes);
  const bool torrent = feed.last_put - before < packets * kTorrentGap;
  if (torrent && feed.depth >= kTorrentDepth && packets < kTurnPackets / 8)
    std::this_thread::sleep_for(kGathering);
}

void Tap::take(uint64_t channel_id) {
  if (unwanted_.contains(channel_id)) return;
  const auto found = feeds_.find(channel_id);
  if (found != feeds_.end() && read(found->second, SIZE_MAX, SIZE_MAX) != 0) return;
  // A writer has opened, then.
  scout_.catch_up();
  take_news();
  if (!feeds_.contains(channel_id)) unwanted_.insert(channel_id);
}

void Tap::drain() {
  scouting_ = {};
  scout_.catch_up();
  take_news();
  for (auto& [id, feed] : feeds_) {
    // Twice, for a channel that has gone on in a new generation.
    for (int i = 0; i < 2 && feed.reader; ++i) read(feed, feed.reader->info().depth, SIZE_MAX);
  }
}

void Tap::take_news() {
  Scout::News news = scout_.take_news();
  for (const Scout::Port& port : news.ports) listener_.on_port(port);
  for (const auto& [channel, cause] : news.refusals) listener_.on_refusal(channel, cause);
  for (Scout::Opened& opened : news.opened) add(std::move(opened));
  for (const std::string& crash : news.crashes) listener_.on_crash(crash);
}

void Tap::add(Scout::Opened opened) {
  const ChannelInfo info = opened.reader.info();
  const auto id = static_cast<uint64_t>(info.id);
  Feed& feed = feeds_[id];
  feed.name = info.name;
  feed.expected_seq = feed.last_seq != 0 ? feed.last_seq + 1 : opened.start.first_seq;
  group_.add(feed.reader.emplace(std::move(opened.reader)), id);
  describe(feed);
  read(feed, info.retain, SIZE_MAX);  // Retained values go before all else.
  if (feed.expected_seq && *feed.expected_seq <= opened.start.puts) {
    listener_.on_loss(feed.name, opened.start.puts + 1 - *feed.expected_seq);
    feed.expected_seq = opened.start.puts + 1;
  }
}

void Tap::describe(Feed& feed) {
  const ChannelInfo info = feed.reader->info();
  feed.depth = info.depth;
  feed.command = info.expiry != Duration::zero();
  feed.stream.reset();
  if (info.type.encoding == Encoding::kAny) return;
  feed.stream = listener_.on_stream(
      {info.name, info.type, info.max_size, info.depth, info.retain, info.expiry.count()});
}

size_t Tap::read(Feed& feed, size_t most_packets, size_t most_bytes) {
  size_t packets = 0;
  for (size_t bytes = 0; feed.reader && packets < most_packets && bytes < most_bytes; ++packets) {
    const Packet<Bytes> packet = feed.reader->next();
    if (!packet) break;
    if (!feed.stream || packet.new_generation() || packet.command() != feed.command) describe(feed);
    if (feed.stream) hand_on(feed, packet);
    bytes += (*packet).size();
  }
  return packets;
}

void Tap::hand_on(Feed& feed, const Packet<Bytes>& packet) {
  uint64_t lost = packet.lost();
  if (feed.expected_seq) [[unlikely]] {
    const bool earlier = packet.seq() < *feed.expected_seq;
    if (earlier && feed.last_seq != 0 && packet.put_time() <= feed.last_put) return;  // Once only.
    // The reader knows nothing of what went before it. A channel made anew counts from 1 again.
    const uint64_t first = !earlier ? *feed.expected_seq : feed.last_seq != 0 ? 1 : packet.seq();
    lost = std::max(lost, packet.seq() - first);
    feed.expected_seq.reset();
  }
  if (packet.after_reset()) [[unlikely]] {
    say("warning: '" + feed.name + "' was rebuilt, and an unknown number of packets is missing");
    lost = std::max<uint64_t>(lost, 1);
  }
  if (lost != 0) listener_.on_loss(feed.name, lost);
  feed.last_seq = packet.seq();
  feed.last_put = packet.put_time();
  listener_.on_packet(*feed.stream, packet);
}

// A channel's memory goes with its last port, and this should not be that for long.
void Tap::close_unused() {
  for (auto& entry : feeds_) {
    Feed& feed = entry.second;
    const auto is_over = [&] {
      sinew_channel_info info{.struct_size = sizeof info};
      sinew_reader_info(feed.reader->handle(), &info);
      return info.writers == 0 && info.readers == 1 && read(feed, 1, SIZE_MAX) == 0;
    };
    if (feed.reader && scout_.close_if(feed.name, is_over)) feed.reader.reset();
  }
}

}  // namespace sinew::tools
