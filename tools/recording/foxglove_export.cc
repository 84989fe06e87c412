#include "tools/recording/foxglove_export.h"

#include <fmt/core.h>

#include "tools/foxglove/translation.h"
#include "tools/mcap/writer.h"
#include "tools/recording/console.h"
#include "tools/recording/cursor.h"

namespace sinew::tools {

std::pair<uint64_t, bool> export_for_foxglove(const Recording& recording,
                                              const std::vector<bool>& chosen,
                                              const std::function<void(std::string_view)>& write) {
  constexpr size_t kChunkSize = size_t{1} << 20;
  if (chosen.size() >= UINT16_MAX)
    throw std::runtime_error("an MCAP file holds at most 65,534 channels");
  mcap::Writer writer(write, {"", "sinew " SINEW_VERSION}, "zstd");
  std::vector<foxglove::Translation> translations(chosen.size());
  for (size_t i = 0; i < chosen.size(); ++i) {
    if (!chosen[i]) continue;
    const ForeignType& type =
        (translations[i] = foxglove::translation_for(recording.tracks[i].stream.type)).type;
    const auto id = static_cast<uint16_t>(i + 1);
    const bool described = !type.schema_encoding.empty();
    if (described) writer.add(mcap::Schema{id, type.name, type.schema_encoding, type.schema});
    writer.add(mcap::Channel{id, described ? id : uint16_t{0}, recording.tracks[i].stream.name,
                             type.message_encoding});
  }

  Cursor cursor(recording, chosen);
  Progress progress;
  std::string chunk;
  std::string bytes;
  uint64_t failures = 0;
  cursor.seek(0);
  while (const Cursor::Item* item = cursor.next()) {
    mcap::Message message = item->message;
    progress.show_share("exporting", message.log_time - recording.first_ns,
                        recording.last_ns - recording.first_ns);
    try {
      if (!translations[item->track].translate(as_bytes(message.data.bytes),
                                               static_cast<int64_t>(message.publish_time), bytes))
        continue;
    } catch (const CodecError& error) {
      if (failures++ == 0)
        say(fmt::format("warning: a message of '{}': {}", recording.tracks[item->track].stream.name,
                        error.what()));
      continue;
    }
    message.channel_id = static_cast<uint16_t>(item->track + 1);
    message.data.bytes = bytes;
    mcap::append(chunk, message);
    if (chunk.size() >= kChunkSize) writer.add_chunk(std::exchange(chunk, {}));
  }
  if (!chunk.empty()) writer.add_chunk(chunk);
  writer.finish();
  return {failures, cursor.met_damage()};
}

}  // namespace sinew::tools
