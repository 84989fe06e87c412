#include "components/camera/image/png.h"

#include <png.h>

#include <bit>
#include <cstdio>
#include <cstring>

namespace sinew::camera {
namespace {

class PngReader {
 public:
  explicit PngReader(std::span<const std::byte> bytes)
      : rest_(bytes),
        png_(png_create_read_struct(PNG_LIBPNG_VER_STRING, this, on_error,
                                    [](png_structp, png_const_charp) {})),
        info_(png_create_info_struct(png_)) {}
  PngReader(const PngReader&) = delete;
  ~PngReader() { png_destroy_read_struct(&png_, &info_, nullptr); }

  ImageSize read_header(PixelFormat format) {
    if (info_ == nullptr) throw std::bad_alloc();
    call([this] {
      png_set_read_fn(png_, this, on_read);
      png_read_info(png_, info_);
    });
    const ImageSize size{png_get_image_width(png_, info_), png_get_image_height(png_, info_)};
    check_limits(size);
    if (format == PixelFormat::kDepth16 &&
        (png_get_color_type(png_, info_) != PNG_COLOR_TYPE_GRAY ||
         png_get_bit_depth(png_, info_) != 16)) {
      throw ImageError("it is no depth image: those are grey, with 16 bits");
    }
    return size;
  }

  void read_pixels(const ImageShape& shape, std::span<std::byte> pixels) {
    call([&] {
      if (shape.format == PixelFormat::kRgb8) {
        png_set_expand(png_);
        png_set_scale_16(png_);
        png_set_strip_alpha(png_);
        png_set_gray_to_rgb(png_);
      } else if (std::endian::native == std::endian::little) {
        png_set_swap(png_);
      }
      // By default a wrong checksum of the pixels is only a warning.
      png_set_benign_errors(png_, 0);
      for (int pass = png_set_interlace_handling(png_); pass > 0; --pass) {
        for (size_t v = 0; v < shape.size.height; ++v) {
          png_read_row(png_, reinterpret_cast<png_bytep>(&pixels[v * shape.row_bytes()]), nullptr);
        }
      }
      png_read_end(png_, nullptr);
    });
  }

 private:
  static void on_error(png_structp png, png_const_charp message) {
    auto* self = static_cast<PngReader*>(png_get_error_ptr(png));
    std::snprintf(self->message_, sizeof self->message_, "it is no valid PNG: %s", message);
    png_longjmp(png, 1);
  }

  static void on_read(png_structp png, png_bytep to, size_t count) {
    auto* self = static_cast<PngReader*>(png_get_io_ptr(png));
    if (count > self->rest_.size()) {
      std::snprintf(self->message_, sizeof self->message_, "the file is cut short");
      png_longjmp(png, 1);
    }
    std::memcpy(to, self->rest_.data(), count);
    self->rest_ = self->rest_.subspan(count);
  }

  // libpng leaves by longjmp, so `steps` must own nothing that has a destructor.
  template <class Steps>
  void call(const Steps& steps) {
    if (setjmp(png_jmpbuf(png_)) != 0) throw ImageError(message_);
    steps();
  }

  std::span<const std::byte> rest_;
  char message_[160] = {};
  png_structp png_;
  png_infop info_;
};

}  // namespace

ImageSize depth_png_size(std::span<const std::byte> png) {
  return PngReader(png).read_header(PixelFormat::kDepth16);
}

ImageSize png_size(std::span<const std::byte> png) {
  return PngReader(png).read_header(PixelFormat::kRgb8);
}

void decode_png(std::span<const std::byte> png, const ImageShape& shape,
                std::span<std::byte> pixels) {
  PngReader reader(png);
  check_fit(reader.read_header(shape.format), shape, pixels);
  reader.read_pixels(shape, pixels);
}

std::vector<std::byte> encode_rgb_png(ImageSize size, std::span<const uint8_t> rgb) {
  check_limits(size);
  if (rgb.size() != size.pixels() * 3) throw ImageError("the pixels do not match the size");
  png_image image{.version = PNG_IMAGE_VERSION,
                  .width = size.width,
                  .height = size.height,
                  .format = PNG_FORMAT_RGB};
  std::vector<std::byte> png(PNG_IMAGE_PNG_SIZE_MAX(image));
  size_t used = png.size();
  if (png_image_write_to_memory(&image, png.data(), &used, 0, rgb.data(), 0, nullptr) == 0) {
    throw ImageError(image.message);
  }
  png.resize(used);
  return png;
}

}  // namespace sinew::camera
