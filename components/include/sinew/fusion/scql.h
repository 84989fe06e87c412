// ScQL, which selects voxels of a map. These two selectors are equal:
//
//   Selector::parse("SELECT 'temp' FROM AROUND($1,$2,$3, 0.1) WHERE 'temp' > 30 LIMIT 1")
//   Selector{{field("temp")}, around({arg(1), arg(2), arg(3)}, 0.1),
//            compare(field("temp"), Test::kGreater, 30), 1}
#pragma once

#include <sinew/cloud_file.h>
#include <sinew/fusion/map_view.h>

#include <array>
#include <memory>
#include <stdexcept>

namespace sinew::fusion {
namespace scql {

inline constexpr size_t kMaxLength = 16384;  // Bytes of text.
inline constexpr size_t kMaxNesting = 32;    // Of parentheses.
inline constexpr uint32_t kMaxArguments = 64;

// In characters from 1, or 0 for what no text gave. It is no part of what a selector means.
struct Position {
  uint32_t line = 0;
  uint32_t column = 0;

  bool operator==(const Position&) const { return true; }
};

// Reads "column 8: cause".
struct Error : std::invalid_argument {
  Error(Position where, const std::string& cause);
  Position position;
};

struct Value {
  enum class Kind { kNumber, kArgument, kField };

  Value(double constant = 0) : number(constant) {}
  bool operator==(const Value&) const = default;

  Kind kind = Kind::kNumber;
  double number;
  uint32_t argument = 0;  // The n of $n.
  std::string field;
  Position position;
};

Value field(std::string name);
Value arg(uint32_t n);  // From 1.

struct Source {
  enum class Kind { kDataset, kAround, kCuboid, kRaycast };

  Kind kind = Kind::kDataset;
  std::vector<Value> values;

  bool operator==(const Source&) const = default;
};

using Triple = std::array<Value, 3>;
Source around(const Triple& centre, const Value& radius);
Source cuboid(const Triple& corner, const Triple& opposite);
Source raycast(const Triple& origin, const Triple& direction);

enum class Test {
  kAnd,
  kOr,
  kIsSet,
  kInRange,
  kEqual,
  kUnequal,
  kLess,
  kAtMost,
  kGreater,
  kAtLeast
};

// The default holds for every voxel.
struct Condition {
  Test test = Test::kAnd;
  std::vector<Value> values;
  std::vector<Condition> parts;  // Of kAnd and kOr.

  bool operator==(const Condition&) const = default;
};

Condition is_set(const std::vector<std::string>& fields);
Condition in_range(std::string name, const Value& lowest, const Value& highest);
Condition compare(const Value& left, Test test, const Value& right);
Condition operator&&(Condition left, Condition right);
Condition operator||(Condition left, Condition right);

}  // namespace scql

struct Selector {
  std::vector<scql::Value> select;  // Fields. None stands for all: SELECT *.
  scql::Source from;
  scql::Condition where;
  uint64_t limit = UINT64_MAX;

  // Throws scql::Error.
  static Selector parse(std::string_view text);

  // The fields that SELECT names, and those that WHERE does, each once.
  std::vector<std::string> selected() const;
  std::vector<std::string> tested() const;
  // The highest n of any $n.
  uint32_t arguments() const;

  bool operator==(const Selector&) const = default;
};

// A selector, made ready for one map. It notes which voxels the map holds now, in a time that grows
// with the blocks. The fields and the order are read in place, and must outlast it.
class Query {
 public:
  // Throws scql::Error, as for a field that the map does not have.
  Query(const Selector& selector, const MapView& map);

  const Grid& grid() const;
  // Those that are selected.
  std::span<const MapField> fields() const;

  // Calls visit(Cell, row) for each result, and gives their number. A ray's come from near to far,
  // all others by z, then y, then x. It allocates nothing, and any number of threads may call it.
  // Throws scql::Error if there are too few arguments.
  template <class Visit>
  size_t each(std::span<const double> arguments, Visit&& visit) const {
    auto call = [&visit](Cell cell, uint32_t row) { visit(cell, row); };
    return run(arguments, &call, [](void* to, Cell cell, uint32_t row) {
      (*static_cast<decltype(call)*>(to))(cell, row);
    });
  }

  // A point for each result, with the selected fields. It lies at the voxel's x, y and z where
  // those are selected and set, else at its centre. An unset value is NaN, or 0 if it is an
  // integer.
  Cloud to_cloud(std::span<const double> arguments = {}) const;

 private:
  struct Plan;
  size_t run(std::span<const double> arguments, void* to,
             void (*call)(void*, Cell, uint32_t)) const;

  std::shared_ptr<const Plan> plan_;
};

}  // namespace sinew::fusion
