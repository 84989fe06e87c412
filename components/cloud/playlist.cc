#include "components/cloud/playlist.h"

#include <algorithm>
#include <cstring>
#include <filesystem>
#include <map>

#include "components/cloud/formats.h"
#include "support/text_file.h"

namespace sinew::cloud {
namespace {

// Bytes of files that are read ahead, the largest first, to find the room that clouds need.
constexpr size_t kMeasured = size_t{64} << 20;

Scan finite_points(Cloud cloud) {
  const CloudView view = cloud.view();
  const PointField* axes[] = {view.find("x"), view.find("y"), view.find("z")};
  size_t kept = 0;
  for (size_t i = 0; i < view.size(); ++i) {
    const auto finite = [&](const PointField* axis) { return std::isfinite(view.value(i, *axis)); };
    if (!std::ranges::all_of(axes, finite)) continue;
    std::memmove(&cloud.bytes[kept++ * view.stride], &cloud.bytes[i * view.stride], view.stride);
  }
  cloud.bytes.resize(kept * view.stride);
  return {std::move(cloud), view.size()};
}

}  // namespace

Playlist::Playlist(const std::string& path) {
  std::error_code ignored;
  if (!std::filesystem::is_directory(path, ignored)) {
    files_.push_back(path);
  } else {
    for (const auto& entry : std::filesystem::directory_iterator(path)) {
      // macOS leaves a hidden "._" file beside each.
      const bool hidden = entry.path().filename().string().starts_with('.');
      if (!hidden && format_of(entry.path())) files_.push_back(entry.path());
    }
    if (files_.empty()) throw support::InputError({path}, "it holds no .ply or .pcd file");
    std::ranges::sort(files_, [](const std::string& a, const std::string& b) {
      return strverscmp(a.c_str(), b.c_str()) < 0;
    });
  }
  measure();
}

void Playlist::measure() {
  std::multimap<size_t, size_t, std::greater<>> by_size;
  for (size_t i = 0; i < files_.size(); ++i) {
    std::error_code error;
    const size_t bytes = std::filesystem::file_size(files_[i], error);
    by_size.emplace(error ? 0 : bytes, i);
  }
  size_t measured = 0;
  std::exception_ptr failure;
  for (const auto& [bytes, index] : by_size) {
    if (measured > kMeasured) {
      room_ *= 2;
      return;
    }
    try {
      const Cloud& cloud = read(index).cloud;
      size_t room = scan_.rays * cloud.stride;
      for (const PointField& field : cloud.fields) room += 32 + field.name.size();
      room_ = std::max(room_, room);
      measured += bytes;
    } catch (const support::InputError&) {
      failure = std::current_exception();
    }
  }
  if (room_ == 0) std::rethrow_exception(failure);
}

const Scan& Playlist::read(size_t index) {
  if (index != loaded_) scan_ = finite_points(read_cloud(files_[index]));
  loaded_ = index;
  return scan_;
}

}  // namespace sinew::cloud
