// From ScQL text to a Selector, by recursive descent. docs/maps.md has the grammar.
#include <fmt/core.h>

#include <charconv>
#include <utility>

#include "components/fusion/map/scanner.h"
#include "components/fusion/map/selector.h"
#include "support/suggest.h"

namespace sinew::fusion {
namespace scql {
namespace {

constexpr std::pair<std::string_view, Test> kComparisons[] = {
    {"=", Test::kEqual},   {"!=", Test::kUnequal}, {"<", Test::kLess},
    {"<=", Test::kAtMost}, {">", Test::kGreater},  {">=", Test::kAtLeast}};

class Parser {
 public:
  explicit Parser(std::string_view text) : scanner_(text), token_(scanner_.next()) {}

  Selector selector() {
    Selector result;
    require("SELECT", "SELECT");
    if (!accept("*")) result.select = values("* or a field");
    require("FROM", result.select.empty() ? "FROM" : "a comma or FROM");
    result.from = source();
    const char* wanted = "WHERE, LIMIT or the end";
    if (accept("WHERE")) {
      result.where = any_of(0);
      wanted = "AND, OR, LIMIT or the end";
    }
    if (accept("LIMIT")) {
      result.limit = count();
      wanted = "the end";
    }
    if (accept(";")) wanted = "the end";
    if (token_.kind != Token::Kind::kEnd) refuse(wanted);
    return result;
  }

 private:
  [[noreturn]] void refuse(std::string_view wanted, std::string_view hint = "") const {
    throw Error(token_.value.position,
                token_.kind == Token::Kind::kEnd
                    ? fmt::format("expected {}, but the query ends{}", wanted, hint)
                    : fmt::format("expected {}, not {:.40}{}", wanted, token_.typed, hint));
  }

  Token take() { return std::exchange(token_, scanner_.next()); }

  bool accept(std::string_view plain) {
    if (token_.plain != plain) return false;
    take();
    return true;
  }

  void require(std::string_view plain, std::string_view wanted) {
    if (!accept(plain)) refuse(wanted);
  }

  Value value(std::string_view wanted) {
    if (token_.kind == Token::Kind::kValue) return take().value;
    const std::string& word = token_.plain;
    if (token_.kind != Token::Kind::kWord || word == "FROM" || word == "WHERE" || word == "LIMIT" ||
        word == "AND" || word == "OR") {
      refuse(wanted);
    }
    refuse(wanted, fmt::format(": a field's name goes in quotes, as in '{:.40}'", token_.typed));
  }

  std::vector<Value> values(std::string_view wanted_first) {
    std::vector<Value> list{value(wanted_first)};
    while (accept(",")) list.push_back(value("a value after the comma"));
    return list;
  }

  std::vector<Value> bracketed_values(std::string_view wanted_first) {
    require("(", "(");
    std::vector<Value> list = values(wanted_first);
    require(")", "a comma or )");
    return list;
  }

  Source source() {
    std::vector<std::string> keywords;
    for (const SourceForm& form : kSourceForms) {
      if (accept(form.keyword)) {
        const auto kind = static_cast<Source::Kind>(keywords.size());
        if (form.values == 0) return {kind};
        // In double quotes, a shell puts nothing in the place of $1.
        if (token_.plain == "(" && Scanner(scanner_).next().plain == ",") {
          take();
          refuse("a number or a $n", ": if a shell has taken a $1 away, write \\$1");
        }
        return {kind, bracketed_values("a number or a $n")};
      }
      keywords.emplace_back(form.keyword);
    }
    if (token_.kind != Token::Kind::kWord) refuse("DATASET, AROUND, CUBOID or RAYCAST");
    throw Error(token_.value.position, support::unknown_word("source", token_.typed, keywords));
  }

  Condition any_of(size_t depth) {
    Condition condition = all_of(depth);
    while (accept("OR")) condition = std::move(condition) || all_of(depth);
    return condition;
  }

  Condition all_of(size_t depth) {
    Condition condition = test(depth);
    while (accept("AND")) condition = std::move(condition) && test(depth);
    return condition;
  }

  Condition test(size_t depth) {
    const Position start = token_.value.position;
    if (accept("(")) {
      if (depth == kMaxNesting) {
        throw Error(start, fmt::format("parentheses may be nested {} deep", kMaxNesting));
      }
      Condition inner = any_of(depth + 1);
      require(")", "AND, OR or )");
      return inner;
    }
    if (accept("IS_SET")) return {Test::kIsSet, bracketed_values("a field")};
    if (accept("IN_RANGE")) {
      Condition range{Test::kInRange, bracketed_values("a field")};
      if (range.values.size() == 3) return range;
      throw Error(start, "IN_RANGE takes 3 values: a field, the lowest and the highest");
    }
    if (token_.plain == "NOT") throw Error(start, "ScQL has no NOT");
    if (token_.kind == Token::Kind::kWord && Scanner(scanner_).next().plain == "(") {
      throw Error(start, support::unknown_word("test", token_.typed, {"IS_SET", "IN_RANGE"}));
    }
    const Value left = value("a condition");
    for (const auto& [sign, meaning] : kComparisons) {
      if (accept(sign)) return compare(left, meaning, value("a field, a number or a $n"));
    }
    refuse("one of = != < <= > >=");
  }

  uint64_t count() {
    uint64_t n = 0;
    const char* end = token_.typed.data() + token_.typed.size();
    const auto [stop, error] = std::from_chars(token_.typed.begin(), end, n);
    if (error != std::errc{} || stop != end) refuse("a whole number of results, below 2^64");
    take();
    return n;
  }

  Scanner scanner_;
  Token token_;
};

}  // namespace
}  // namespace scql

Selector Selector::parse(std::string_view text) {
  if (text.size() > scql::kMaxLength) {
    throw scql::Error({}, fmt::format("a query may have up to {} bytes, and this one has {}",
                                      scql::kMaxLength, text.size()));
  }
  Selector selector = scql::Parser(text).selector();
  scql::check_selector(selector);
  return selector;
}

}  // namespace sinew::fusion
