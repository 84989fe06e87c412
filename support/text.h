// Users' words, made fit to show and to compare.
#pragma once

#include <string>
#include <string_view>

namespace sinew::support {

// Replaces control characters with escapes, so that users' text cannot drive a terminal.
std::string printable(std::string_view text);

// The same, to stand within quotes in Graphviz's DOT.
std::string dot_text(std::string_view text);

// Of ASCII letters, in any locale.
std::string lower_case(std::string text);

// Whether it ends as the name of a PNG or JPEG file does.
bool is_image_name(const std::string& name);

}  // namespace sinew::support
