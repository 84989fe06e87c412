// What has been measured, as a table, as JSON, or written into a page of the manual.
#pragma once

#include "bench/targets/target.h"

namespace sinew::bench {

struct Row {
  std::string target;
  Finding finding;
};

void print_json(const std::vector<Row>& rows);
void print_table(const std::vector<Row>& rows, bool markdown);

// A page has blocks from a line `<!-- figures: TARGET... -->` to a line `<!-- end -->`. Each block
// whose targets are all among the rows gets their table, with `method` below it. Throws
// support::InputError for a block with no end. `name` is for that.
std::string with_figures(std::string page, const std::string& name, const std::vector<Row>& rows,
                         const std::string& method);

}  // namespace sinew::bench
