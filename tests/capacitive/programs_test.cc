// The capacitive programs: on a pseudo-terminal, on files, and into the fusion engine.
#include <fcntl.h>
#include <gmock/gmock.h>
#include <unistd.h>

#include <nlohmann/json.hpp>

#include "components/capacitive/frame_message.h"
#include "components/capacitive/wire.h"
#include "tests/component/stage.h"

namespace sinew::test {
namespace {

using capacitive::Frame;
using nlohmann::json;
using testing::AllOf;
using testing::HasSubstr;
using namespace std::chrono_literals;

// The far end of a serial line, which a link in the folder leads to.
class Device {
 public:
  explicit Device(const std::filesystem::path& link)
      : descriptor_(posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC)) {
    EXPECT_EQ(unlockpt(descriptor_), 0);
    std::filesystem::remove(link);
    std::filesystem::create_symlink(ptsname(descriptor_), link);
  }
  Device(const Device&) = delete;
  ~Device() { close(descriptor_); }

  void send(const std::string& bytes) const {
    EXPECT_EQ(write(descriptor_, bytes.data(), bytes.size()), bytes.size());
  }
  bool hears(Frame& frame) {
    char bytes[256];
    parser_.add(
        {bytes, static_cast<size_t>(std::max<ssize_t>(read(descriptor_, bytes, sizeof bytes), 0))});
    return parser_.next(frame);
  }

