#include "components/fusion/map/report.h"

#include <fmt/core.h>

#include <cmath>
#include <nlohmann/json.hpp>

#include "support/table.h"
#include "support/text.h"
#include "support/units.h"

namespace sinew::fusion {
namespace {

using Texts = std::vector<std::string>;

// A longer table starts again with its headings, so that it needs little memory.
constexpr size_t kRowsInPiece = 10000;

std::string joined(const Texts& texts, std::string_view between) {
  std::string all;
  for (const std::string& text : texts)
    all.append(&text == texts.data() ? "" : between).append(text);
  return all;
}

std::string json_text(const std::string& text) {
  return nlohmann::json(text).dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
}

// The fewest digits that give the same value of its type. As `sinew echo` does, JSON has texts for
// what is not finite.
std::string value_text(double value, FieldType type, bool json) {
  if (!std::isfinite(value)) {
    const char* name = std::isnan(value) ? "NaN" : value > 0 ? "Infinity" : "-Infinity";
    return json ? json_text(name) : name;
  }
  return type == FieldType::kFloat ? fmt::format("{}", static_cast<float>(value))
                                   : fmt::format("{}", value);
}

// Places in a grid, to about a ten-thousandth of a voxel: the rest is single precision's noise.
class Ruler {
 public:
  explicit Ruler(const Grid& grid)
      : grid_(grid), scale_(std::pow(10, 4 - std::floor(std::log10(grid.voxel)))) {}

  // `inside` is from 0 at the cell's lower corner to 1 at its upper one.
  Texts place(Cell cell, double inside) const {
    const auto along = [&](double lowest, int32_t index) {
      return fmt::format(
          "{}", std::round((lowest + (index + inside) * grid_.voxel) * scale_) / scale_ + 0.0);
    };
    return {along(grid_.lowest.x, cell.x), along(grid_.lowest.y, cell.y),
            along(grid_.lowest.z, cell.z)};
  }

 private:
  Grid grid_;
  double scale_;
};

// Name, type, how many voxels have it, and its least and greatest values.
Texts field_summary(const MapView& map, const MapField& field, bool json) {
  size_t set = 0;
  double least = INFINITY;
  double most = -INFINITY;
  map.each([&](Cell, uint32_t row) {
    if (!field.is_set(row)) return;
    ++set;
    least = std::min(least, field.value(row));
    most = std::max(most, field.value(row));
  });
  const auto text = [&](double value) {
    return least <= most ? value_text(value, field.type, json) : json ? "null" : "";
  };
  return {field.name, std::string(to_text(field.type)), std::to_string(set), text(least),
          text(most)};
}

// The lower and the upper corner of the voxels that it holds. None if it holds none.
std::vector<Texts> bounds_of(const MapView& map) {
  Cell low = map.grid.size;
  Cell high{-1, -1, -1};
  map.each([&](Cell c, uint32_t) {
    low = {std::min(low.x, c.x), std::min(low.y, c.y), std::min(low.z, c.z)};
    high = {std::max(high.x, c.x), std::max(high.y, c.y), std::max(high.z, c.z)};
  });
  if (high.x < 0) return {};
  return {Ruler(map.grid).place(low, 0), Ruler(map.grid).place(high, 1)};
}

std::string description_as_json(const MapView& map, const std::optional<LiveNotes>& notes) {
  Texts fields;
  for (const MapField& field : map.fields) {
    const Texts s = field_summary(map, field, true);
    fields.push_back(fmt::format(R"({{"name":"{}","type":"{}","set":{},"min":{},"max":{}}})", s[0],
                                 s[1], s[2], s[3], s[4]));
  }
  const std::vector<Texts> bounds = bounds_of(map);
  const Grid& grid = map.grid;
  return fmt::format(
      R"({{"voxel":{},"size":[{},{},{}],"lowest":[{}],"voxels":{},"blocks":{},"bounds":{},"fields":[{}]{}}})"
      "\n",
      grid.voxel, grid.size.x, grid.size.y, grid.size.z, joined(Ruler(grid).place({}, 0), ","),
      map.voxels, map.blocks.size(),
      bounds.empty() ? "null"
                     : fmt::format("[[{}],[{}]]", joined(bounds[0], ","), joined(bounds[1], ",")),
      joined(fields, ","), json_members(notes));
}

std::string json_row(Cell cell, const Texts& values, std::span<const MapField> fields) {
  std::string row = fmt::format(R"({{"cell":[{},{},{}],"centre":[{},{},{}],"fields":{{)", cell.x,
                                cell.y, cell.z, values[0], values[1], values[2]);
  for (size_t i = 0; i < fields.size(); ++i) {
    row += fmt::format(R"({}"{}":{})", i == 0 ? "" : ",", fields[i].name, values[3 + i]);
  }
  return row + "}}";
}

}  // namespace

std::string json_members(const std::optional<LiveNotes>& notes) {
  if (!notes) return "";
  Texts stale;
  for (const std::string& device : notes->stale) stale.push_back(json_text(device));
  return fmt::format(R"(,"frame":{},"stale":[{}],"dropped":{})", json_text(notes->frame),
                     joined(stale, ","), notes->dropped);
}

std::string describe_map(const MapView& map, const std::optional<LiveNotes>& notes, bool json) {
  if (json) return description_as_json(map, notes);
  const Grid& grid = map.grid;
  std::string text =
      fmt::format("Grid    {} x {} x {} cells of {} m, from ({})\nVoxels  {} in {}", grid.size.x,
                  grid.size.y, grid.size.z, grid.voxel, joined(Ruler(grid).place({}, 0), ", "),
                  map.voxels, support::count_of(map.blocks.size(), "block"));
  if (const std::vector<Texts> bounds = bounds_of(map); !bounds.empty()) {
    text += fmt::format(", from ({}) to ({})", joined(bounds[0], ", "), joined(bounds[1], ", "));
  }
  if (notes) text += "\nFrame   " + support::printable(notes->frame);
  support::Table table({"FIELD", "TYPE", ">SET", ">MIN", ">MAX"});
  for (const MapField& field : map.fields) table.add(field_summary(map, field, false));
  return text + "\n\n" + table.text();
}

size_t write_rows(const Query& query, std::span<const double> arguments, RowStyle style,
                  const std::function<void(std::string_view)>& write) {
  const bool json = style == RowStyle::kJson;
  Texts headings{"centre_x", "centre_y", "centre_z"};
  for (const MapField& field : query.fields()) headings.push_back(field.name);
  if (style == RowStyle::kCsv) write(joined(headings, ",") + '\n');
  if (json) write("[");
  for (std::string& heading : headings) heading.insert(0, ">");
  support::Table table(headings);
  const Ruler ruler(query.grid());
  size_t rows = 0;
  query.each(arguments, [&](Cell cell, uint32_t row) {
    Texts values = ruler.place(cell, 0.5);
    for (const MapField& field : query.fields()) {
      values.push_back(field.is_set(row) ? value_text(field.value(row), field.type, json)
                       : json            ? "null"
                                         : "");
    }
    ++rows;
    if (json) return write((rows == 1 ? "\n" : ",\n") + json_row(cell, values, query.fields()));
    if (style == RowStyle::kCsv) return write(joined(values, ",") + '\n');
    table.add(std::move(values));
    if (rows % kRowsInPiece == 0) write(std::exchange(table, support::Table(headings)).text());
  });
  if (json) write("]");
  if (style == RowStyle::kTable && rows % kRowsInPiece != 0) write(table.text());
  return rows;
}

}  // namespace sinew::fusion
