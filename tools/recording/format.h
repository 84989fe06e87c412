// How channels, and what is known about them, stand in an MCAP file. See docs/recording.md.
#pragma once

#include <sinew/type.h>

#include "tools/mcap/records.h"

namespace sinew::tools {

inline constexpr const char* kFormatVersion = "1";

// The names of metadata records. All but the first have an entry for each channel.
inline constexpr const char* kRecordingNote = "sinew.recording";
inline constexpr const char* kLossNote = "sinew.loss";        // Lost since the last such record.
inline constexpr const char* kWritersNote = "sinew.writers";  // Clients, one on each line.
inline constexpr const char* kReadersNote = "sinew.readers";
inline constexpr const char* kRefusedNote = "sinew.refused";  // Why it could not be recorded.

// By the record's name. A later entry replaces an earlier one.
using Notes = std::map<std::string, mcap::TextMap>;
using LossCounts = std::map<std::string, uint64_t>;

// The sequence number of a retained value that is repeated from before the file's start.
inline constexpr uint32_t kRepeated = 0;

// A channel, for as long as its type and shape stay the same.
struct Stream {
  std::string name;
  Type type;
  uint64_t max_size = 0;  // Zero in other people's files, like the depth.
  uint32_t depth = 0;
  uint32_t retain = 0;
  int64_t expiry_ns = 0;  // Of a command channel.

  bool operator==(const Stream&) const = default;
};

// The ids are left for the caller to set.
std::pair<mcap::Schema, mcap::Channel> to_records(const Stream& stream);
// `schema` is empty if the channel has none.
Stream to_stream(const mcap::Schema& schema, const mcap::Channel& channel);

// An entry of a map from a file. Zero if it is missing or no number.
uint64_t number_in(const mcap::TextMap& map, const std::string& key);

}  // namespace sinew::tools
