// What `sinew query` prints: a map's description, and a query's results.
#pragma once

#include <sinew/fusion/scql.h>

#include <functional>
#include <optional>

namespace sinew::fusion {

// What a channel's packet says beside the map.
struct LiveNotes {
  std::string frame;
  std::vector<std::string> stale;
  uint64_t dropped = 0;
};

std::string describe_map(const MapView& map, const std::optional<LiveNotes>& notes, bool json);

enum class RowStyle { kTable, kCsv, kJson };

// Hands the text to `write` piece by piece, and gives the number of rows. JSON is a list.
size_t write_rows(const Query& query, std::span<const double> arguments, RowStyle style,
                  const std::function<void(std::string_view)>& write);

// `,"frame":...` and so on, for the end of a JSON object. Empty if there are none.
std::string json_members(const std::optional<LiveNotes>& notes);

}  // namespace sinew::fusion
