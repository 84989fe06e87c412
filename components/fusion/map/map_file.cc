#include "components/fusion/map/map_file.h"

#include <fmt/core.h>
#include <zstd.h>

#include <cstring>
#include <stdexcept>

#include "support/file.h"
#include "support/text_file.h"
#include "support/units.h"

namespace sinew::fusion {
namespace {

constexpr std::array<char, 8> kFileMagic{'S', 'I', 'N', 'E', 'W', 'M', 'P', 'Z'};
constexpr uint64_t kFileVersion = 1;
// A map takes at most so many times its file's size. A file that would be smaller ends in zeros.
constexpr size_t kMaxExpansion = 256;

struct FileHeader {
  std::array<char, 8> magic;
  uint64_t version;
  uint64_t size;  // Of the whole file.
};

std::invalid_argument damaged(std::string_view how) {
  return std::invalid_argument(fmt::format("the map is damaged: {}", how));
}

// What view_packed() has no time for.
void check_blocks(const MapView& map) {
  int64_t last_key = -1;
  uint64_t voxels = 0;
  for (const MapBlock& block : map.blocks) {
    if (block.key <= last_key || block.key != block_key(cell_in_block(block.key, 0))) {
      throw damaged("its blocks are out of order");
    }
    if (block.first != voxels) throw damaged("a block's first row is wrong");
    last_key = block.key;
    uint32_t held = 0;
    for (const uint64_t word : block.mask) held += std::popcount(word);
    voxels += held;
    if (map.grid.holds(cell_in_block(block.key, kBlockVoxels - 1))) continue;
    map.each(block, [&](Cell, uint32_t) { --held; });
    if (held != 0) throw damaged("it has a voxel outside its grid or its rows");
  }
  if (voxels != map.voxels) throw damaged("its blocks do not hold as many voxels as it has rows");
}

// What follows the header.
std::string_view body_of(std::string_view file) {
  if (file.empty()) throw std::invalid_argument("it is empty");
  FileHeader header{kFileMagic};
  std::memcpy(&header, file.data(), std::min(file.size(), sizeof header));
  if (header.magic != kFileMagic) throw std::invalid_argument("it is no Sinew map");
  if (file.size() < sizeof header) throw std::invalid_argument("it is cut short in its header");
  if (header.version > kFileVersion) {
    throw std::invalid_argument(
        fmt::format("it has version {}, from a newer Sinew: this one reads version {}",
                    header.version, kFileVersion));
  }
  if (file.size() < header.size) {
    throw std::invalid_argument(
        fmt::format("it is cut short: it has {} of {} bytes", file.size(), header.size));
  }
  if (header.version == 0 || file.size() > header.size) throw damaged("it does not fit its header");
  return file.substr(sizeof header);
}

}  // namespace

std::string encode_map_file(const Map& map) {
  check_blocks(map.view());
  const std::span<const std::byte> packed = map.bytes();
  const std::unique_ptr<ZSTD_CCtx, size_t (*)(ZSTD_CCtx*)> context(ZSTD_createCCtx(),
                                                                   ZSTD_freeCCtx);
  if (!context) throw std::bad_alloc();
  ZSTD_CCtx_setParameter(context.get(), ZSTD_c_checksumFlag, 1);
  const size_t room = ZSTD_compressBound(packed.size());
  const auto frame = std::make_unique_for_overwrite<char[]>(room);
  const size_t size =
      ZSTD_compress2(context.get(), frame.get(), room, packed.data(), packed.size());
  if (ZSTD_isError(size)) throw std::invalid_argument(ZSTD_getErrorName(size));

  const FileHeader header{kFileMagic, kFileVersion,
                          std::max(sizeof header + size, packed.size() / kMaxExpansion + 1)};
  std::string file(header.size, '\0');
  std::memcpy(file.data(), &header, sizeof header);
  std::memcpy(&file[sizeof header], frame.get(), size);
  return file;
}

Map decode_map_file(std::string_view file, size_t max_bytes) {
  const std::string_view body = body_of(file);
  const size_t frame = ZSTD_findFrameCompressedSize(body.data(), body.size());
  const uint64_t size = ZSTD_getFrameContentSize(body.data(), body.size());
  if (ZSTD_isError(frame) || size >= ZSTD_CONTENTSIZE_ERROR ||
      body.find_first_not_of('\0', frame) != std::string_view::npos) {
    throw damaged("it does not hold one zstd frame of a stated size");
  }
  if (size > file.size() * kMaxExpansion) {
    throw std::invalid_argument(fmt::format(
        "it is damaged or a decompression bomb: it would unpack to {}, over {} times its size",
        support::format_size(size), kMaxExpansion));
  }
  if (size > max_bytes) {
    throw std::invalid_argument(fmt::format("it would unpack to {}, over the limit of {}",
                                            support::format_size(size),
                                            support::format_size(max_bytes)));
  }
  Map map([&](const Allocator& allocate) {
    const size_t result = ZSTD_decompress(allocate(size).data(), size, body.data(), frame);
    if (ZSTD_isError(result)) throw damaged(ZSTD_getErrorName(result));
    return result == size;
  });
  check_blocks(map.view());
  return map;
}

Map Map::load(const std::string& path, size_t max_bytes) try {
  const size_t max_file = std::max(max_bytes, sizeof(FileHeader) + ZSTD_compressBound(max_bytes));
  return decode_map_file(support::read_file(path, max_file), max_bytes);
} catch (const std::invalid_argument& error) {
  throw support::InputError({path}, error.what());
}

void Map::save(const std::string& path) const try {
  support::replace_file(path, {encode_map_file(*this)});
} catch (const std::invalid_argument& error) {
  throw support::InputError({path}, fmt::format("cannot write it: {}", error.what()));
}

}  // namespace sinew::fusion
