// A type for Cyclone DDS whose samples are their serialised bytes, so that we parse them ourselves.
#pragma once

#include <string>
#include <string_view>

struct ddsi_serdata;
struct ddsi_sertype;

namespace sinew::tools::ros {

inline constexpr size_t kMaxSampleSize = size_t{256} << 20;

// With no key. The topic that is made with it takes it over.
ddsi_sertype* make_raw_type(const std::string& name);
// The caller has its one reference.
ddsi_serdata* make_raw_sample(const ddsi_sertype* type, std::string_view bytes);
std::string_view bytes_of(const ddsi_serdata* sample);

}  // namespace sinew::tools::ros
