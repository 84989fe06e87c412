#include "tools/recording/outlets.h"

#include <fmt/core.h>

#include "channels/shape.h"
#include "protocol/command_refusal.h"
#include "protocol/virtual_clock.h"
#include "tools/codec/codec.h"
#include "tools/recording/console.h"
#include "tools/watch/patient_put.h"

namespace sinew::tools {
namespace {

using namespace std::chrono_literals;

constexpr uint64_t kLeastSlot = 4096;
// Other people's files do not say how deep a channel was, and may hold bursts.
constexpr uint64_t kBurst = 1024;
constexpr size_t kRememberedOrigins = 256;

// Other systems allow more in a name than we do.
std::string channel_name(std::string name) {
  name.resize(std::clamp<size_t>(name.size(), 1, channels::kMaxNameSize));
  std::ranges::replace_if(
      name,
      [](unsigned char c) { return std::isalnum(c) == 0 && c != '-' && c != '.' && c != '/'; },
      '_');
  return name;
}

}  // namespace

Outlets::Outlets(const Recording& recording, const Domain& domain, protocol::ClockSeat* seat,
                 bool paced, bool raw)
    : recording_(recording), domain_(domain), seat_(seat), paced_(paced) {
  for (const Recording::Track& track : recording.tracks) {
    Outlet& outlet = by_name_[channel_name(track.stream.name)];
    outlet.expiry_ns = channels::shorter_expiry(outlet.expiry_ns, track.stream.expiry_ns);
    by_track_.push_back(&outlet);
    const ros::Bridge* bridge =
        bridges_.emplace_back(raw ? nullptr : ros::bridge_from(track.stream.type));
    if (bridge != nullptr && bridge->commands())
      outlet.expiry_ns = channels::shorter_expiry(outlet.expiry_ns, ros::kCommandExpiry.count());
  }
}

void Outlets::open(const std::vector<bool>& chosen) {
  for (size_t i = 0; i < chosen.size(); ++i) {
    const Recording::Track& track = recording_.tracks[i];
    if (!chosen[i] || by_track_[i]->asked_size != 0) continue;
    if (track.stream.max_size != 0 || track.totals.largest != 0) reopen(*by_track_[i], i, 0);
  }
}

void Outlets::reopen(Outlet& outlet, size_t track, uint64_t size) {
  const auto& [stream, totals] = recording_.tracks[track];
  // A reader follows into the latest generation only, so it must have finished this one.
  if (outlet.writer && seat_ == nullptr) ReaderPacer(outlet.writer->info(), 2s).wait_until_read();
  outlet.writer.reset();
  PortOptions options{.max_size = stream.max_size,
                      .depth = stream.depth,
                      .retain = outlet.expiry_ns == 0 ? stream.retain : 0,
                      .holds = 1,
                      .expiry = Duration(outlet.expiry_ns),
                      // In virtual time it stands in for a component, at a desk.
                      .role = seat_ != nullptr ? PortRole::kComponent : PortRole::kPlay,
                      .type = bridges_[track] != nullptr ? bridges_[track]->type() : stream.type};
  if (stream.max_size == 0 || size > stream.max_size) {
    const uint64_t largest =
        bridges_[track] != nullptr ? ros::most_bytes_for(totals.largest) : totals.largest;
    options.max_size =
        std::min(std::max({kLeastSlot, size + size / 2, largest}), channels::kMaxPacketSize);
  }
  if (stream.depth == 0 || paced_) {
    options.depth =
        std::max(stream.depth, deep_ring(std::min(totals.messages, kBurst), options.max_size));
  }
  outlet.track = track;
  outlet.asked_size = options.max_size;
  const std::string name = channel_name(stream.name);
  if (name != stream.name) say(fmt::format("'{}' goes to the channel '{}'", stream.name, name));
  try {
    const ChannelInfo info = outlet.writer.emplace(domain_, name, options).info();
    outlet.id = static_cast<uint64_t>(info.id);
    if (paced_) outlet.pacer.emplace(info, kForever);
    if (seat_ != nullptr) seat_->opened(outlet.id);
  } catch (const Error& error) {
    if (error.status() == Status::kNotAllowed) return leave_out(outlet, name);
    outlet.complained = true;
    say(fmt::format("warning: {}", error.what()));
  }
}

void Outlets::put(const Cursor::Item& item, Time time) {
  if (by_track_[item.track]->left_out) return;
  mcap::Message message = item.message;
  ByteView bytes = as_bytes(message.data.bytes);
  if (const ros::Bridge* bridge = bridges_[item.track]) {
    try {
      bridge->from_ros(bytes, converted_);
    } catch (const CodecError& error) {
      return skip(item.track, error.what());
    }
    bytes = converted_.bytes;
    if (ros::age_of(converted_.stamp_ns, static_cast<int64_t>(message.log_time)) != 0)
      message.publish_time = converted_.stamp_ns;
  }
  put(item.track, bytes, origin_of(message, time));
}

void Outlets::put(size_t track, ByteView bytes, Time origin) {
  Outlet& outlet = *by_track_[track];
  if (outlet.asked_size == 0 || outlet.track != track || bytes.size() > outlet.asked_size) {
    reopen(outlet, track, bytes.size());
  }
  if (outlet.left_out) return;
  if (!outlet.writer) return skip(track, "it has no writer");
  if (paced_) outlet.pacer->wait_for_room();
  const auto put_once = [&] {
    Loan<Bytes> loan = outlet.writer->loan(bytes.size());
    if (loan) std::ranges::copy(bytes, (*loan).begin());
    loan.set_origin(origin);
    return outlet.writer->put(std::move(loan));
  };
  const Status status = outlet.complained ? put_once() : put_patiently(put_once);
  if (status == Status::kNotAllowed) return leave_out(outlet, outlet.writer->info().name);
  if (status != Status::kOk) return skip(track, to_text(status));
  ++puts_;
  if (seat_ != nullptr) seat_->announce(outlet.id);
}

void Outlets::leave_out(Outlet& outlet, const std::string& name) {
  outlet.left_out = true;
  outlet.pacer.reset();
  outlet.writer.reset();
  say(fmt::format("warning: leaving out '{}': it is {}", name,
                  protocol::closed_to(channels::PortRole::kPlay, name)));
}

std::vector<std::string> Outlets::left_out() const {
  std::vector<std::string> names;
  for (const auto& [name, outlet] : by_name_) {
    if (outlet.left_out) names.push_back(name);
  }
  return names;
}

void Outlets::skip(size_t track, const std::string& cause) {
  ++skipped_;
  if (std::exchange(by_track_[track]->complained, true)) return;
  say(fmt::format("warning: skipping messages of '{}': {}", recording_.tracks[track].stream.name,
                  cause));
}

Time Outlets::origin_of(const mcap::Message& message, Time time) {
  if (message.publish_time == 0 || message.publish_time > message.log_time) return time;
  // An origin of zero would mean none.
  const uint64_t most = std::max<int64_t>(time.time_since_epoch().count() - 1, 0);
  const Duration age(std::min(message.log_time - message.publish_time, most));
  const Time origin = origins_.try_emplace(message.publish_time, time - age).first->second;
  if (origins_.size() > kRememberedOrigins) origins_.erase(origins_.begin());
  return origin;
}

}  // namespace sinew::tools
