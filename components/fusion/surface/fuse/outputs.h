// Where `sinew fuse` writes. It replaces no file that the user has not named.
#pragma once

#include <string>

namespace sinew::fusion {

struct FuseOutputs {
  std::string mesh;
  std::string picture;
  std::string map;
};

// Throws if a file that is named cannot be written, or could be one of the frames in `data`.
void check_outputs(const FuseOutputs& named, const std::string& data);

// Gives the mesh and the picture names, where they have none: free ones, outside `data`.
FuseOutputs complete_outputs(FuseOutputs named, const std::string& data);

}  // namespace sinew::fusion
