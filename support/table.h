// The one way to print a table: as aligned columns for a terminal, or as Markdown.
#pragma once

#include <string>
#include <vector>

namespace sinew::support {

class Table {
 public:
  // A heading that starts with '>' aligns its column to the right.
  explicit Table(std::vector<std::string> headings);

  // Missing cells stay empty. Cells go through printable().
  void add(std::vector<std::string> cells);
  std::string text() const;
  std::string markdown() const;

 private:
  std::vector<bool> right_;
  std::vector<std::vector<std::string>> rows_;
};

}  // namespace sinew::support
