#include "tools/recording/recording.h"

#include <fmt/core.h>

#include <optional>

#include "channels/posix.h"
#include "support/suggest.h"
#include "support/text.h"
#include "support/units.h"
#include "tools/recording/console.h"
#include "tools/recording/file_names.h"

namespace sinew::tools {
namespace {

Recording::File open_file(const std::string& path, uint64_t cap, bool verify, Progress& progress) {
  Recording::File file{path, mcap::Source::file(path)};
  const std::string doing = "reading " + path;
  const auto show = [&](uint64_t offset) {
    progress.show_share(doing, offset, file.source.size());
  };
  try {
    file.contents = mcap::read_contents(file.source, {cap, verify, show});
  } catch (const mcap::FormatError& error) {
    throw std::runtime_error(support::printable(fmt::format("{}: {}", path, error.what())));
  }
  return file;
}

class Joiner {
 public:
  explicit Joiner(Recording& recording) : recording_(recording) {}

  void add(Recording::File& file) {
    for (const auto& [id, channel] : file.contents.channels) add_track(file, channel);
    for (const mcap::Metadata& record : file.contents.metadata) add_note(file, record);
    for (const mcap::Block& block : file.contents.blocks) {
      const bool first = std::exchange(is_empty_, false);
      recording_.first_ns =
          first ? block.start_time : std::min(recording_.first_ns, block.start_time);
      recording_.last_ns = std::max(recording_.last_ns, block.end_time);
    }
  }

  void link_parts() {
    std::optional<uint64_t> earlier_start;
    for (const auto& [part, file] : parts_) {
      const auto [start, number] = part;
      file->continues = parts_.contains({start, number - 1});
      if (std::exchange(earlier_start, start) == start && !file->continues)
        say(fmt::format("warning: the part before {} is missing", file->path));
    }
  }

 private:
  void add_track(Recording::File& file, const mcap::Channel& channel) {
    const auto schema = file.contents.schemas.find(channel.schema_id);
    Stream stream =
        to_stream(schema != file.contents.schemas.end() ? schema->second : mcap::Schema(), channel);
    std::vector<Recording::Track>& tracks = recording_.tracks;
    std::vector<size_t>& namesakes = by_name_[stream.name];
    auto known =
        std::ranges::find_if(namesakes, [&](size_t i) { return tracks[i].stream == stream; });
    if (known == namesakes.end()) {
      // Many channels can name one schema, and each gets a copy.
      memory_ += stream.type.name.size() + stream.type.schema.size() + 64 * namesakes.size();
      mcap::check_size("the channels' schemas", memory_, recording_.memory_cap);
      known = namesakes.insert(namesakes.end(), tracks.size());
      tracks.push_back({std::move(stream)});
    }
    file.tracks[channel.id] = *known;
    tracks[*known].totals += file.contents.totals[channel.id];
  }

  void add_note(Recording::File& file, const mcap::Metadata& record) {
    const mcap::TextMap& entries = record.metadata;
    if (record.name == kLossNote) {
      for (const auto& entry : entries)
        recording_.lost[entry.first] += number_in(entries, entry.first);
      return;
    }
    for (const auto& [key, value] : entries) recording_.notes[record.name][key] = value;
    if (record.name != kRecordingNote) return;
    if (number_in(entries, "version") > std::stoull(kFormatVersion)) {
      say(fmt::format("warning: {} is from a later version of Sinew", file.path));
    }
    file.is_ours = true;
    recording_.start_ns = number_in(entries, "start_ns");
    recording_.virtual_time = recording_.notes[kRecordingNote]["clock"] == "virtual";
    if (const uint64_t part = number_in(entries, "part"))
      parts_[{recording_.start_ns, part}] = &file;
  }

  Recording& recording_;
  std::map<std::string, std::vector<size_t>> by_name_;
  std::map<std::pair<uint64_t, uint64_t>, Recording::File*> parts_;  // By start and number.
  uint64_t memory_ = 0;
  bool is_empty_ = true;
};

}  // namespace

Recording::Recording(const std::vector<std::string>& paths, uint64_t cap, bool verify)
    : memory_cap(cap) {
  channels::raise_descriptor_limit();
  std::vector<std::string> lacking;
  Progress progress;
  for (const std::string& given : paths) {
    const std::vector<std::string> found = files_of(given, lacking);
    for (const std::string& path : found) {
      try {
        files.push_back(open_file(path, cap, verify, progress));
      } catch (const std::runtime_error& error) {
        if (found.size() == 1) throw;
        missing.emplace_back(error.what());
      }
    }
  }
  if (files.empty()) throw std::runtime_error(missing.at(0));
  for (const std::string& path : lacking)
    missing.push_back(path + ": the bag lists it, and it is missing");
  Joiner joiner(*this);
  for (File& file : files) joiner.add(file);
  joiner.link_parts();
}

std::vector<bool> Recording::choose(const Selection& selection) const {
  std::vector<std::string> names;
  std::vector<bool> chosen;
  for (const Track& track : tracks) {
    names.push_back(track.stream.name);
    chosen.push_back(selection.has(track.stream.name));
  }
  size_t unmatched = 0;
  for (const std::string& pattern : selection.patterns) {
    const auto fits = [&](const std::string& name) { return Selection::matches(pattern, name); };
    if (std::ranges::any_of(names, fits)) continue;
    const std::string complaint = support::unknown_word("channel", pattern, names);
    if (++unmatched == selection.patterns.size())
      throw std::runtime_error(support::printable(complaint));
    say("warning: " + complaint);
  }
  return chosen;
}

bool Recording::warn_of_damage() const {
  bool damaged = !missing.empty();
  for (const std::string& problem : missing) say("warning: " + problem);
  for (const File& file : files) {
    const mcap::Health& health = file.contents.health;
    if (health.truncated) {
      const std::string tail = support::format_size(health.unread_tail);
      say(fmt::format("warning: {} was not closed, or is cut{}", file.path,
                      health.unread_tail != 0 ? ": its last " + tail + " cannot be read" : ""));
    }
    for (const mcap::Damage& damage : health.damage) {
      say(fmt::format("warning: {} is damaged at byte {}: {}", file.path, damage.offset,
                      damage.cause));
    }
    if (health.damage_count > health.damage.size()) {
      say(fmt::format("warning: and in {} more places",
                      health.damage_count - health.damage.size()));
    }
    damaged = damaged || health.damage_count != 0;
  }
  return damaged;
}

}  // namespace sinew::tools
