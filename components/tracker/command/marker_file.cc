#include "components/tracker/command/marker_file.h"

#include <sinew/tracker/tracker.h>

#include <algorithm>
#include <sstream>

#include "support/list_file.h"
#include "support/text.h"

namespace sinew::tracker {
namespace {

using support::InputError;

constexpr double kLargestRoom = 100;  // Coordinates beyond it are no metres.
constexpr double kLargestNumber = 1e12;

using Triple = std::array<size_t, 3>;

// What the lines above the numbers say.
struct Layout {
  size_t rows_start = 0;  // In the text.
  std::optional<size_t> time_column = 0;
  size_t first_column = 1;      // Of the coordinates, if they fill the rest of a row.
  std::vector<Triple> triples;  // Or else their columns.
  double frequency = 0;         // For a file with no times.
  double time_unit = 1;
  double unit = 0;
  bool named = false;  // The columns are, so all that follows is rows.
};

// In lower case, with a unit in brackets set off by '_'.
std::vector<std::string> words_of(const std::string& line) {
  const size_t mark = line.find_first_of("\t;,");
  const char separator = mark == std::string::npos ? ' ' : line[mark];
  std::vector<std::string> words;
  std::istringstream fields(support::lower_case(line));
  for (std::string word; std::getline(fields, word, separator);) {
    std::erase_if(word,
                  [](char c) { return std::string_view(" \"#)]").find(c) != std::string::npos; });
    std::ranges::replace_if(word, [](char c) { return c == '(' || c == '[' || c == '/'; }, '_');
    if (!word.empty() || separator != ' ') words.push_back(word);
  }
  return words;
}

// Those of y and z follow that of x, or are named as it is but for the letter.
std::optional<Triple> triple_at(const std::vector<std::string>& names, size_t x) {
  const auto follows = [&](size_t after, char axis) {
    return x + after < names.size() && names[x + after].find(axis) != std::string::npos;
  };
  const auto twin = [&](char axis) -> size_t {
    std::string name = names[x];
    name[name.starts_with('x') ? 0 : name.rfind('x')] = axis;
    return std::ranges::find(names, name) - names.begin();
  };
  if (follows(1, 'y') && follows(2, 'z')) return Triple{x, x + 1, x + 2};
  if (std::max(twin('y'), twin('z')) == names.size()) return {};
  return Triple{x, twin('y'), twin('z')};
}

void read_column_names(const std::vector<std::string>& names, const support::Place& place,
                       Layout& layout) {
  const auto is_time = [](const std::string& n) {
    return n == "t" || n.starts_with("t_") || n.starts_with("time") || n.starts_with("sec");
  };
  const auto is_x = [](const std::string& n) {
    return n.starts_with('x') || (n.ends_with('x') && !n.ends_with("index")) ||
           n.find("x_") != std::string::npos;
  };
  const auto time = std::ranges::find_if(names, is_time);
  auto x = std::find_if(time == names.end() ? names.begin() : time, names.end(), is_x);
  if (x == names.end()) x = std::ranges::find_if(names, is_x);
  if (x == names.end()) return;
  if (time == names.end() && layout.frequency == 0)
    throw InputError(place, "no column is named 'time'");
  for (auto name = names.begin(); name != names.end(); ++name) {
    if (const auto triple = is_x(*name) ? triple_at(names, name - names.begin()) : std::nullopt)
      layout.triples.push_back(*triple);
  }
  if (layout.triples.empty())
    throw InputError(place, "the column of x has none of y and z to go with it");
  // Rows may have more markers than the headings name.
  const size_t first = x - names.begin();
  if (layout.triples[0] == Triple{first, first + 1, first + 2} &&
      first + 3 * layout.triples.size() == names.size())
    layout.triples.clear();
  layout.named = true;
  layout.first_column = x - names.begin();
  layout.time_column =
      time == names.end() ? std::nullopt : std::optional<size_t>(time - names.begin());
  if (time != names.end() && time->ends_with("_ms")) layout.time_unit = 1e-3;
  for (const auto& [ending, metres] : {std::pair("_m", 1.0), {"_cm", 0.01}, {"_mm", 0.001}}) {
    if (x->ends_with(ending)) layout.unit = metres;
  }
}

Layout read_headings(const std::string& text, const std::string& name) {
  Layout layout;
  support::Place place{name};
  while (layout.rows_start < text.size() && !layout.named) {
    const size_t end = std::min(text.find('\n', layout.rows_start), text.size());
    const std::string line = text.substr(layout.rows_start, end - layout.rows_start);
    const size_t first = line.find_first_not_of(" \t\",;");
    if (first != std::string::npos &&
        std::string_view("0123456789+-.").find(line[first]) != std::string::npos)
      break;
    layout.rows_start = std::min(end + 1, text.size());
    ++place.line;
    const std::vector<std::string> words = words_of(line);
    if (words.size() >= 2 && words[0] == "frequency") {
      layout = {.rows_start = layout.rows_start,
                .time_column = std::nullopt,
                .first_column = 0,
                .frequency = support::ListRow{place, words}.number(1),
                .unit = 0.001};
      if (!(layout.frequency > 0)) throw InputError(place, "the frequency must be above 0");
    } else if (words.size() >= 3 && words[0] != "marker_names" && words[0] != "description") {
      read_column_names(words, place, layout);
    }
  }
  return layout;
}

// Empty fields, NaN and three zeros all mean that the marker is not seen.
std::optional<Vec3d> point_at(const support::ListRow& row, const Triple& columns) {
  support::ListRow triple{row.place};
  for (const size_t column : columns)
    triple.fields.push_back(column < row.fields.size() ? row.fields[column] : "");
  if (triple.has_non_finite() || std::ranges::all_of(triple.fields, &std::string::empty))
    return std::nullopt;
  if (std::ranges::max(columns) >= row.fields.size())
    throw InputError(row.place, "the row lacks a coordinate");
  const Vec3d point{row.number(columns[0]), row.number(columns[1]), row.number(columns[2])};
  if (!(norm(point) < kLargestNumber)) throw InputError(row.place, "a coordinate is too large");
  return point == Vec3d{} ? std::nullopt : std::optional(point);
}

// Rows with the same time are one frame.
void add_row(const support::ListRow& row, const Layout& layout, std::vector<MarkerFrame>& frames) {
  if (layout.time_column && *layout.time_column >= row.fields.size())
    throw InputError(row.place, "the row has no time");
  const double time = layout.time_column ? layout.time_unit * row.number(*layout.time_column)
                                         : frames.size() / layout.frequency;
  if (!(std::abs(time) < kLargestNumber))
    throw InputError(row.place, "the time is too large for seconds");
  if (!frames.empty() && time < frames.back().time)
    throw InputError(row.place, "the time steps back");
  if (frames.empty() || time > frames.back().time) frames.push_back({time});
  for (const Triple& columns : layout.triples)
    frames.back().points.push_back(point_at(row, columns));
  const size_t first =
      layout.triples.empty() ? std::min(layout.first_column, row.fields.size()) : row.fields.size();
  const size_t count = row.fields.size() - first;
  if (count % 3 != 0) {
    throw InputError(row.place, "the row has " + std::to_string(count) +
                                    " coordinates, which are no triples of x, y and z");
  }
  for (size_t column = first; column < row.fields.size(); column += 3)
    frames.back().points.push_back(point_at(row, {column, column + 1, column + 2}));
  if (frames.back().points.size() > kMaxDetections &&
      points_of(frames.back()).size() > kMaxDetections) {
    throw InputError(row.place, "a frame has over 128 points");
  }
}

}  // namespace

MarkerRecording parse_markers(const std::string& text, const std::string& name, double unit) {
  const Layout layout = read_headings(text, name);
  // The headings become empty lines, so that the rows keep their numbers.
  std::string rows(std::count(text.begin(), text.begin() + layout.rows_start, '\n'), '\n');
  rows.append(text, layout.rows_start);
  MarkerRecording recording{.unit = unit > 0 ? unit : layout.unit};
  support::parse_list(
      rows, name, [&](const support::ListRow& row) { add_row(row, layout, recording.frames); },
      support::Headings::kKeep);
  double farthest = 0;
  for (const MarkerFrame& frame : recording.frames) {
    for (const Vec3d point : points_of(frame)) farthest = std::max(farthest, norm(point));
  }
  if (farthest == 0) throw InputError({name}, "it has no rows of a time and x, y and z");
  if (recording.unit == 0) recording.unit = farthest > kLargestRoom ? 0.001 : 1;
  for (MarkerFrame& frame : recording.frames) {
    for (std::optional<Vec3d>& point : frame.points) {
      if (point) *point = recording.unit * *point;
    }
  }
  return recording;
}

MarkerRecording read_markers(const std::string& path, double unit) {
  return parse_markers(support::read_text_file(path, kMaxMarkerFileSize), path, unit);
}

std::vector<size_t> thin_out(const std::vector<MarkerFrame>& frames, double rate) {
  std::vector<size_t> kept;
  double tick = -1;
  for (size_t i = 0; i < frames.size(); ++i) {
    // Times are rounded in files.
    const double now = std::floor((frames[i].time - frames[0].time) * rate + 0.01);
    if (rate == 0 || now > tick) kept.push_back(i);
    tick = now;
  }
  return kept;
}

std::vector<Vec3d> points_of(const MarkerFrame& frame) {
  std::vector<Vec3d> seen;
  for (const std::optional<Vec3d>& point : frame.points) {
    if (point) seen.push_back(*point);
  }
  return seen;
}

}  // namespace sinew::tracker
