#include "components/fusion/surface/fuse/outputs.h"

#include <fmt/core.h>
#include <unistd.h>

#include <cstring>
#include <filesystem>

#include "support/cli.h"
#include "support/list_file.h"
#include "support/text.h"

namespace sinew::fusion {
namespace {

namespace fs = std::filesystem;

fs::path resolved(const fs::path& path) { return fs::weakly_canonical(fs::absolute(path)); }

bool lies_in(const fs::path& path, const std::string& folder) {
  const fs::path way = resolved(path).lexically_relative(fs::canonical(folder));
  return *way.begin() != "..";
}

void check_output(const std::string& path, std::string_view ending) {
  if (path.empty() || fs::is_other(path)) return;
  const auto refusal = [&](std::string_view cause) { return support::InputError({path}, cause); };
  if (fs::is_directory(path)) throw refusal("it is a folder, not a file");
  if (!support::lower_case(path).ends_with(ending)) {
    throw support::UsageError(fmt::format("the name {} must end in {}", path, ending));
  }
  const bool closed = fs::exists(path) && access(path.c_str(), W_OK) != 0;
  if (closed || access((resolved(path).parent_path() / ".").c_str(), W_OK) != 0) {
    throw refusal(fmt::format("cannot write it: {}", std::strerror(errno)));
  }
}

fs::path folder_for_results(const fs::path& wanted, const std::string& data) {
  for (const fs::path& folder : {wanted, fs::path()}) {
    const fs::path dot = folder / ".";
    if (!lies_in(dot, data) && access(dot.c_str(), W_OK) == 0) return folder;
  }
  std::string fresh = fs::temp_directory_path() / "sinew-fuse-XXXXXX";
  if (mkdtemp(fresh.data()) == nullptr) {
    throw support::UsageError("there is no folder to write to; give --mesh and --picture");
  }
  return fresh;
}

std::string free_name(const fs::path& stem, std::string_view ending, const std::string& taken) {
  for (int n = 1;; ++n) {
    std::string name =
        fmt::format("{}{}{}", stem.string(), n == 1 ? "" : fmt::format("-{}", n), ending);
    const bool is_taken = !taken.empty() && resolved(name) == resolved(taken);
    if (!is_taken && !fs::exists(fs::symlink_status(name))) return name;
  }
}

}  // namespace

void check_outputs(const FuseOutputs& named, const std::string& data) {
  check_output(named.mesh, ".ply");
  check_output(named.picture, ".png");
  check_output(named.map, "");
  for (const std::string& path : {named.picture, named.map}) {
    if (fs::is_regular_file(path) && lies_in(path, data)) {
      throw support::InputError({path}, "it is in the frames' folder, so it is not replaced");
    }
  }
  for (const std::string& path : {named.mesh, named.picture}) {
    if (named.map.empty() || path.empty() || fs::is_other(path)) continue;
    if (resolved(path) == resolved(named.map)) {
      throw support::UsageError(fmt::format("{} is named for two outputs", path));
    }
  }
}

FuseOutputs complete_outputs(FuseOutputs named, const std::string& data) {
  const fs::path sequence = fs::canonical(data).filename();
  if (named.mesh.empty()) {
    named.mesh = free_name(folder_for_results({}, data) / sequence, ".ply", named.map);
  }
  if (named.picture.empty()) {
    const fs::path like = fs::is_other(named.mesh) ? sequence.string() + ".ply" : named.mesh;
    named.picture =
        free_name(folder_for_results(like.parent_path(), data) / like.stem(), ".png", named.map);
  }
  return named;
}

}  // namespace sinew::fusion
