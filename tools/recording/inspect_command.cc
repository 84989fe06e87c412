// inspect: what a recording holds, and what is wrong with it.
#include <fmt/core.h>

#include <ctime>

#include "support/table.h"
#include "support/text.h"
#include "support/units.h"
#include "tools/cli/daemon_client.h"
#include "tools/recording/commands.h"
#include "tools/recording/recording.h"

namespace sinew::tools {
namespace {

using nlohmann::json;
using support::format_size;

struct InspectFlags {
  std::vector<std::string> paths;
  bool quick = false;
  uint64_t memory_cap = 0;
  bool json = false;
};

json describe_channels(const Recording& recording, bool quick) {
  const Topology topology = Topology::from(recording.notes);
  std::map<std::pair<std::string, std::string>, json> rows;
  const auto row = [&](const std::string& name, const std::string& type) -> json& {
    const json blank{{"name", name},
                     {"type", type},
                     {"messages", 0},
                     {"lost", 0},
                     {"bytes", quick ? json() : json(0)},
                     {"writers", topology.writers_of(name)}};
    return rows.try_emplace({name, type}, blank).first->second;
  };
  const auto any_row = [&](const std::string& name) -> json& {
    const auto first = rows.lower_bound({name, ""});
    return first != rows.end() && first->first.first == name ? first->second : row(name, "");
  };
  for (const auto& [stream, totals] : recording.tracks) {
    json& channel = row(stream.name, stream.type.name);
    channel["encoding"] = to_records(stream).second.message_encoding;
    channel["messages"] = channel["messages"].get<uint64_t>() + totals.messages;
    if (!quick) channel["bytes"] = channel["bytes"].get<uint64_t>() + totals.bytes;
  }
  for (const auto& [name, packets] : recording.lost) any_row(name)["lost"] = packets;
  if (const auto refused = recording.notes.find(kRefusedNote); refused != recording.notes.end()) {
    for (const auto& [name, cause] : refused->second) any_row(name)["refused"] = cause;
  }
  json list = json::array();
  for (auto& [key, channel] : rows) list.push_back(std::move(channel));
  return list;
}

void add_file(const Recording::File& file, json& facts) {
  const mcap::Contents& contents = file.contents;
  uint64_t chunks = 0;
  std::set<std::string> compressions;
  for (const auto& [name, count] : contents.chunks_by_compression) {
    compressions.insert(name.empty() ? "none" : name);
    chunks += count;
  }
  facts["files"].push_back({{"path", file.path},
                            {"size", file.source.size()},
                            {"profile", contents.header.profile},
                            {"library", contents.header.library},
                            {"chunks", chunks},
                            {"compression", compressions},
                            {"truncated", contents.health.truncated}});
  if (contents.health.truncated) facts["truncated"] = true;
  for (const mcap::Damage& damage : contents.health.damage) {
    facts["damage"].push_back(
        {{"path", file.path}, {"offset", damage.offset}, {"cause", damage.cause}});
  }
  for (const mcap::AttachmentIndex& attachment : contents.attachments) {
    facts["attachments"].push_back({{"name", attachment.name},
                                    {"media_type", attachment.media_type},
                                    {"size", attachment.data_size}});
  }
}

json describe(const Recording& recording, bool quick) {
  json facts{{"channels", describe_channels(recording, quick)},
             {"start_ns", recording.first_ns},
             {"end_ns", recording.last_ns},
             {"duration_s", (recording.last_ns - recording.first_ns) / 1e9},
             {"truncated", false},
             {"files", json::array()},
             {"damage", json::array()},
             {"attachments", json::array()},
             {"metadata", recording.notes}};
  for (const char* count : {"messages", "lost"}) {
    uint64_t sum = 0;
    for (const json& channel : facts["channels"]) sum += channel[count].get<uint64_t>();
    facts[count] = sum;
  }
  for (const Recording::File& file : recording.files) add_file(file, facts);
  for (const std::string& problem : recording.missing)
    facts["damage"].push_back({{"cause", problem}});
  return facts;
}

std::string time_text(uint64_t log_time) {
  const auto seconds = static_cast<time_t>(log_time / 1'000'000'000);
  if (seconds < 100'000'000) return fmt::format("{:.9f} s", log_time / 1e9);  // No calendar's time.
  tm parts{};
  char text[32];
  strftime(text, sizeof text, "%F %T", gmtime_r(&seconds, &parts));
  return fmt::format("{}.{:03} UTC", text, log_time / 1'000'000 % 1000);
}

void print_facts(const json& facts) {
  support::Table files({"FILE", ">SIZE", ">CHUNKS", "COMPRESSION", "WRITTEN BY", ""});
  for (const json& file : facts["files"]) {
    files.add({file["path"], format_size(file["size"]), file["chunks"].dump(),
               join(file["compression"]), file["library"],
               file["truncated"] == true ? "TRUNCATED" : ""});
  }
  const double duration = facts["duration_s"];
  const auto span = std::chrono::nanoseconds(static_cast<int64_t>(std::min(duration, 9e9) * 1e9));
  support::Table channels({"CHANNEL", "TYPE", ">MESSAGES", ">RATE", ">SIZE", ">LOST", "WRITERS"});
  for (const json& channel : facts["channels"]) {
    const auto messages = channel["messages"].get<uint64_t>();
    channels.add(
        {channel["name"], channel["type"], std::to_string(messages),
         duration > 0 && messages > 1 ? fmt::format("{:.1f} Hz", (messages - 1) / duration) : "-",
         channel["bytes"].is_null() ? "-" : format_size(channel["bytes"]),
         channel["lost"].dump() + (channel.contains("refused") ? ", REFUSED" : ""),
         join(channel["writers"])});
  }
  fmt::print("{}\n{} in {} from {}; {} lost\n\n{}", files.text(),
             support::count_of(facts["messages"], "message"), support::format_duration(span),
             time_text(facts["start_ns"]), facts["lost"].dump(), channels.text());
  for (const json& attachment : facts["attachments"]) {
    fmt::print("Attached: {}, {}\n", support::printable(attachment["name"].get<std::string>()),
               format_size(attachment["size"]));
  }
}

int run_inspect(const InspectFlags& options) {
  const Recording recording(options.paths, options.memory_cap, !options.quick);
  const json facts = describe(recording, options.quick);
  options.json ? print_json(facts) : print_facts(facts);
  std::fflush(stdout);
  return recording.warn_of_damage() ? 1 : 0;
}

}  // namespace

void add_inspect_command(support::Command& program) {
  support::Command inspect =
      program.subcommand("inspect", "Check a recording, and show what it holds");
  auto& options = inspect.state<InspectFlags>();
  inspect.option("FILE", options.paths, "MCAP files, or a folder of them").required();
  inspect.flag("--quick", options.quick, "Trust the file's summary, and check no chunk");
  add_memory_cap_option(inspect, options.memory_cap);
  inspect.json_flag(options.json);
  inspect.action([&] { return run_inspect(options); });
}

}  // namespace sinew::tools
