// Reading and replacing a user's file as a whole. Every failure is an InputError that names it.
#pragma once

#include <cstddef>
#include <initializer_list>
#include <string>
#include <string_view>

namespace sinew::support {

// Refuses a file above `max_bytes`, and all that is no regular file.
std::string read_file(const std::string& path, size_t max_bytes);

// Writes the parts one after the other. An older file stays until the new one is whole and on the
// disk. A link is followed, and a pipe or a device is simply written to.
void replace_file(const std::string& path, std::initializer_list<std::string_view> parts);

}  // namespace sinew::support
