// Finds and reads the meshes that a URDF names, each once.
#pragma once

#include <sinew/robot/model.h>

#include <filesystem>
#include <map>

#include "components/robot/xml.h"

namespace sinew::robot {

class MeshStore {
 public:
  explicit MeshStore(const ModelFiles& files);

  // For a <mesh>, in whose name it fails.
  std::shared_ptr<const TriangleMesh> load(const Element& element, Vec3d scale);

 private:
  std::vector<std::filesystem::path> package_folders(const std::string& package) const;
  std::string locate(const Element& element) const;

  std::filesystem::path folder_;                 // The URDF's.
  std::vector<std::filesystem::path> searched_;  // For packages.
  std::map<std::string, std::shared_ptr<const TriangleMesh>> meshes_;
  size_t triangles_ = 0;
};

}  // namespace sinew::robot
