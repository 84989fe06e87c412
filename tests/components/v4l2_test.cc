// The V4L2 reader, on a fake kernel.
#include <gmock/gmock.h>

#include "components/camera/v4l2/capture.h"
#include "tests/components/fake_camera.h"
#include "tests/components/samples.h"

namespace sinew::camera {
namespace {

using namespace std::chrono_literals;
using test::FakeCamera;
using testing::HasSubstr;
using testing::ThrowsMessage;

std::vector<std::byte> bytes_of(std::initializer_list<int> values) {
  std::vector<std::byte> bytes;
  for (const int value : values) bytes.push_back(static_cast<std::byte>(value));
  return bytes;
}

class V4l2 : public testing::Test {
 protected:
  void TearDown() override {
    capture_.reset();
    EXPECT_TRUE(fake_.released());
    EXPECT_THAT(fake_.violations, testing::IsEmpty());
  }

  void start(const ModeWish& wish = {}, Conversion conversion = {}) {
    const auto note = [this](const std::string& line) { log_ += line + '\n'; };
    capture_.emplace(fake_, CaptureOptions{"cam", wish, conversion, 1s, note, note});
  }

  bool step() {
    return capture_->step(20ms, [this](const ImageView& image, std::chrono::nanoseconds taken) {
      pixels_.resize(image.shape.bytes());
      image.copy_to(pixels_);
      age_ = fake_.now - taken;
    });
  }

  // Whether the frame comes through.
  bool show(const FakeCamera::Shot& shot) {
    pixels_.clear();
    fake_.now += 33ms;
    fake_.shoot(shot);
    return step() && !pixels_.empty();
  }

  void expect_refusal(const char* message, const ModeWish& wish = {}) {
    EXPECT_THAT([&] { start(wish); }, ThrowsMessage<DeviceError>(HasSubstr(message)));
    EXPECT_TRUE(fake_.released()) << message;
  }

