#include "components/workcell/background.h"

#include <zlib.h>

#include <bit>
#include <cstring>

#include "support/file.h"
#include "support/text_file.h"

namespace sinew::workcell {
namespace {

static_assert(std::endian::native == std::endian::little);

// The two images follow, as floats.
struct Header {
  std::array<char, 8> magic{'S', 'I', 'N', 'E', 'W', 'B', 'G', '\n'};
  uint32_t version = 1;
  ImageSize size;
  uint32_t checksum = 0;  // CRC-32 of the images.
};

std::string_view bytes_of(const Depths& depths) {
  return {reinterpret_cast<const char*>(depths.all.data()), depths.all.size() * sizeof(float)};
}

uint32_t checksum_of(const Background& background) {
  uLong sum = 0;
  for (const std::string_view part : {bytes_of(background.usual), bytes_of(background.nearest)}) {
    sum = crc32_z(sum, reinterpret_cast<const Bytef*>(part.data()), part.size());
  }
  return sum;
}

Depths blur_along(const Depths& from, Pixel axis, float step) {
  Depths to(from.size());
  for (int v = 0; v < from.height; ++v) {
    for (int u = 0; u < from.width; ++u) {
      for (int k = -2; const float weight : {1, 4, 6, 4, 1}) {
        const float other = from[{std::clamp(u + k * axis.u, 0, from.width - 1),
                                  std::clamp(v + k * axis.v, 0, from.height - 1)}];
        to[{u, v}] += weight / 16 * (std::abs(other - from[{u, v}]) > step ? from[{u, v}] : other);
        ++k;
      }
    }
  }
  return to;
}

}  // namespace

Background Background::floor(const Viewpoint& view) {
  Depths depths(view.lens.size);
  for (int v = 0; v < depths.height; ++v) {
    for (int u = 0; u < depths.width; ++u) depths[{u, v}] = view.depth_at(view.ray(u, v), 0);
  }
  return {depths, depths};
}

void Background::save(const std::string& path) const {
  const Header header{.size = usual.size(), .checksum = checksum_of(*this)};
  support::replace_file(path, {{reinterpret_cast<const char*>(&header), sizeof header},
                               bytes_of(usual),
                               bytes_of(nearest)});
}

Background Background::load(const std::string& path) {
  const auto insist = [&](bool holds, const char* otherwise) {
    if (!holds) throw support::InputError({path}, otherwise);
  };
  const std::string bytes = support::read_file(path, size_t{64} << 20);
  Header header;
  insist(bytes.size() >= sizeof header &&
             bytes.starts_with({header.magic.data(), header.magic.size()}),
         "it is no background of a cell");
  std::copy_n(bytes.data(), sizeof header, reinterpret_cast<char*>(&header));
  insist(header.version == Header().version, "it is of a later version");
  const size_t pixels = header.size.pixels();
  insist(pixels > 0 && pixels <= bytes.size() &&
             bytes.size() == sizeof header + 2 * sizeof(float) * pixels,
         "it is damaged: its size is wrong");
  Background read{Depths(header.size), Depths(header.size)};
  for (const char* from = &bytes[sizeof header]; Depths * to : {&read.usual, &read.nearest}) {
    std::memcpy(to->all.data(), from, pixels * sizeof(float));
    from += pixels * sizeof(float);
    insist(std::ranges::all_of(to->all, [](float z) { return z >= 0 && z < 1e4F; }),
           "it is damaged: a depth is none");
  }
  insist(checksum_of(read) == header.checksum, "it is damaged: its checksum is wrong");
  return read;
}

void DepthEstimate::add(double reading) {
  const double noise = 1e-4 * reading * reading;
  const double gain = variance == 0 ? 1 : variance / (variance + noise);
  depth += gain * (reading - depth);
  variance = gain * noise;
}

Depths blur(const Depths& depths, float step) {
  return blur_along(blur_along(depths, {1, 0}, step), {0, 1}, step);
}

void BackgroundRecorder::add(const Depths& frame, const Mask& robot) {
  for (size_t i = 0; i < frame.all.size(); ++i) {
    if (frame.all[i] == 0 || robot.all[i] != 0) continue;
    estimates_.all[i].add(frame.all[i]);
    nearest_.all[i] = std::min(nearest_.all[i], frame.all[i]);
  }
}

Background BackgroundRecorder::finish(const Background& fallback, float step) const {
  Background found = fallback;
  for (size_t i = 0; i < nearest_.all.size(); ++i) {
    if (estimates_.all[i].depth == 0) continue;
    found.usual.all[i] = estimates_.all[i].depth;
    found.nearest.all[i] = nearest_.all[i];
  }
  found.usual = blur(found.usual, step);
  return found;
}

}  // namespace sinew::workcell