 private:
  int descriptor_;
  capacitive::FrameParser parser_;
};

TEST(CapacitiveReader, TalksOnASerialLineAndFindsItAgain) {
  Stage stage(Timing::kLive);
  const std::string port = stage.domain().folder().path() / "tty";
  Actor& reader = stage.add_program("sinew-capacitive-reader", {.link = {{{"port", port}}}});
  stage.start();
  Domain domain;
  Reader<msg::CapacitiveFrame> frames(domain, capacitive::kFramesChannel);
  Writer<msg::CapacitiveFrame> selections(domain, capacitive::kSelectChannel,
                                          capacitive::kFramePort);
  ASSERT_TRUE(reader.logs("No such file or directory. Trying again"));
  // Its bytes hold a line feed, a carriage return and a stop of the flow.
  const Frame sent{0x130D0A, {{{1, 2}, 3, {}, 2.125}}};
  for (size_t heard = 0; const uint32_t plugging : {1, 2}) {
    Device device(port);
    ASSERT_TRUE(
        eventually([&] { return reader.log().find("reading ", heard) != std::string::npos; }));
    heard = reader.log().size();
    device.send("noise" + encode(sent).substr(0, 9));
    device.send(encode(sent).substr(9));
    const auto packet = frames.next(kPatience);
    ASSERT_TRUE(packet) << reader.log();
    Frame frame;
    capacitive::read_frame(*packet, frame);
    EXPECT_EQ(frame, sent);
    auto wanted = selections.loan();
    wanted->setSequence(plugging);
    wanted->initReadings(1)[0].setElectrodes(5);
    selections.put(std::move(wanted));
    ASSERT_TRUE(eventually([&] { return device.hears(frame); }));
    EXPECT_EQ(frame, (Frame{plugging, {{{}, 5}}}));
  }
  EXPECT_TRUE(reader.logs("5 bytes were part of no sound frame"));
}

// Two electrodes 0.2 m apart read a hand at 0.2 m. Gives the log of a map of their shells.
std::string map_of_shells(const std::string& mode, const std::string& counts = "211") {
  const TestDomain domain;
  std::string rows = "left;right\r\n";
  for (int i = 0; i < 30; ++i) {
    const std::string cell = counts + ",00" + std::to_string(i % 2);
    rows.append(cell).append(";").append(cell).append("\r\n");
  }
  domain.folder().write("counts.txt", rows);
  domain.folder().write("sensors.yaml", R"(
sensors:
  left: {channel: 0, groupings: {baseline: 2.098833}, pose: [1, 0.1, 0, 0, 0, 0, 1]}
  right: {channel: 1, groupings: {baseline: 2.098833}, pose: [1, -0.1, 0, 0, 0, 0, 1]}
)");
  const std::string manifest = domain.folder().write("shells.yaml", R"(
components:
  fusion:
    run: sinew-fusion
    params:
      log_every: 100ms
      setup:
        grid: {voxel: 0.04}
        devices: {shells: {cloud: capacitive/shells, pose: [0, 0, 0, 0, 0, 0, 1]}}
        modules: {xyz: {devices: [shells]}, probability: {devices: [shells]}}
        aggregators: {max: [probability]}
        selections:
          likely: SELECT 'x', 'y', 'z' FROM DATASET WHERE 'probability' > 0.8
  shells: {run: sinew-capacitive-shells, params: {sensors: sensors.yaml, voxel: 0.04}}
  capacitive: {run: sinew-capacitive, params: {sensors: sensors.yaml, self_test: 0s}}
  reader:
    run: sinew-capacitive-reader
    params: {file: counts.txt, picofarads_per_count: 0.01}
    essential: true
)");
  const Outcome up =
      TestDomain::sinew({"up", manifest, "--virtual-time", "--set", "shells.mode=" + mode});
  EXPECT_EQ(up.status, 0) << up.out << up.err;
  return up.out;
}

int likely_voxels(const std::string& log) {
  const size_t at = log.rfind("likely: ");
  EXPECT_NE(at, std::string::npos) << log;
  return at == std::string::npos ? -1 : std::atoi(&log[at + 8]);
}

TEST(CapacitiveShells, ReachTheMapAndNarrowFromModeToMode) {
  const int conservative = likely_voxels(map_of_shells("conservative"));
  const int probabilistic = likely_voxels(map_of_shells("probabilistic"));
  const int one_object = likely_voxels(map_of_shells("one_object"));
  // Two spheres of 0.2 m with walls of 0.1 m have 0.1 m³, less where they cross.
  EXPECT_NEAR(conservative * 0.04 * 0.04 * 0.04, 0.11, 0.03);
  EXPECT_LT(probabilistic, 0.7 * conservative);
  EXPECT_LT(one_object, 0.3 * probabilistic);
  EXPECT_GT(one_object, 20);
  EXPECT_EQ(likely_voxels(map_of_shells("conservative", "209")), 0);
}

Outcome electrodes(std::vector<std::string> arguments) {
  arguments.insert(arguments.begin(), {program("sinew"), "electrodes"});
  return Process(arguments).wait();
}

TEST(Electrodes, ExportsEquipotentials) {
  const TempFolder folder;
  const std::string sensors =
      folder.write("sensors.yaml", "sensors: {one: {channel: 0, groupings: {baseline: 2}}}");
  const std::string csv = folder.path() / "shells.csv";
  const Outcome outcome = electrodes({"field", sensors, "one", "--json", "--csv", csv});
  EXPECT_NEAR(json::parse(outcome.out).at("picofarads"), 3.54, 0.1);
  EXPECT_THAT(read_file(csv),
              AllOf(HasSubstr("x,y,z,volts\n"), HasSubstr(",1.5\n"), HasSubstr(",10\n")));
}

TEST(Electrodes, NamesThePlaceAndTheCauseOfBadInput) {
  const TempFolder folder;
  const std::pair<const char*, const char*> cases[] = {
      {"sensors:\n  one: {chanel: 0}", ":2: one: unknown key 'chanel'"},
      {"sensors:\n  one: &a {channel: 0, groupings: {baseline: 2}}\n  two: *a",
       "its module and channel are taken"},
      {"sensors:\n  one: {channel: 0, groupings: [{baseline: 2}, {baseline: 1, electrodes: 2}]}",
       "range"},
      {"sensors:\n  one: {channel: 0, groupings: {baseline: 2},\n    electrode: {disc: 50}}",
       ":3: disc: must be from"}};
  for (const auto& [text, cause] : cases) {
    EXPECT_THAT(electrodes({"field", folder.write("bad.yaml", text), "one"}).err, HasSubstr(cause));
  }
  EXPECT_THAT(electrodes({"approaches", folder.write("bad.txt", "1 2\n3\n")}).err,
              HasSubstr("bad.txt:2: the row has not as many"));
}

TEST(Electrodes, FindsEachRealApproachAndNoneInDrift) {
  const char* data = std::getenv("SINEW_DATA");
  const std::filesystem::path folder =
      std::filesystem::path(data != nullptr ? data : "") / "capacitive";
  if (data == nullptr || !exists(folder)) GTEST_SKIP() << "SINEW_DATA has no capacitive";
  for (const bool approach : {true, false}) {
    std::vector<std::string> arguments{"approaches", "--json"};
    for (const auto& file : std::filesystem::recursive_directory_iterator(
             folder / (approach ? "vertical_movement" : "non_static_sensor"))) {
      if (file.path().filename().string().starts_with("capacitance"))
        arguments.push_back(file.path());
    }
    const json all = json::parse(electrodes(arguments).out);
    EXPECT_GE(all.size(), 9);
    for (const json& one : all) {
      ASSERT_EQ(one["approaches"].size(), approach ? 1 : 0) << one;
      EXPECT_TRUE(!approach || one["approaches"][0][0] > one["samples"].get<int>() / 2) << one;
    }
  }
}

}  // namespace
}  // namespace sinew::test
