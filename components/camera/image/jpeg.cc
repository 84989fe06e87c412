#include "components/camera/image/jpeg.h"

#include <csetjmp>
#include <cstdio>

// These need <cstdio>, and this order.
#include <jpeglib.h>
// The codes of its messages.
#include <jerror.h>

namespace sinew::camera {
namespace {

// Each scan of a progressive image takes a pass over all of it, and a few bytes make one.
constexpr int kMaxScans = 64;

J_COLOR_SPACE color_space(PixelFormat format) {
  switch (format) {
    case PixelFormat::kMono8:
      return JCS_GRAYSCALE;
    case PixelFormat::kRgb8:
      return JCS_EXT_RGB;
    case PixelFormat::kBgr8:
      return JCS_EXT_BGR;
    case PixelFormat::kRgba8:
      return JCS_EXT_RGBA;
    default:
      return JCS_UNKNOWN;
  }
}

// Turns libjpeg's errors and warnings into exceptions.
struct JpegErrors : jpeg_error_mgr {
  explicit JpegErrors(StrayBytes stray_bytes) : jpeg_error_mgr(), stray(stray_bytes) {
    jpeg_std_error(this);
    error_exit = [](j_common_ptr codec) {
      char cause[JMSG_LENGTH_MAX];
      codec->err->format_message(codec, cause);
      of(codec).leave(codec->is_decompressor != 0 ? "it is no valid JPEG: " : "", cause);
    };
    emit_message = [](j_common_ptr codec, int level) {
      const int code = codec->err->msg_code;
      const bool harmless = code == JWRN_JFIF_MAJOR ||
                            (code == JWRN_EXTRANEOUS_DATA && of(codec).stray == StrayBytes::kAllow);
      if (level < 0 && !harmless) codec->err->error_exit(codec);
    };
  }

  template <class Codec>
  static JpegErrors& of(Codec* codec) {
    return *static_cast<JpegErrors*>(codec->err);
  }

  [[noreturn]] void leave(const char* what, const char* cause = "") {
    std::snprintf(message, sizeof message, "%s%s", what, cause);
    std::longjmp(exit, 1);
  }

  // libjpeg leaves by longjmp, so `steps` must own nothing that has a destructor.
  template <class Steps>
  void call(const Steps& steps) {
    if (setjmp(exit) != 0) throw ImageError(message);
    steps();
  }

  StrayBytes stray;
  std::jmp_buf exit{};
  char message[JMSG_LENGTH_MAX + 32] = {};
};

template <class Codec>
struct OwnedJpeg : Codec {
  explicit OwnedJpeg(JpegErrors& errors) : Codec() { this->err = &errors; }
  OwnedJpeg(const OwnedJpeg&) = delete;
  ~OwnedJpeg() { jpeg_destroy(reinterpret_cast<j_common_ptr>(this)); }
};

JSAMPROW samples(const std::byte* bytes) {
  return reinterpret_cast<JSAMPROW>(const_cast<std::byte*>(bytes));
}

}  // namespace

bool jpeg_can_hold(PixelFormat format) { return color_space(format) != JCS_UNKNOWN; }

size_t encode_jpeg(const ImageView& image, int quality, std::span<std::byte> jpeg) {
  if (!jpeg_can_hold(image.shape.format)) throw ImageError("JPEG holds only 8 bits a channel");
  check_limits(image.shape.size);
  JpegErrors errors(StrayBytes::kRefuse);
  jpeg_destination_mgr room{samples(jpeg.data()), jpeg.size(), [](j_compress_ptr) {},
                            [](j_compress_ptr full) -> boolean {
                              JpegErrors::of(full).leave("compressed, it is still too large");
                            },
                            [](j_compress_ptr) {}};
  if (jpeg.empty()) throw ImageError("there is no room for it");
  OwnedJpeg<jpeg_compress_struct> codec(errors);
  errors.call([&] {
    jpeg_create_compress(&codec);
    codec.dest = &room;
    codec.image_width = image.shape.size.width;
    codec.image_height = image.shape.size.height;
    codec.input_components = static_cast<int>(bytes_per_pixel(image.shape.format));
    codec.in_color_space = color_space(image.shape.format);
    jpeg_set_defaults(&codec);
    jpeg_set_quality(&codec, quality, TRUE);
    jpeg_start_compress(&codec, TRUE);
    while (codec.next_scanline < codec.image_height) {
      JSAMPROW row = samples(image.row(codec.next_scanline));
      jpeg_write_scanlines(&codec, &row, 1);
    }
    jpeg_finish_compress(&codec);
  });
  return jpeg.size() - room.free_in_buffer;
}

ImageSize jpeg_size(std::span<const std::byte> jpeg) {
  JpegErrors errors(StrayBytes::kRefuse);
  OwnedJpeg<jpeg_decompress_struct> codec(errors);
  errors.call([&] {
    jpeg_create_decompress(&codec);
    jpeg_mem_src(&codec, samples(jpeg.data()), jpeg.size());
    jpeg_read_header(&codec, TRUE);
  });
  check_limits({codec.image_width, codec.image_height});
  return {codec.image_width, codec.image_height};
}

void decode_jpeg(std::span<const std::byte> jpeg, const ImageShape& shape,
                 std::span<std::byte> pixels, StrayBytes stray) {
  if (!jpeg_can_hold(shape.format)) throw ImageError("JPEG holds only 8 bits a channel");
  JpegErrors errors(stray);
  jpeg_progress_mgr progress{[](j_common_ptr common) {
    if (reinterpret_cast<j_decompress_ptr>(common)->input_scan_number > kMaxScans) {
      JpegErrors::of(common).leave("it has over 64 scans");
    }
  }};
  OwnedJpeg<jpeg_decompress_struct> codec(errors);
  errors.call([&] {
    jpeg_create_decompress(&codec);
    codec.progress = &progress;
    jpeg_mem_src(&codec, samples(jpeg.data()), jpeg.size());
    jpeg_read_header(&codec, TRUE);
  });
  check_fit({codec.image_width, codec.image_height}, shape, pixels);
  errors.call([&] {
    codec.out_color_space = color_space(shape.format);
    jpeg_start_decompress(&codec);
    while (codec.output_scanline < codec.output_height) {
      JSAMPROW row = samples(&pixels[codec.output_scanline * shape.row_bytes()]);
      jpeg_read_scanlines(&codec, &row, 1);
    }
    jpeg_finish_decompress(&codec);
  });
}

}  // namespace sinew::camera
