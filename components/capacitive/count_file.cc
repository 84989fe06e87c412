#include "components/capacitive/count_file.h"

#include <cmath>

#include "components/capacitive/frame.h"
#include "support/list_file.h"

namespace sinew::capacitive {

std::vector<std::vector<double>> read_counts(const std::string& path) {
  std::vector<std::vector<double>> rows;
  support::parse_list(
      support::read_text_file(path, kMaxCountFileSize), path, [&](const support::ListRow& row) {
        if (row.fields.size() > kMaxReadings)
          throw support::InputError(row.place, "the row has over 64 numbers");
        if (!rows.empty() && row.fields.size() != rows[0].size()) {
          throw support::InputError(row.place, "the row has not as many numbers as the first");
        }
        std::vector<double>& counts = rows.emplace_back(row.fields.size());
        for (size_t i = 0; i < counts.size(); ++i) {
          counts[i] = row.number(i);
          if (std::abs(counts[i]) >= 1e9)
            throw support::InputError(row.place, "a count is beyond 1e9");
        }
      });
  if (rows.empty()) throw support::InputError({path}, "it has no rows of numbers");
  return rows;
}

}  // namespace sinew::capacitive
