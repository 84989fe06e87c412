// The two formats of clouds' files.
#pragma once

#include <optional>

#include "components/cloud/cursor.h"
#include "components/cloud/fields.h"

namespace sinew::cloud {

// Of a file, and of its points once they are decompressed.
inline constexpr size_t kMaxCloudBytes = size_t{2} << 30;

// By the name's ending, in any case.
std::optional<Format> format_of(const std::string& path);
// read_cloud() for a file's bytes. `name` is for errors.
Cloud decode_cloud(std::string_view file, const std::string& name);

// Each goes on after the file's first line, and keeps the file's names for the fields.
Cloud read_ply(Cursor& in);
Cloud read_pcd(Cursor& in, Words first_line);
bool is_pcd_key(std::string_view word);

// For a cloud from fields_for(), whose bytes follow as they are.
std::string ply_header(const Cloud& cloud);
std::string pcd_header(const Cloud& cloud);

}  // namespace sinew::cloud
