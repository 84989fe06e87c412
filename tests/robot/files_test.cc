// URDF, SRDF, limits and meshes: as people save them, and with their mistakes.
#include <gmock/gmock.h>

#include <cstring>

#include "components/robot/mesh_file.h"
#include "tests/harness/process.h"
#include "tests/robot/samples.h"

namespace sinew::test {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;

const std::string kSrdf = R"(<robot name="crane">
  <group name="arm"><chain base_link="mast" tip_link="hook"/></group>
  <group name="all"><group name="arm"/><joint name="slew"/></group>
  <group_state name="up" group="arm"><joint name="luff" value="-1"/></group_state>
  <disable_collisions link1="foot" link2="mast"/>
</robot>
)";
const std::string kLimits = R"(joint_limits:
  slew: {has_acceleration_limits: true, max_acceleration: 7}
  reach: {has_velocity_limits: false, max_velocity: 9}
)";
const std::string kObj =
    "# A corner.\nv 0 0 0\nv 0.1 0 0\nv 0 0.1 0\nv 0 0 0.1\nf 1//1 2//1 3//1\nf -1 -2 -3\n";
const std::string kStl = R"(solid one
facet normal 0 0 1
outer loop
vertex 0 0 0
vertex 1 0 0
vertex 0 2e0 0
endloop
endfacet
endsolid one
)";

std::string replaced(std::string text, const std::string& from, const std::string& to) {
  const size_t at = text.find(from);
  EXPECT_NE(at, text.npos) << from;
  return text.replace(at, from.size(), to);
}

template <class Load>
std::string error_of(const Load& load) {
  try {
    load();
  } catch (const std::runtime_error& error) {
    return error.what();
  }
  return "no error";
}

// With a byte order mark, with CRLF, and as UTF-16 both ways round.
std::vector<std::string> as_people_save(const std::string& text) {
  std::vector<std::string> all{text, "\xEF\xBB\xBF" + text, "", "\xFF\xFE", "\xFE\xFF"};
  for (const char c : text) {
    all[2] += c == '\n' ? "\r\n" : std::string(1, c);
    all[3] += {c, '\0'};
    all[4] += {'\0', c};
  }
  return all;
}

TEST(RobotFiles, ReadAlikeHoweverTheyWereSaved) {
  for (size_t i = 0; i < 5; ++i) {
    const robot::Model crane = load_text(as_people_save(kCraneUrdf)[i], as_people_save(kSrdf)[i],
                                         as_people_save(kLimits)[i]);
    EXPECT_THAT(crane.group("arm").joints, ElementsAre(1, 2));
    EXPECT_THAT(crane.group("all").joints, ElementsAre(0, 1, 2));
    EXPECT_THAT(crane.posture("up"), ElementsAre(0, -1, 0));
    EXPECT_EQ(crane.joints[0].max_acceleration, 7);
    EXPECT_EQ(crane.joints[2].max_velocity, 0.5);
    EXPECT_EQ(crane.collision_pairs.size(), 5);
    EXPECT_EQ(robot::decode_obj(as_people_save(kObj)[i], "").vertices.size(), 4);
    EXPECT_EQ(robot::decode_stl(as_people_save(kStl)[i], "").vertices[1], (Vec3d{0, 2, 0}));
  }
}

TEST(RobotFiles, WithNoSrdfNeighboursAreExempt) {
  const robot::Model crane = load_text(kCraneUrdf);
  std::vector<std::string> pairs;
  pairs.reserve(crane.collision_pairs.size());
  for (const auto [a, b] : crane.collision_pairs) {
    pairs.push_back(crane.links[a].name + " " + crane.links[b].name);
  }
  EXPECT_THAT(pairs, ElementsAre("foot boom", "foot hook", "mast hook"));
}

TEST(RobotFiles, APairThatAlwaysTouchesIsExemptWithAWarning) {
  const robot::Model crane =
      load_text(replaced(kCraneUrdf, "0.3 0.2 0.1", "0.3 0.2 0.3"), "<robot/>");
  EXPECT_THAT(crane.warnings,
              testing::Contains(HasSubstr(R"("foot">: its shapes always touch those of 'mast')")));
  EXPECT_EQ(crane.collision_pairs.size(), 5);
}

TEST(RobotFiles, ABadUrdfNamesTheLineTheElementAndTheCause) {
  const std::array<const char*, 4> cases[] = {
      {R"(<child link="boom"/>)", R"(<child link="bom"/>)",
       R"(r.urdf:47: <joint name="luff"> <child>)", "boom"},
      {R"(type="revolute")", R"(type="revolut")", R"(<joint name="luff">)", "revolute"},
      {R"(type="continuous")", R"(type="floating")", R"(<joint name="slew">)", "not supported"},
      {R"(xyz="0 0.1 0.8")", R"(xyz="0 0,1 0.8")", R"(<joint name="luff"> <origin>)", "comma"},
      {R"(xyz="0 0.1 0.8")", R"(xyz="0 nan 0.8")", R"(<joint name="luff"> <origin>)", "finite"},
      {R"(xyz="0 0.1 0.8")", R"(xyz="0 ${y} 0.8")", R"(<joint name="luff"> <origin>)", "xacro"},
      {R"(xyz="0 0.8 0.6")", R"(xyz="0 0 0")", R"(<joint name="luff"> <axis>)", "zero"},
      {R"(lower="-1.5")", R"(lower="2")", R"(<joint name="luff"> <limit>)", "above upper"},
      {R"(<origin xyz="0.6)", R"(<orign xyz="0.6)", R"(<joint name="reach">)", "origin"},
      {R"(value="5")", R"(value="-5")", R"(<link name="mast"> <mass>)", "negative"},
      {R"(<sphere radius="0.04"/>)", "<cone/>", R"(<link name="hook"> <cone>)", "a sphere, a box"},
      {R"(<sphere radius="0.04"/>)", R"(<mesh filename="no.stl"/>)", R"(<link name="hook"> <mesh>)",
       "cannot find"},
      {R"(<link name="flag">)", R"(<link name="ram">)", R"(<link name="ram">)",
       "has taken this name"},
      {R"(<child link="flag"/>)", R"(<child link="ram"/>)", R"(<joint name="hoist">)", "tree"},
      {R"(<parent link="foot"/>)", R"(<parent link="hook"/>)", "<joint name=", "cycle"},
      {R"(joint="luff")", R"(joint="hoist")", "<mimic>", "cycle"},
      {"</link>", "", "r.urdf:2: <link>", "never closed"}};
  for (const auto& one : cases) {
    EXPECT_THAT(error_of([&] { load_text(replaced(kCraneUrdf, one[0], one[1])); }),
                AllOf(HasSubstr(one[2]), HasSubstr(one[3])));
  }
}

