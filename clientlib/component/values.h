// Parameter values to and from the text that users write.
#pragma once

#include <sinew/parameter.h>

#include <string_view>

namespace sinew::detail {

// A value of the same type as `like`. Throws std::invalid_argument, naming the text and the cause.
Value parse_value(std::string_view text, const Value& like);
// Text that parses to the same value.
SINEW_API std::string value_text(const Value& value);
std::string_view value_type(const Value& value);

}  // namespace sinew::detail
