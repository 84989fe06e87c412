// PNG, JPEG and exact compression.
#include <gmock/gmock.h>

#include "components/camera/compression/lossless.h"
#include "components/camera/image/image_file.h"
#include "components/camera/image/jpeg.h"
#include "support/text_file.h"
#include "tests/components/samples.h"
#include "tests/harness/process.h"

namespace sinew::camera {
namespace {

using test::flat_png;
using test::TempFolder;
using testing::HasSubstr;
using testing::ThrowsMessage;

TEST(Png, NoCutOrFlippedByteGoesUnnoticedOrChangesAPixel) {
  const TempFolder folder;
  const std::string whole = flat_png({8, 6}, 0x1234);
  const auto reads = [&](const std::string& bytes) {
    std::vector<uint16_t> depth(48);
    try {
      read_image(folder.write("frame.png", bytes), {{8, 6}, PixelFormat::kDepth16},
                 std::as_writable_bytes(std::span(depth)));
    } catch (const support::InputError& error) {
      EXPECT_THAT(error.what(), HasSubstr("frame.png: "));
      return false;
    }
    EXPECT_THAT(depth, testing::Each(0x1234));
    return true;
  };
  EXPECT_TRUE(reads(whole));
  for (size_t i = 0; i < whole.size(); ++i) {
    EXPECT_FALSE(reads(whole.substr(0, i))) << i;
    std::string flipped = whole;
    flipped[i] ^= 0x10;
    reads(flipped);  // It may, if the byte is in a chunk that does not matter.
  }
  EXPECT_FALSE(reads(flat_png({8, 6}, 1, 8)));
  EXPECT_FALSE(reads(flat_png({6, 8}, 1)));
  EXPECT_THAT([&] { read_depth_size(folder.write("wide.png", flat_png({8193, 1}, 1))); },
              ThrowsMessage<support::InputError>(HasSubstr("the limit is 8192 a side")));
}

TEST(Png, AWrittenPictureReadsBackAndAFailureIsNamed) {
  const TempFolder folder;
  const ImageShape shape{{7, 5}, PixelFormat::kRgb8};
  const std::vector<std::byte> pixels = test::wavy_pixels(shape);
  const std::span rgb(reinterpret_cast<const uint8_t*>(pixels.data()), pixels.size());
  write_rgb_png(folder.path() / "a.png", shape.size, rgb);
  std::vector<std::byte> read(shape.bytes());
  read_image(folder.path() / "a.png", shape, read);
  EXPECT_EQ(read, pixels);
  read_image(folder.write("grey.png", flat_png(shape.size, 0x4040)), shape, read);
  EXPECT_THAT(read, testing::Each(std::byte{0x40}));
  EXPECT_THAT([&] { write_rgb_png(folder.path() / "no/a.png", shape.size, rgb); },
              ThrowsMessage<support::InputError>(HasSubstr("a.png: cannot write it: No such")));
}

TEST(Jpeg, EachFormatComesBackNearlyAsItWas) {
  for (const PixelFormat format : {PixelFormat::kMono8, PixelFormat::kRgb8, PixelFormat::kBgr8}) {
    const ImageShape shape{{61, 37}, format};
    std::vector<std::byte> pixels(shape.bytes());
    decode_jpeg(test::wavy_jpeg(shape), shape, pixels);
    EXPECT_LE(test::largest_difference(pixels, test::wavy_pixels(shape)), 6);
  }
}

TEST(Jpeg, ItRefusesDepthCutDataAnotherSizeAndTooLittleRoom) {
  const ImageShape shape{{32, 16}, PixelFormat::kRgb8};
  const std::vector<std::byte> jpeg = test::wavy_jpeg(shape);
  std::vector<std::byte> pixels(shape.bytes());
  for (size_t size = 0; size < jpeg.size(); ++size) {
    EXPECT_THROW(decode_jpeg(std::span(jpeg).first(size), shape, pixels), ImageError) << size;
  }
  EXPECT_THAT([&] { decode_jpeg(jpeg, {{16, 32}, shape.format}, pixels); },
              ThrowsMessage<ImageError>(HasSubstr("it has 32 x 16 pixels, not 16 x 32")));
  std::vector<std::byte> room(300);
  EXPECT_THAT([&] { encode_jpeg({shape, pixels}, 85, room); },
              ThrowsMessage<ImageError>(HasSubstr("too large")));
  EXPECT_THAT([&] { encode_jpeg({{shape.size, PixelFormat::kDepth16}, pixels}, 85, room); },
              ThrowsMessage<ImageError>(HasSubstr("only 8 bits")));
}

TEST(Lossless, PaddingIsLeftOutAndNoDamageChangesAPixel) {
  const std::vector<std::byte> padded = test::wavy_pixels({{20, 9}, PixelFormat::kDepth16});
  const ImageView image{{{16, 9}, PixelFormat::kDepth16}, padded, 40};
  std::vector<std::byte> expected(image.shape.bytes());
  image.copy_to(expected);
  std::vector<std::byte> packed(1024);
  packed.resize(pack_exactly(image, packed));
  const auto unpacks = [&](std::span<const std::byte> bytes) {
    std::vector<std::byte> pixels(expected.size());
    try {
      unpack_exactly(bytes, pixels);
    } catch (const ImageError&) {
      return false;
    }
    EXPECT_EQ(pixels, expected);
    return true;
  };
  EXPECT_TRUE(unpacks(packed));
  for (size_t i = 0; i < packed.size(); ++i) {
    EXPECT_FALSE(unpacks(std::span(packed).first(i)));
    std::vector<std::byte> flipped = packed;
    flipped[i] ^= std::byte{4};
    unpacks(flipped);
  }
  EXPECT_THROW(pack_exactly(image, std::span(packed).first(packed.size() - 1)), ImageError);
}

}  // namespace
}  // namespace sinew::camera
