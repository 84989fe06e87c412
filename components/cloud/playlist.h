// The clouds in a file or a folder, one after the other.
#pragma once

#include <sinew/cloud_file.h>

namespace sinew::cloud {

struct Scan {
  Cloud cloud;      // Only the points with a finite x, y and z.
  size_t rays = 0;  // How many the file has.
};

// Every failure is a std::runtime_error that names the file.
class Playlist {
 public:
  // A file, or a folder's PLY and PCD files by name, with 9 before 10. One must be readable.
  explicit Playlist(const std::string& path);

  size_t size() const { return files_.size(); }
  const std::string& file(size_t index) const { return files_[index]; }
  // Bytes for any of the clouds with its description. Of a large folder, it is an estimate.
  size_t room() const { return room_; }
  // Valid until the next call.
  const Scan& read(size_t index);

 private:
  void measure();

  std::vector<std::string> files_;
  size_t room_ = 0;
  size_t loaded_ = SIZE_MAX;
  Scan scan_;
};

}  // namespace sinew::cloud
