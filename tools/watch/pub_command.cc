// pub: puts a typed-in value.
#include <fmt/core.h>

#include <cmath>

#include "support/text.h"
#include "tools/cli/daemon_client.h"
#include "tools/codec/codec.h"
#include "tools/watch/commands.h"
#include "tools/watch/patient_put.h"
#include "tools/watch/reader_pacer.h"
#include "tools/watch/stop_signal.h"
#include "tools/watch/tool_name.h"

namespace sinew::tools {
namespace {

using namespace std::chrono_literals;

constexpr Duration kPatience = 10s;
// Room for the longer values of later `pub`s.
constexpr uint64_t kLeastRoom = 4096;

struct PubFlags {
  std::string channel;
  std::string value;
  uint64_t count = 0;
  double rate = 0;
  bool json = false;
};

std::string encode(const Type& type, const PubFlags& options) {
  try {
    return make_codec(type)->encode(options.value);
  } catch (const CodecError& error) {
    throw std::runtime_error(support::printable(
        fmt::format("'{}' carries {}: {}", options.channel, type.name, error.what())));
  }
}

int run_pub(const PubFlags& options) {
  check_channel_argument(options.channel);
  ensure_daemon();
  const Domain domain({.client = tool_name("pub")});
  // A reader learns the type without fixing the channel's shape, so a refused value leaves no
  // trace.
  const ChannelInfo known =
      Reader<Bytes>(domain, options.channel, {.holds = 1, .role = PortRole::kObserver}).info();
  const Type type =
      known.type.encoding == Encoding::kAny ? Type{Encoding::kText, "text", {}} : known.type;
  const std::string packet = encode(type, options);

  const uint64_t count = options.count != 0 ? options.count : options.rate != 0 ? UINT64_MAX : 1;
  PortOptions port{.max_size = packet.size(), .holds = 1, .role = PortRole::kPub, .type = type};
  if (known.writers == 0) {
    if (type.encoding != Encoding::kStruct) port.max_size = std::max(port.max_size, kLeastRoom);
    port.depth = deep_ring(count, std::max(port.max_size, known.max_size));
  }
  Writer<Bytes> writer(domain, options.channel, port);
  ReaderPacer pacer(writer.info(), options.rate == 0 && count > 1 ? kPatience : 0s);

  catch_stop_signals();
  const Duration period(options.rate == 0 ? 0 : std::llround(1e9 / options.rate));
  Time due = domain.now();
  uint64_t puts = 0;
  for (; puts < count && sleep_until(due); ++puts) {
    pacer.wait_for_room();
    const Status status = put_patiently([&] { return writer.put(as_bytes(packet)); });
    if (status == Status::kNotAllowed || status == Status::kSecondWriter) {
      throw Error(status, sinew_last_error());
    }
    if (status != Status::kOk) {
      throw Error(status, fmt::format("put {} on '{}' failed: {}", puts + 1, options.channel,
                                      to_text(status)));
    }
    // A short delay is made up for. A long one would end in a burst.
    due = std::max(due + period, domain.now() - 100ms);
  }
  const uint32_t readers = writer.info().readers;
  if (options.json) {
    print_json({{"name", options.channel}, {"puts", puts}, {"readers", readers}});
  } else if (readers == 0 && known.readers <= 1 && options.rate == 0) {
    fmt::print(stderr, "(nobody on this host reads '{}')\n", options.channel);
  }
  return 0;
}

}  // namespace

void add_pub_command(support::Command& program) {
  support::Command pub = program.subcommand("pub", "Put a value on a channel");
  auto& options = pub.state<PubFlags>();
  pub.option("CHANNEL", options.channel, "The channel's name").required();
  pub.option("VALUE", options.value, "JSON for a typed channel, else text").required();
  pub.option("--count,-n", options.count, "How often (default: once, or with --rate until Ctrl-C)")
      .range(1, 1e18);
  pub.option("--rate", options.rate, "Puts a second (default: as fast as the readers take them)")
      .range(1e-6, 1e9);
  pub.json_flag(options.json);
  pub.action([&] { return run_pub(options); });
}

}  // namespace sinew::tools
