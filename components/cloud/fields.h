// Between the fields that files have and those that Sinew's clouds have.
#pragma once

#include <sinew/cloud_file.h>

namespace sinew::cloud {

enum class Format { kPly, kPcd };

// Appends a field to the layout of a cloud that has no points yet.
void add_field(Cloud& cloud, std::string name, FieldType type);

// Gives colours and normals the names and the range that <sinew/cloud_file.h> promises.
void adopt_fields(Cloud& cloud);

// A copy with no gaps, x, y and z first, and the names and types that the format's readers look
// for. For PCD, colour is one field that packs four bytes.
Cloud fields_for(Format format, const CloudView& cloud);

}  // namespace sinew::cloud
