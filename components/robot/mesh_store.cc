#include "components/robot/mesh_store.h"

#include <fmt/core.h>

#include <algorithm>
#include <cstdlib>

#include "components/robot/mesh_file.h"
#include "support/file.h"

namespace sinew::robot {
namespace {

namespace fs = std::filesystem;

constexpr double kMaxMeshReach = 1e6;

bool is_there(const fs::path& path) {
  std::error_code ignored;
  return fs::exists(path, ignored);
}

// A checkout's folder is often not named as its package is.
bool is_package(const fs::path& folder, const std::string& package) {
  if (folder.filename() == package) return true;
  try {
    const std::string text = support::read_text_file(folder / "package.xml", kMaxXmlSize);
    return text.find("<name>" + package + "</name>") != text.npos;
  } catch (const support::InputError&) {
    return false;
  }
}

void add_listed_folders(const char* variable, const char* below, std::vector<fs::path>& folders) {
  const char* value = std::getenv(variable);
  for (std::string_view rest = value == nullptr ? "" : value; !rest.empty();) {
    const std::string_view folder = rest.substr(0, rest.find(':'));
    if (!folder.empty()) folders.push_back(fs::path(folder) / below);
    rest.remove_prefix(std::min(folder.size() + 1, rest.size()));
  }
}

}  // namespace

MeshStore::MeshStore(const ModelFiles& files)
    : folder_(fs::path(files.urdf).parent_path()),
      searched_(files.packages.begin(), files.packages.end()) {
  for (fs::path above = fs::absolute(files.urdf).lexically_normal(); above.has_relative_path();) {
    above = above.parent_path();
    searched_.push_back(above);
  }
  add_listed_folders("ROS_PACKAGE_PATH", "", searched_);
  add_listed_folders("AMENT_PREFIX_PATH", "share", searched_);
}

std::vector<fs::path> MeshStore::package_folders(const std::string& package) const {
  std::vector<fs::path> folders;
  for (const fs::path& given : searched_) {
    const fs::path folder = given.has_filename() ? given : given.parent_path();
    if (is_package(folder, package)) folders.push_back(folder);
    folders.push_back(folder / package);
  }
  return folders;
}

std::string MeshStore::locate(const Element& element) const {
  constexpr std::string_view kPackage = "package://";
  constexpr std::string_view kFile = "file://";
  std::string name = element.text("filename");
  std::ranges::replace(name, '\\', '/');
  if (name.starts_with(kPackage)) {
    const std::string package =
        name.substr(kPackage.size(), name.find('/', kPackage.size()) - kPackage.size());
    const fs::path inside = fs::path(name.substr(kPackage.size() + package.size())).relative_path();
    for (const fs::path& folder : package_folders(package)) {
      if (is_there(folder / inside)) return folder / inside;
    }
    element.fail(fmt::format(
        "cannot find '{:.300}' in or above the URDF's folder; set `packages` to the folder that "
        "holds '{:.80}'",
        name, package));
  }
  if (name.starts_with(kFile)) name.erase(0, kFile.size());
  if (name.find("://") != name.npos) {
    element.fail(
        fmt::format("'{:.300}' must be a path, or start with package:// or file://", name));
  }
  if (!is_there(folder_ / name)) {
    element.fail(fmt::format("cannot find '{:.300}'", (folder_ / name).string()));
  }
  return folder_ / name;
}

std::shared_ptr<const TriangleMesh> MeshStore::load(const Element& element, Vec3d scale) {
  if (scale.x == 0 || scale.y == 0 || scale.z == 0) element.fail("a scale must not be 0");
  const std::string path = locate(element);
  auto& stored = meshes_[fmt::format("{} {} {} {}", scale.x, scale.y, scale.z, path)];
  if (stored) return stored;
  TriangleMesh mesh;
  try {
    mesh = read_mesh(path);
  } catch (const support::InputError& error) {
    element.fail(error.what());
  }
  triangles_ += mesh.triangles.size();
  if (triangles_ > kMaxTriangles) {
    element.fail(fmt::format("the meshes have more than {} triangles in all", kMaxTriangles));
  }
  for (Vec3d& v : mesh.vertices) {
    v = {scale.x * v.x, scale.y * v.y, scale.z * v.z};
    if (norm(v) > kMaxMeshReach) element.fail("a vertex is more than a million metres away");
  }
  // A mirror turns the faces inside out.
  if (scale.x * scale.y * scale.z < 0) {
    for (auto& triangle : mesh.triangles) std::swap(triangle[1], triangle[2]);
  }
  stored = std::make_shared<const TriangleMesh>(std::move(mesh));
  return stored;
}

}  // namespace sinew::robot
