#include "components/camera/compression/lossless.h"

#include <zstd.h>

#include <memory>

namespace sinew::camera {

size_t pack_exactly(const ImageView& image, std::span<std::byte> packed) {
  const std::unique_ptr<ZSTD_CCtx, size_t (*)(ZSTD_CCtx*)> context(ZSTD_createCCtx(),
                                                                   ZSTD_freeCCtx);
  if (!context) throw std::bad_alloc();
  ZSTD_CCtx_setParameter(context.get(), ZSTD_c_compressionLevel, 1);
  ZSTD_CCtx_setParameter(context.get(), ZSTD_c_checksumFlag, 1);
  ZSTD_CCtx_setPledgedSrcSize(context.get(), image.shape.bytes());
  ZSTD_outBuffer out{packed.data(), packed.size(), 0};
  for (size_t v = 0; v < image.shape.size.height; ++v) {
    const bool last = v + 1 == image.shape.size.height;
    ZSTD_inBuffer row{image.row(v), image.shape.row_bytes(), 0};
    for (bool done = false; !done;) {
      const size_t left =
          ZSTD_compressStream2(context.get(), &out, &row, last ? ZSTD_e_end : ZSTD_e_continue);
      if (ZSTD_isError(left) != 0) throw ImageError(ZSTD_getErrorName(left));
      done = last ? left == 0 : row.pos == row.size;
      if (!done && out.pos == out.size) throw ImageError("compressed, it is still too large");
    }
  }
  return out.pos;
}

void unpack_exactly(std::span<const std::byte> packed, std::span<std::byte> pixels) {
  const size_t size = ZSTD_decompress(pixels.data(), pixels.size(), packed.data(), packed.size());
  if (ZSTD_isError(size) != 0) {
    throw ImageError(std::string("it is no valid Zstandard: ") + ZSTD_getErrorName(size));
  }
  if (size != pixels.size()) throw ImageError("it has fewer bytes than its size needs");
}

}  // namespace sinew::camera
