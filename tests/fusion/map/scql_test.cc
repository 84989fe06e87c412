// ScQL: the parser, and queries against a reference that looks at every voxel.
#include <fmt/core.h>
#include <sinew/fusion/scql.h>

#include <thread>

#include "tests/fusion/map/maps.h"
#include "tests/harness/allocations.h"

namespace sinew::fusion::scql {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using Cells = std::vector<Cell>;
using Check = std::function<bool(const TestVoxel&)>;
using Comparison = Test;  // Within a test, that name is GoogleTest's.

Cells cells_of(const Query& query, const std::vector<double>& arguments = {}) {
  Cells cells;
  const size_t count = query.each(arguments, [&](Cell cell, uint32_t) { cells.push_back(cell); });
  EXPECT_EQ(count, cells.size());
  return cells;
}

Cells select(const MapView& map, const std::string& rest,
             const std::vector<double>& arguments = {}) {
  return cells_of(Query(Selector::parse("SELECT * FROM " + rest), map), arguments);
}

TestMap full_map(const Grid& grid) {
  std::vector<TestVoxel> voxels;
  const auto [nx, ny, nz] = grid.size;
  voxels.reserve(nx * ny * nz);
  for (int32_t i = 0; i < nx * ny * nz; ++i) voxels.push_back({{i % nx, i / nx % ny, i / nx / ny}});
  return {grid, voxels};
}

TEST(Scql, TextAndObjectsGiveTheSameTree) {
  const Selector parsed = Selector::parse(
      "SELECT 'temp','r','temp' FROM RAYCAST($1,$2,$3, 0,-1.5,2e-1) WHERE IS_SET('x','y') AND "
      "('a' < $7 OR 2 != 'x' AND IN_RANGE('b',-1,+.5) OR ('a'>='b')) AND ('a'=1 AND 'a'<=2) LIMIT "
      "3");
  const Selector built{
      {field("temp"), field("r"), field("temp")},
      raycast({arg(1), arg(2), arg(3)}, {0, -1.5, 0.2}),
      is_set({"x", "y"}) &&
          (compare(field("a"), Comparison::kLess, arg(7)) ||
           (compare(2, Comparison::kUnequal, field("x")) && in_range("b", -1, 0.5)) ||
           compare(field("a"), Comparison::kAtLeast, field("b"))) &&
          compare(field("a"), Comparison::kEqual, 1) && compare(field("a"), Comparison::kAtMost, 2),
      3};
  EXPECT_TRUE(parsed == built);
  EXPECT_THAT(parsed.selected(), ElementsAre("temp", "r"));
  EXPECT_THAT(parsed.tested(), ElementsAre("x", "y", "a", "b"));
  EXPECT_EQ(parsed.arguments(), 7);
  EXPECT_TRUE(Selector::parse("SELECT * FROM DATASET") == Selector{});
  EXPECT_TRUE(Selector::parse("SELECT * FROM AROUND(1,2,3,4)").from == around({1, 2, 3}, 4));
  EXPECT_TRUE(Selector::parse("SELECT * FROM CUBOID(1,2,3,4,5,6)").from ==
              cuboid({1, 2, 3}, {4, 5, 6}));
  EXPECT_FALSE(parsed == Selector{});
}

TEST(Scql, ReadsPastedText) {
  EXPECT_TRUE(
      Selector::parse("\uFEFFselect\u00A0‘a’,\"b\"\r\n\tFrom Around (\u22121,\u20132,3,4)"
                      " where “a” ≤ 1 or ’a’<>2 or 'a'==3;\n") ==
      Selector::parse("SELECT 'a','b' FROM AROUND(-1,-2,3,4) WHERE 'a'<=1 OR 'a'!=2 OR 'a'=3"));
}

TEST(Scql, ErrorsNameTheColumnAndTheCause) {
  const TestMap map = small_map();
  const std::string where = "SELECT * FROM DATASET WHERE ";
  const std::string cases[][2] = {
      {"", "column 1: expected SELECT, but the query ends"},
      {"SELECT FROM DATASET", "column 8: expected * or a field, not FROM"},
      {"SELECT temp FROM DATASET", "not temp: a field's name goes in quotes, as in 'temp'"},
      {"SELECT 'temp FROM DATASET WHERE 'a'", "column 8: the field's name has no closing quote"},
      {"SELECT ‘temp’,‘tmep’ FROM DATASET",
       "column 15: unknown field 'tmep'; did you mean 'temp'?"},
      {"SELECT 1 FROM DATASET", "column 8: a field must stand here"},
      {"SELECT *\nFROM CUBIOD(1)",
       "line 2, column 6: unknown source 'CUBIOD'; did you mean 'CUBOID'?"},
      {"SELECT * FROM AROUND(1,2,3,0,5)", "column 22: AROUND takes 4 values, not 5"},
      {"SELECT * FROM AROUND(1,2,3,5cm)", "column 28: '5cm' is no number"},
      {"SELECT * FROM AROUND(1,2,3,-1)", "column 28: the radius is negative"},
      {"SELECT * FROM AROUND(1,2,3,1e999)", "column 28: '1e999' is beyond the range"},
      {"SELECT * FROM AROUND(1,2,3,-inf)", "column 28: '-inf' is no number"},
      {"SELECT * FROM AROUND(1,2,'temp',1)", "column 26: a number or a $n must stand here"},
      {"SELECT * FROM AROUND(,,,1)", "if a shell has taken a $1 away, write \\$1"},
      {"SELECT * FROM AROUND($0,1,1,1)", "column 22: arguments go from $1 to $64"},
      {"SELECT * FROM AROUND($99999999999,1,1,1)", "column 22: arguments go from $1 to $64"},
      {"SELECT * FROM AROUND(1,$2,1,1)",
       "column 24: $2 is unbound: the query was given 0 arguments"},
      {"SELECT * FROM RAYCAST(1,1,1,0,0,0)", "column 29: the ray's direction is zero"},
      {"SELECT * FROM DATASET LIMIT 1.5", "column 29: expected a whole number"},
      {"SELECT * FROM DATASET LIMIT 1 WHERE", "column 31: expected the end, not WHERE"},
      {where + "ISSET('temp')", "column 29: unknown test 'ISSET'; did you mean 'IS_SET'?"},
      {where + "IS_SET('vote')", "column 36: unknown field 'vote'; did you mean 'votes'?"},
      {where + "IN_RANGE('temp',1)", "column 29: IN_RANGE takes 3 values"},
      {where + "('temp' > 1", "column 40: expected AND, OR or ), but the query ends"},
      {where + "'temp' > 1°", "column 39: the character ° (U+00B0) has no meaning"},
      {where + "\x92temp\x92", "column 29: the byte 0x92, which is not UTF-8"},
      {where + std::string(33, '('), "column 61: parentheses may be nested 32 deep"},
      {where + std::string(20000, '('), "a query may have up to 16384 bytes"}};
  for (const auto& one : cases) {
    EXPECT_THAT(refusal_of([&] { cells_of(Query(Selector::parse(one[0]), map.view)); }),
                HasSubstr(one[1]));
  }
  EXPECT_THAT(refusal_of([&] { Query({.where = {Comparison::kLess}}, map.view); }),
              HasSubstr("wrong number of values"));
  std::string deepest = "'votes'=9 OR 1=1 AND 'votes'=3";
  for (size_t i = 0; i < kMaxNesting; ++i) deepest.insert(0, "1=2 OR 1=1 AND (").append(")");
  EXPECT_THAT(select(map.view, "DATASET WHERE " + deepest), ElementsAre(Cell{9, 0, 0}));
}

TEST(Scql, SourcesOnAFullGrid) {
  const TestMap map = full_map({1, {4, 4, 4}});
  EXPECT_EQ(select(map.view, "DATASET").size(), 64);
  EXPECT_EQ(select(map.view, "CUBOID(0,0,0,2,2,2)").size(), 8);
  EXPECT_EQ(select(map.view, "AROUND(1.5,1.5,1.5,1)").size(), 7);
  EXPECT_EQ(select(map.view, "RAYCAST(0.5,0.5,0.5,1,0,0)").size(), 4);
  EXPECT_EQ(select(map.view, "RAYCAST(0.5,0.5,0.5,1,0,0) LIMIT 1"), (Cells{{0, 0, 0}}));
  EXPECT_EQ(select(map.view, "DATASET LIMIT 0"), Cells{});
  // Voxels that a ray only touches are not crossed.
  EXPECT_EQ(select(map.view, "RAYCAST(-1,5,0,1,-1,0)"),
            (Cells{{0, 3, 0}, {1, 2, 0}, {2, 1, 0}, {3, 0, 0}}));
  EXPECT_EQ(select(map.view, "RAYCAST(1,0.5,0.5,-1,0,0)"), (Cells{{0, 0, 0}}));
  EXPECT_EQ(select(map.view, "RAYCAST(0,4,0,1,0,0)"), Cells{});
}

TEST(Scql, DecimalBoundsAreInclusive) {
  const TestMap map = full_map(Grid::centred(0.025F, 12));
  EXPECT_EQ(select(map.view, "CUBOID(-0.0375,0.0125,0.1125, 0.0375,0.0125,0.1375)").size(), 8);
  EXPECT_EQ(select(map.view, "AROUND(0.0625,-0.0875,0.0125, 0.025)").size(), 7);
  const TestMap small = small_map();
  EXPECT_EQ(select(small.view, "DATASET WHERE 'temp' = 20.1").size(), 1);
  EXPECT_EQ(select(small.view, "DATASET WHERE IN_RANGE('temp', $1, $1)", {20.1}).size(), 1);
}

TEST(Scql, AnyArgumentsEnd) {
  const TestMap map = full_map({1, {3, 3, 3}});
  const double odd[] = {NAN, INFINITY, -INFINITY, 1e308, -1e308, -1e17, 5e-324, -0.0, 1.5, -1};
  Dice dice;
  for (const char* source :
       {"AROUND($1,$2,$3,$4)", "CUBOID($1,$2,$3,$4,$5,$6)", "RAYCAST($1,$2,$3,$4,$5,$6)"}) {
    const Query query(Selector::parse(fmt::format("SELECT * FROM {}", source)), map.view);
    for (int i = 0; i < 20000; ++i) {
      std::vector<double> arguments(6);
      for (double& argument : arguments) argument = odd[dice.below(std::size(odd))];
      ASSERT_LE(cells_of(query, arguments).size(), std::isnan(arguments[i % 4]) ? 0 : 27);
    }
  }
  EXPECT_EQ(select(map.view, "AROUND(0,0,0,$1)", {INFINITY}).size(), 27);
  EXPECT_EQ(select(map.view, "RAYCAST(-1e12,1.5,1.5,1e-300,0,0)").size(), 3);
}

// A condition as text, and as code.
std::pair<std::string, Check> random_condition(Dice& dice, int depth) {
  const int kind = dice.below(depth == 0 ? 3 : 6);
  if (kind >= 3) {
    const auto a = random_condition(dice, depth - 1);
    const auto b = random_condition(dice, depth - 1);
    return {fmt::format("({} {} {})", a.first, kind == 3 ? "AND" : "OR", b.first),
            [=](const TestVoxel& v) {
              return kind == 3 ? a.second(v) && b.second(v) : a.second(v) || b.second(v);
            }};
  }
  static constexpr const char* kOperands[] = {"'temp'",   "'votes'", "'label'",
                                              "'weight'", "1",       "$7"};
  const auto get = [](const TestVoxel& v, int operand) {
    return std::array<std::optional<double>, 6>{
        v.temp, v.votes, v.label, v.weight, 1, 2.5}[operand];
  };
  const int a = dice.below(kind == 2 ? 6 : 4);
  const int b = dice.below(kind == 2 ? 6 : 4);
  if (kind == 0) {
    return {fmt::format("IS_SET({},{})", kOperands[a], kOperands[b]),
            [=](const TestVoxel& v) { return get(v, a) && get(v, b); }};
  }
  if (kind == 1) {
    return {fmt::format("IN_RANGE({},1,$7)", kOperands[a]),
            [=](const TestVoxel& v) { return get(v, a) && *get(v, a) >= 1 && *get(v, a) <= 2.5; }};
  }
  const int sign = dice.below(6);
  return {fmt::format("{} {} {}", kOperands[a], std::array{"=", "!=", "<", "<=", ">", ">="}[sign],
                      kOperands[b]),
          [=](const TestVoxel& v) {
            const double x = get(v, a).value_or(NAN);
            const double y = get(v, b).value_or(NAN);
            return std::array{x == y, x < y || x > y, x<y, x <= y, x> y, x >= y}[sign];
          }};
}

// The key that a source sorts a voxel by, or nothing if it leaves it out. `v` is in cells.
std::optional<double> rank_in(Source::Kind kind, const std::vector<double>& v, Cell cell) {
  const double lower[] = {1.0 * cell.x, 1.0 * cell.y, 1.0 * cell.z};
  double square = 0;
  double enters = 0;
  double leaves = INFINITY;
  bool in_box = true;
  for (size_t i = 0; i < 3; ++i) {
    const double centre = lower[i] + 0.5;
    square += (centre - v[i]) * (centre - v[i]);
    in_box &=
        centre >= std::min(v[i], v[i + 3]) - 1e-3 && centre <= std::max(v[i], v[i + 3]) + 1e-3;
    const double a = (lower[i] - v[i]) / v[i + 3];
    const double b = (lower[i] + 1 - v[i]) / v[i + 3];
    enters = std::max(enters, std::min(a, b));
    leaves = std::min(leaves, std::max(a, b));
  }
  if (kind == Source::Kind::kRaycast) return enters < leaves ? std::optional(enters) : std::nullopt;
  if (kind == Source::Kind::kCuboid && !in_box) return {};
  if (kind == Source::Kind::kAround && std::sqrt(square) > v[3] + 1e-3) return {};
  return (lower[2] * kMaxGridSide + lower[1]) * kMaxGridSide + lower[0];
}

// A source's values in cells, aimed at a voxel from near or far.
std::vector<double> random_source(Dice& dice, Source::Kind kind, Cell aim, double reach) {
  std::vector<double> v{1.0 * aim.x, 1.0 * aim.y, 1.0 * aim.z, 0, 0, 0};
  for (size_t i = 0; i < 3; ++i) {
    const bool level = i > 0 && dice.below(5) == 0;
    const double target = v[i] + (level ? 0.5 : dice.between(0, 1));
    v[i] = target + (level ? 0 : dice.between(-reach, reach));
    v[i + 3] =
        kind == Source::Kind::kRaycast ? target - v[i] : target + dice.between(-reach, reach);
  }
  if (kind == Source::Kind::kAround) v[3] = dice.between(0, 2 * reach);
  return v;
}

TEST(Scql, AgreesWithBruteForce) {
  constexpr const char* kSources[] = {"DATASET", "AROUND($1,$2,$3,$4)", "CUBOID($1,$2,$3,$4,$5,$6)",
                                      "RAYCAST($1,$2,$3,$4,$5,$6)"};
  Dice dice;
  size_t results[4] = {};
  for (int round = 0; round < 30; ++round) {
    const int32_t side = std::array{13, 40, 200, 500, 1500, kMaxGridSide}[round % 6];
    const Grid grid{static_cast<float>(dice.between(0.01, 1)),
                    {side, 1 + dice.below(side), 1 + dice.below(side)},
                    {-3.3F, 0.7F, -20}};
    const TestMap map(grid, random_voxels(dice, grid, 500));
    const Map packed(map.view);
    const MapView& view = round % 5 < 2 ? packed.view() : map.view;
    for (int q = 0; q < 8; ++q) {
      const auto kind = static_cast<Source::Kind>(q % 4);
      auto [condition, check] = random_condition(dice, 3);
      const size_t limit = dice.below(3) == 0 ? 1 + dice.below(4) : 1000;
      const std::string text = fmt::format("SELECT * FROM {} {} LIMIT {}", kSources[q % 4],
                                           q < 4 ? "" : "WHERE " + condition, limit);
      const Query query(Selector::parse(text), view);
      for (int run = 0; run < std::array{1, 5, 5, 25}[q % 4]; ++run) {
        const std::vector<double> v = random_source(
            dice, kind, map.voxels[dice.below(map.voxels.size())].cell, run % 2 == 0 ? 4 : side);
        std::map<double, Cell> ranked;
        for (const TestVoxel& voxel : map.voxels) {
          const std::optional<double> rank = rank_in(kind, v, voxel.cell);
          if (rank && (q < 4 || check(voxel))) ranked[*rank] = voxel.cell;
        }
        Cells expected;
        for (const auto& [rank, cell] : ranked) {
          if (expected.size() < limit) expected.push_back(cell);
        }
        std::vector<double> metres(7, 2.5);
        for (size_t i = 0; i < 6; ++i) {
          const double lowest = std::array{grid.lowest.x, grid.lowest.y, grid.lowest.z}[i % 3];
          metres[i] = v[i] * grid.voxel + (i < 3 || kind == Source::Kind::kCuboid ? lowest : 0);
        }
        ASSERT_EQ(cells_of(query, metres), expected) << text << " in round " << round;
        query.each(metres, [&](Cell cell, uint32_t row) { EXPECT_EQ(row, view.row(cell)); });
        results[q % 4] += expected.size();
      }
    }
  }
  EXPECT_THAT(results, testing::Each(testing::Gt(1000)));
}

TEST(Scql, RunsInManyThreadsAndAllocatesNothing) {
  const TestMap map = full_map({1, {12, 12, 12}});
  for (const char* source :
       {"DATASET", "AROUND($1,5,5,3)", "CUBOID($1,0,0,9,9,9)", "RAYCAST($1,0,0,1,2,3)"}) {
    const Query query(Selector::parse(fmt::format("SELECT * FROM {} WHERE 'votes' < $1", source)),
                      map.view);
    const double argument = 2;
    const auto count = [&] { return query.each({&argument, 1}, [](Cell, uint32_t) {}); };
    const auto before = test::allocations();
    const size_t alone = count();
    EXPECT_EQ(test::allocations(), before);
    EXPECT_GT(alone, 10);
    const auto repeat = [&] {
      for (int i = 0; i < 50; ++i) EXPECT_EQ(count(), alone);
    };
    std::thread other(repeat);
    repeat();
    other.join();
  }
}

TEST(Scql, ASelectionBecomesACloud) {
  TestMap map = small_map();
  map.view.fields[3].name = "y";
  const Cloud cloud =
      Query(Selector::parse("SELECT 'label','y','temp' FROM DATASET LIMIT 2"), map.view).to_cloud();
  ASSERT_EQ(cloud.view().flaw(), nullptr);
  ASSERT_EQ(cloud.view().size(), 2);
  EXPECT_EQ(cloud.fields.size(), 5);
  EXPECT_THAT(column_of(cloud.view(), "x"), ElementsAre(-0.25, 3.75));
  EXPECT_THAT(column_of(cloud.view(), "y"), ElementsAre(-1.75, 0.25));
  EXPECT_THAT(column_of(cloud.view(), "label"), ElementsAre(-2, 0));
  EXPECT_THAT(column_of(cloud.view(), "temp"), ElementsAre(testing::IsNan(), 36.5));
}

}  // namespace
}  // namespace sinew::fusion::scql
