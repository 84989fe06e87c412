// Recordings of points, and `sinew track`.
#include <fmt/core.h>
#include <gmock/gmock.h>

#include <nlohmann/json.hpp>

#include "bench/tracker/real_flights.h"
#include "components/camera/image/image_file.h"
#include "support/list_file.h"
#include "tests/harness/process.h"

namespace sinew::test {
namespace {

using nlohmann::json;
using testing::HasSubstr;

// A second of flight at 50 Hz, with its apex at 2.274 m. The pattern takes a time, x, y and z.
std::string throw_as(const std::string& heading, const std::string& pattern, double unit = 1) {
  std::string text = heading;
  for (int frame = 0; frame <= 50; ++frame) {
    const double t = frame / 50.0;
    text += fmt::format(fmt::runtime(pattern), t, 2 * t / unit, 0.5 / unit,
                        (1 + 5 * t - 4.905 * t * t) / unit);
  }
  return text;
}

std::string with_decimal_commas(std::string text) {
  std::ranges::replace(text, '.', ',');
  return text;
}

std::string in_utf16(const std::string& text) {
  std::string wide = "\xFF\xFE";
  for (const char letter : text) wide += std::string{letter, '\0'};
  return wide;
}

class Track : public testing::Test {
 protected:
  static Outcome track(std::vector<std::string> arguments) {
    arguments.insert(arguments.begin(), {program("sinew"), "track"});
    return Process(arguments).wait();
  }

  TempFolder folder_;
  const std::string plain_ = throw_as("time,x,y,z\n", "{:.2f},{:.4f},{:.4f},{:.4f}\n");
};

TEST_F(Track, ReadsFilesAsPeopleSaveThem) {
  const std::string files[] = {
      plain_,
      "\xEF\xBB\xBF" + throw_as("\"Time (s)\",\"X\",\"Y\",\"Z\"\r\n", "{},{},{},{}\r\n"),
      in_utf16(plain_),
      with_decimal_commas(throw_as("t;x;y;z\n", "{:.2f};{:.4f};{:.4f};{:.4f}\n")),
      throw_as("", "{} {} {} {}\n"),
      throw_as("# A throw\n\n", "{}\t{}\t{}\t{}\n", 0.001),
      throw_as("frame,time,x [cm],y [cm],z [cm]\n", "7,{},{},{},{}\n", 0.01),
      throw_as("time,ax,ay,az,bx,by,bz,cx,cy,cz\n", "{},,,,{},{},{},NaN,NaN,NaN\n"),
      throw_as("NO_OF_FRAMES\t51\nFREQUENCY\t50\nMARKER_NAMES\tbase\tball\n",
               "0\t0\t0\t{1}\t{2}\t{3}\n", 0.001)};
  for (const std::string& text : files) {
    const Outcome outcome = track({folder_.write("throw.csv", text), "--json"});
    ASSERT_EQ(outcome.status, 0) << outcome.err << text;
    const json flights = json::parse(outcome.out).at("flights");
    ASSERT_EQ(flights.size(), 1) << text;
    EXPECT_NEAR(flights[0]["apex"], 2.274, 0.002) << text;
    EXPECT_LT(flights[0]["prediction_error"], 0.005) << text;
  }
}

TEST_F(Track, NamesThePlaceAndTheCauseOfBadInput) {
  const std::pair<std::string, const char*> cases[] = {
      {"", "no rows"},
      {"time,x,y,z\n0,1,2,3\n1,1,2\n", ":3: the row has 2 coordinates"},
      {"time,x,y,z\n1,1,2,3\n0,1,2,3\n", ":3: the time steps back"},
      {"time,x,y,z\n0,1,two,3\n", ":2"},
      {"x,y,z\n1,2,3\n", ":1: no column is named 'time'"},
      {"time,x,z,w\n0,1,2,3\n", ":1: the column of x has none of y and z"},
      {"time,x,y,z\nn/a,1,2,3\n1,1,2,3\n", ":2"},
      {"time,x,y,z\n0,1e300,2,3\n", ":2: a coordinate is too large"}};
  for (const auto& [text, cause] : cases) {
    const Outcome outcome = track({folder_.write("bad.csv", text), "--no-plot"});
    EXPECT_EQ(outcome.status, 1) << text;
    EXPECT_THAT(outcome.err, testing::AllOf(HasSubstr("bad.csv"), HasSubstr(cause)));
  }
}

TEST_F(Track, SaysSoIfNothingFalls) {
  const Outcome outcome = track({folder_.write("throw.csv", plain_), "--up", "y", "--no-plot"});
  EXPECT_THAT(outcome.err, HasSubstr("nothing falls as a ball does. Check --unit, --up"));
}

TEST_F(Track, PlotsFlightsAndKeepsTheFilesNameAsText) {
  const std::string plot = folder_.path() / "plot.svg";
  const std::string file = folder_.write("<a&b>.csv", plain_);
  EXPECT_THAT(track({file, "--plot", plot}).out, HasSubstr("1 flight in 51 frames"));
  EXPECT_THAT(read_file(plot), HasSubstr("&#60;a&#38;b&#62;.csv"));
  EXPECT_NE(track({file, "--plot", file}).status, 0);
  EXPECT_EQ(read_file(file), plain_);
}

TEST_F(Track, FindsTheCircleInAnImage) {
  constexpr ImageSize kSize{160, 120};
  std::vector<uint8_t> rgb;
  for (uint32_t y = 0; y < kSize.height; ++y) {
    for (uint32_t x = 0; x < kSize.width; ++x) {
      rgb.insert(rgb.end(), 3,
                 60 + 100 * std::clamp(20.5 - std::hypot(x - 70.3, y - 50.0), 0., 1.));
    }
  }
  const std::string image = folder_.path() / "ball.png";
  const std::string plot = folder_.path() / "found.png";
  camera::write_rgb_png(image, kSize, rgb);
  const json best = json::parse(track({image, "--json", "--plot", plot}).out).at("circles").at(0);
  EXPECT_NEAR(best["x"], 70.3, 0.1);
  EXPECT_NEAR(best["y"], 50, 0.1);
  EXPECT_NEAR(best["radius"], 20, 0.2);
  EXPECT_EQ(camera::read_image_size(plot), kSize);
}

TEST(RealThrows, ArePredictedBetterThanByAParabola) {
  const auto recording = bench::mocap_recording(bench::kSixThrows);
  if (!recording) GTEST_SKIP() << "SINEW_DATA has no ball/mocap";
  const std::vector<bench::FreeFlight> flights = bench::judge_flights(recording->frames, 25);
  ASSERT_EQ(flights.size(), 6);
  const double error = median_of(flights, &bench::FreeFlight::errors);
  EXPECT_LT(error, 0.02);
  EXPECT_LT(error, median_of(flights, &bench::FreeFlight::parabola_errors));
}

TEST(RealThrows, OfAJugglerAreOneTrackEach) {
  const auto recording = bench::mocap_recording(bench::kJuggling);
  if (!recording) GTEST_SKIP() << "SINEW_DATA has no ball/mocap";
  for (const double rate : {0, 25}) {
    const std::vector<bench::FreeFlight> flights = bench::judge_flights(recording->frames, rate);
    ASSERT_GT(flights.size(), 60);
    EXPECT_GE(std::ranges::count_if(flights, &bench::FreeFlight::one_track), 0.95 * flights.size());
  }
}

}  // namespace
}  // namespace sinew::test
