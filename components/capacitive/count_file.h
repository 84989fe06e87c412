// Recordings of raw counts: a row for each sample, and a column for each channel.
#pragma once

#include <string>
#include <vector>

namespace sinew::capacitive {

inline constexpr size_t kMaxCountFileSize = size_t{64} << 20;

// There is a row, and all are equally long. Throws support::InputError.
std::vector<std::vector<double>> read_counts(const std::string& path);

}  // namespace sinew::capacitive
