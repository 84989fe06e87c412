// export: one channel of a recording as CSV or as JSON lines, or any of them for Foxglove.
#include <fmt/core.h>

#include "support/text.h"
#include "support/units.h"
#include "tools/codec/codec.h"
#include "tools/recording/commands.h"
#include "tools/recording/console.h"
#include "tools/recording/csv.h"
#include "tools/recording/cursor.h"
#include "tools/recording/foxglove_export.h"
#include "tools/recording/output_file.h"
#include "tools/recording/text_output.h"

namespace sinew::tools {
namespace {

struct ExportFlags {
  std::string path;
  std::string channel;
  std::string format;
  std::string output;
  bool overwrite = false;
  uint64_t memory_cap = 0;
  bool json = false;
};

class Exporter {
 public:
  Exporter(const Recording& recording, const std::vector<bool>& chosen)
      : recording_(recording), cursor_(recording, chosen), codecs_(chosen.size()) {
    for (size_t i = 0; i < chosen.size(); ++i) {
      if (chosen[i]) codecs_[i] = make_codec(recording.tracks[i].stream.type);
    }
  }

  void write_json_lines(TextOutput& output) {
    for_each_message("exporting", [&](const mcap::Message& message, const Codec& codec) {
      std::string line = fmt::format(R"({{"seq":{},"put_ns":{},"origin_ns":{},"data":)",
                                     message.sequence, message.log_time, message.publish_time);
      try {
        line += codec.to_json(as_bytes(message.data.bytes), Detail::kFull);
      } catch (const CodecError& error) {
        append_json_string(line += R"(null,"error":)", error.what());
        count_failure(message, error);
      }
      output.write(line += "}\n");
    });
  }

  void find_columns() {
    for_each_message("finding the columns", [&](const mcap::Message& message, const Codec& codec) {
      try {
        fill_row(message, codec);
      } catch (const CodecError& error) {
        count_failure(message, error);
      }
    });
  }

  void write_csv(TextOutput& output) {
    output.write("seq,put_ns,origin_ns" + table_.fix_columns() + '\n');
    for_each_message("exporting", [&](const mcap::Message& message, const Codec& codec) {
      try {
        fill_row(message, codec);
      } catch (const CodecError&) {
        table_.clear_row();
      }
      output.write(fmt::format("{},{},{}{}\n", message.sequence, message.log_time,
                               message.publish_time, table_.row()));
    });
  }

  uint64_t failures() const { return failures_; }
  bool met_damage() const { return cursor_.met_damage(); }

 private:
  template <class Visit>
  void for_each_message(const char* doing, const Visit& visit) {
    cursor_.seek(0);
    while (const Cursor::Item* item = cursor_.next()) {
      visit(item->message, *codecs_[item->track]);
      progress_.show_share(doing, item->message.log_time - recording_.first_ns,
                           recording_.last_ns - recording_.first_ns);
    }
  }

  void fill_row(const mcap::Message& message, const Codec& codec) {
    table_.clear_row();
    codec.decode(as_bytes(message.data.bytes), Detail::kFull, table_);
  }

  void count_failure(const mcap::Message& message, const CodecError& error) {
    if (failures_++ == 0)
      say(fmt::format("warning: the message at {}: {}", message.log_time, error.what()));
  }

  const Recording& recording_;
  Cursor cursor_;
  std::vector<std::unique_ptr<Codec>> codecs_;  // By track.
  CsvTable table_;
  Progress progress_;
  uint64_t failures_ = 0;
};

std::vector<bool> choose_one(const Recording& recording, std::string channel) {
  std::set<std::string> names;
  for (const Recording::Track& track : recording.tracks) names.insert(track.stream.name);
  if (names.empty()) throw std::runtime_error("the recording has no channel");
  if (channel.empty() && names.size() == 1) channel = *names.begin();
  const std::vector<bool> chosen = recording.choose({{channel.empty() ? "*" : channel}});
  names.clear();
  for (size_t i = 0; i < chosen.size(); ++i) {
    if (chosen[i]) names.insert(recording.tracks[i].stream.name);
  }
  if (names.size() == 1) return chosen;
  throw support::UsageError(
      support::printable(fmt::format("name one channel of these: {:.2000}", join(names))));
}

void conclude_export(uint64_t failures, bool damaged) {
  if (failures != 0)
    throw std::runtime_error(support::count_of(failures, "message") + " could not be decoded");
  if (damaged) throw std::runtime_error("exported all but the damaged parts");
}

int run_foxglove_export(const ExportFlags& options) {
  if (options.output.empty()) throw support::UsageError("--format foxglove needs -o FILE.mcap");
  if (options.overwrite) throw support::UsageError("--overwrite never replaces a recording");
  const Recording recording({options.path}, options.memory_cap, false);
  const bool damaged = recording.warn_of_damage();
  const auto chosen = recording.choose({{options.channel.empty() ? "*" : options.channel}});
  OutputFile output(options.output);
  const auto [failures, met_damage] =
      export_for_foxglove(recording, chosen, [&](std::string_view bytes) { output.write(bytes); });
  output.sync();
  conclude_export(failures, damaged || met_damage);
  return 0;
}

int run_export(const ExportFlags& options) {
  if (options.format == "foxglove" && !options.json) return run_foxglove_export(options);
  if (options.json && !options.format.empty() && options.format != "jsonl")
    throw support::UsageError("--json means --format jsonl");
  const bool named_json = options.output.ends_with(".jsonl") || options.output.ends_with(".json") ||
                          options.output.ends_with(".ndjson");
  const bool csv = options.format.empty() ? !options.json && !named_json : options.format == "csv";
  TextOutput output(options.output, options.overwrite);
  const Recording recording({options.path}, options.memory_cap, false);
  const bool damaged = recording.warn_of_damage();
  Exporter exporter(recording, choose_one(recording, options.channel));
  if (csv) exporter.find_columns();
  csv ? exporter.write_csv(output) : exporter.write_json_lines(output);
  output.finish();
  conclude_export(exporter.failures(), damaged || exporter.met_damage());
  return 0;
}

}  // namespace

void add_export_command(support::Command& program) {
  support::Command command = program.subcommand(
      "export", "Write a recorded channel as CSV or JSON lines, or all for Foxglove");
  auto& options = command.state<ExportFlags>();
  command.option("FILE", options.path, "An MCAP file, or a folder of them").required();
  command.option("CHANNEL", options.channel, "Needed if there are several");
  command.option("--format", options.format, "Default: by the output's name, or csv")
      .one_of({"csv", "jsonl", "foxglove"});
  command.option("--output,-o", options.output, "Default: standard output");
  command.flag("--overwrite", options.overwrite, "Replace the output if it exists");
  add_memory_cap_option(command, options.memory_cap);
  command.json_flag(options.json);
  command.action([&] { return run_export(options); });
}

}  // namespace sinew::tools