TEST(RobotFiles, BadSrdfAndLimitsNameTheirPlace) {
  const auto with = [](const std::string& srdf, const std::string& limits) {
    return error_of([&] { load_text(kCraneUrdf, srdf, limits); });
  };
  EXPECT_THAT(with(replaced(kSrdf, "hook", "hok"), ""),
              AllOf(HasSubstr("r.srdf:2"), HasSubstr("hook")));
  EXPECT_THAT(with(replaced(kSrdf, R"("arm"/>)", R"("all"/>)"), ""), HasSubstr("contains itself"));
  EXPECT_THAT(with(kCraneUrdf, ""), HasSubstr("this is a URDF"));
  EXPECT_THAT(with("", replaced(kLimits, "slew", "slow")),
              AllOf(HasSubstr("limits.yaml:2"), HasSubstr("slew")));
  EXPECT_THAT(with("", replaced(kLimits, "7", "0")), HasSubstr("must be above 0"));
}

TEST(RobotFiles, AreRefusedBeyondTheirLimits) {
  const auto refusal = [](const std::string& part, int count) {
    std::string text = "<robot name='r'>";
    for (int i = 0; i < count; ++i) text += replaced(part, "#", std::to_string(i));
    return error_of([&] { load_text(text + "</robot>"); });
  };
  EXPECT_THAT(refusal("<a n='#'>", 10'000), HasSubstr("nested more than 32 deep"));
  EXPECT_THAT(refusal("<link name='#'/>", 257), HasSubstr("more than 256 links"));
  EXPECT_THAT(refusal("<!--#" + std::string(1 << 20, ' ') + "-->", 9),
              HasSubstr("limit of 8.00 MiB"));
}

TEST(RobotFiles, MeshesAreFoundByPackageOrPathAndScaled) {
  const TempFolder folder;
  for (const char* below : {"own/urdf", "own/meshes", "far/other"}) {
    std::filesystem::create_directories(folder.path() / below);
  }
  folder.write("own/meshes/a.OBJ", kObj);
  folder.write("far/other/a.obj", kObj);
  const auto load = [&](const std::string& name, std::vector<std::string> packages = {}) {
    const std::string urdf = replaced(kCraneUrdf, R"(<sphere radius="0.04"/>)",
                                      "<mesh filename='" + name + "' scale='2 1 1'/>");
    const robot::Model crane = robot::load_model(
        {.urdf = folder.write("own/urdf/r.urdf", urdf), .packages = std::move(packages)});
    return crane.links[crane.link_index("hook")].shapes[0].mesh->vertices.back().x;
  };
  EXPECT_EQ(load("package://own/meshes/a.OBJ"), 0.2);
  EXPECT_EQ(load("../meshes/a.OBJ"), 0.2);
  EXPECT_EQ(load("package://other/a.obj", {folder.path() / "far"}), 0.2);
  EXPECT_THAT(error_of([&] { load("package://other/a.obj"); }), HasSubstr("set `packages`"));
}

TEST(MeshFiles, BinaryStlMayStartWithSolidAndDamageIsNamed) {
  const std::array<float, 12> facet{0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 2, 0};
  std::string binary = "solid";
  binary.resize(84 + 50);
  binary[80] = 1;
  std::memcpy(&binary[84], facet.data(), sizeof facet);
  EXPECT_EQ(robot::decode_stl(binary, "").vertices, robot::decode_stl(kStl, "").vertices);
  const auto stl = [](const std::string& bytes) {
    return error_of([&] { robot::decode_stl(bytes, "m"); });
  };
  const auto obj = [](const std::string& bytes) {
    return error_of([&] { robot::decode_obj(bytes, "m"); });
  };
  EXPECT_THAT(stl(binary.substr(0, 100)), HasSubstr("has 134 bytes, but this has 100"));
  EXPECT_THAT(stl(replaced(kStl, "endsolid one", "")), HasSubstr("cut short"));
  EXPECT_THAT(stl(replaced(kStl, "2e0", "two")), AllOf(HasSubstr("m:6"), HasSubstr("'two'")));
  EXPECT_THAT(obj(replaced(kObj, "3//1", "5//1")),
              AllOf(HasSubstr("m:6"), HasSubstr("4 vertices")));
  EXPECT_THAT(obj(replaced(kObj, "0.1", "inf")), HasSubstr("not finite"));
}

}  // namespace
}  // namespace sinew::test
