// Aligned columns for a terminal.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace sinew::support {

// Replaces control characters with escapes, so that users' text cannot drive a terminal.
std::string printable(std::string_view text);

// The same, to stand within quotes in Graphviz's DOT.
std::string dot_text(std::string_view text);

class Table {
 public:
  // A heading that starts with '>' aligns its column to the right.
  explicit Table(std::vector<std::string> headings);

  // Missing cells stay empty. Cells go through printable().
  void add(std::vector<std::string> cells);
  std::string text() const;

 private:
  std::vector<bool> right_;
  std::vector<std::vector<std::string>> rows_;
};

}  // namespace sinew::support