  const std::vector<std::byte> grey_ = bytes_of({1, 2, 3, 4, 5, 6, 7, 8});
  FakeCamera fake_;
  std::optional<Capture> capture_;
  std::string log_;
  std::vector<std::byte> pixels_;
  std::chrono::nanoseconds age_{};
};

TEST_F(V4l2, GreyAndSixteenBitsComeAsTheyAreWithoutPadding) {
  struct Case {
    uint32_t code;
    bool y16_is_depth;
    PixelFormat format;
  };
  fake_.padding = 1;
  for (const auto& [code, y16_is_depth, format] :
       {Case{V4L2_PIX_FMT_GREY, false, PixelFormat::kMono8},
        {V4L2_PIX_FMT_Z16, false, PixelFormat::kDepth16},
        {V4L2_PIX_FMT_Y16, false, PixelFormat::kMono16},
        {V4L2_PIX_FMT_Y16, true, PixelFormat::kDepth16}}) {
    fake_.offers = {{code, {code == V4L2_PIX_FMT_GREY ? 4U : 2U, 2}}};
    start({}, {.y16_is_depth = y16_is_depth});
    EXPECT_EQ(capture_->shape().format, format);
    for (int frame = 0; frame < 7; ++frame) {  // Each buffer goes round twice.
      ASSERT_TRUE(show({bytes_of({1, 2, 3, 4, 0, 5, 6, 7, 8, 0})}));
      EXPECT_EQ(pixels_, grey_);
    }
  }
}

// Colour bars as the standards give them: black, white, red, blue.
TEST_F(V4l2, YuyvFollowsTheDriversColourSpace) {
  const auto bars = bytes_of({0, 0, 0, 255, 255, 255, 255, 0, 0, 255, 0, 0, 0, 0, 255, 0, 0, 255});
  fake_.offers = {{V4L2_PIX_FMT_YUYV, {6, 1}}};
  for (const auto& [space, yuyv] :
       {std::pair(V4L2_COLORSPACE_SRGB,
                  bytes_of({16, 128, 235, 128, 81, 90, 81, 240, 41, 240, 41, 110})),
        {V4L2_COLORSPACE_REC709, bytes_of({16, 128, 235, 128, 63, 102, 63, 240, 32, 240, 32, 118})},
        {V4L2_COLORSPACE_JPEG, bytes_of({0, 128, 255, 128, 76, 85, 76, 255, 29, 255, 29, 107})}}) {
    fake_.colorspace = space;
    start();
    ASSERT_TRUE(show({yuyv}));
    EXPECT_LE(test::largest_difference(pixels_, bars), 1) << space;
    start({}, {.grey = true});
    ASSERT_TRUE(show({yuyv}));
    EXPECT_THAT(pixels_, testing::SizeIs(6));
    EXPECT_EQ(test::largest_difference(std::span(pixels_).first(2), bytes_of({0, 255})), 0);
  }
}

TEST_F(V4l2, MotionJpegNeedsNoHuffmanTablesAndMayBePadded) {
  const ImageShape shape{{48, 32}, PixelFormat::kRgb8};
  std::vector<std::byte> jpeg = test::wavy_jpeg(shape);
  int tables = 0;
  for (auto at = jpeg.begin() + 2; at[1] != std::byte{0xDA};) {
    const auto next = at + 2 + 256 * std::to_integer<int>(at[2]) + std::to_integer<int>(at[3]);
    tables += at[1] == std::byte{0xC4};
    at = at[1] == std::byte{0xC4} ? jpeg.erase(at, next) : next;
  }
  ASSERT_EQ(tables, 4);
  jpeg.insert(jpeg.end() - 2, 20, std::byte{0});
  jpeg.insert(jpeg.end(), 20, std::byte{0});
  fake_.offers = {{V4L2_PIX_FMT_MJPEG, shape.size}};
  start();
  ASSERT_TRUE(show({jpeg})) << log_;
  EXPECT_LE(test::largest_difference(pixels_, test::wavy_pixels(shape)), 6);
  jpeg.resize(jpeg.size() - 100);
  EXPECT_FALSE(show({jpeg}));
  EXPECT_FALSE(show({}));
  EXPECT_EQ(capture_->counts().damaged, 2);
}

TEST_F(V4l2, DamagedAndMissedFramesAreCounted) {
  start();
  fake_.sequence = UINT32_MAX - 3;
  EXPECT_FALSE(show({bytes_of({1, 2, 3, 4, 5, 6, 7})}));
  EXPECT_FALSE(show({grey_, V4L2_BUF_FLAG_ERROR}));
  for (int i = 0; i < 5; ++i) {  // Two more than there are buffers.
    fake_.now += 33ms;
    fake_.shoot({grey_});
  }
  for (int i = 0; i < 3; ++i) step();
  EXPECT_TRUE(show({grey_}));
  EXPECT_EQ(capture_->counts().text(),
            "4 frames, 2 damaged, 2 missed, 0 without a time stamp, 0 outages");
}

TEST_F(V4l2, TimesAreTheDriversWhereTheyCanBeTrue) {
  start();
  const auto age = [&](uint32_t clock, std::chrono::nanoseconds from_now) {
    EXPECT_TRUE(show({grey_, clock, fake_.now + 33ms + from_now}));
    return age_;
  };
  EXPECT_EQ(age(V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC | V4L2_BUF_FLAG_TSTAMP_SRC_SOE, -7ms), 7ms);
  EXPECT_EQ(age(V4L2_BUF_FLAG_TIMESTAMP_UNKNOWN, -8ms), 8ms);
  EXPECT_EQ(age(V4L2_BUF_FLAG_TIMESTAMP_UNKNOWN, FakeCamera::kWallClockLead - 9ms), 9ms);
  EXPECT_THAT(log_, testing::Not(HasSubstr("arrival")));
  EXPECT_EQ(age(V4L2_BUF_FLAG_TIMESTAMP_COPY, -7ms), 0ms);
  EXPECT_EQ(age(V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC, 1s), 0ms);
  EXPECT_EQ(age(V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC, -50s), 0ms);
  EXPECT_EQ(age(V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC, -200ms), 0ms);  // Before the last good one.
  EXPECT_EQ(age(V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC, -50ms), 50ms);
  EXPECT_EQ(capture_->counts().unstamped, 4);
  EXPECT_THAT(log_, HasSubstr("the time of its arrival"));
}

TEST_F(V4l2, ItWaitsOutAnUnpluggingAndTakesOnlyTheSameCameraBack) {
  fake_.offers = {{V4L2_PIX_FMT_GREY, {4, 2}}};
  start();
  ASSERT_TRUE(show({grey_}));
  fake_.unplug();
  for (int i = 0; i < 3; ++i) EXPECT_FALSE(step());
  EXPECT_TRUE(fake_.released());
  fake_.plug_in();
  fake_.card = "Other";
  EXPECT_FALSE(step());
  fake_.card = "Fake";
  fake_.offers.insert(fake_.offers.begin(), {V4L2_PIX_FMT_Z16, {8, 8}});
  EXPECT_TRUE(step());
  ASSERT_TRUE(show({grey_}));
  EXPECT_EQ(pixels_, grey_);
  EXPECT_THAT(log_, testing::MatchesRegex("capturing[^\n]*\n[^\n]*has been unplugged[^\n]*\n"
                                          "[^\n]*no such device[^\n]*\n[^\n]*now 'Other'[^\n]*\n"
                                          "capturing[^\n]*\n"));
  EXPECT_THAT(capture_->counts(), testing::FieldsAre(2, 0, 0, 0, 1));
}

TEST_F(V4l2, ACameraThatHangsOrFailsIsOpenedAgain) {
  start();
  for (int i = 0; i < 50; ++i) ASSERT_TRUE(step());
  EXPECT_FALSE(step());
  EXPECT_THAT(log_, HasSubstr("no good frame for 1.00 s"));
  for (const unsigned long call : {VIDIOC_DQBUF, VIDIOC_QBUF, FakeCamera::kPoll}) {
    ASSERT_TRUE(step());
    fake_.fail_once[call] = EINTR;
    show({grey_});
    EXPECT_TRUE(step());
    fake_.fail_once[call] = EIO;
    EXPECT_FALSE(show({grey_}));
  }
  EXPECT_EQ(capture_->counts().outages, 4);
}

TEST_F(V4l2, TheFormatIsTheBestThatHasTheSizeAndRate) {
  fake_.offers = {{V4L2_PIX_FMT_YUYV, {64, 48}, 30},
                  {V4L2_PIX_FMT_YUYV, {128, 96}, 5},
                  {V4L2_PIX_FMT_MJPEG, {64, 48}, 30},
                  {V4L2_PIX_FMT_MJPEG, {128, 96}, 25},
                  {V4L2_PIX_FMT_H264, {64, 48}}};
  for (const auto& [wish, line] :
       {std::pair(ModeWish{}, "yuyv, 64 x 48, 30 frames"),
        {{"", {128, 96}, 25}, "mjpeg, 128 x 96, 25 frames"},
        {{"", {128, 96}, 8}, "yuyv, 128 x 96, 5 frames a second\nthe camera keeps to 5"}}) {
    start(wish);
    EXPECT_THAT(std::exchange(log_, ""), HasSubstr(line));
  }
  expect_refusal(
      "cam: it has no grey at 64x48. It offers yuyv, mjpeg at 64x48 128x96; and, not "
      "supported, H264",
      {"grey"});
  expect_refusal("no supported format at 100x96", {"", {100, 96}});
}

TEST_F(V4l2, EachFailureToStartIsExplainedAndLeavesNothingOpen) {
  struct Failure {
    unsigned long call;
    int error;
    const char* message;
  };
  for (const auto& [call, error, message] :
       {Failure{FakeCamera::kOpen, EACCES, "cam: cannot open it: permission is denied. Join"},
        {FakeCamera::kOpen, ENOENT, "Is it plugged in?"},
        {VIDIOC_QUERYCAP, ENOTTY, "it is no V4L2 camera"},
        {VIDIOC_S_FMT, EBUSY, "another program is using it"},
        {VIDIOC_REQBUFS, EINVAL, "cannot get buffers to map"},
        {VIDIOC_QUERYBUF, ENODEV, "unplugged"},
        {FakeCamera::kMmap, ENOMEM, "cannot map a buffer"},
        {VIDIOC_QBUF, EIO, "cannot hand it a buffer"},
        {VIDIOC_STREAMON, ENOSPC, "no bandwidth left"}}) {
    fake_.fail_once[call] = error;
    expect_refusal(message);
  }
  fake_.most_buffers = 1;
  expect_refusal("no memory for two frames");
  fake_.device_caps = V4L2_CAP_META_CAPTURE | V4L2_CAP_STREAMING;
  expect_refusal("this node of 'Fake' captures no video");
}

}  // namespace
}  // namespace sinew::camera
