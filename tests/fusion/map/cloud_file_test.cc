// PLY and PCD: files made by hand from the formats' descriptions, and both ways with Open3D.
#include <fmt/core.h>
#include <unistd.h>

#include "components/cloud/formats.h"
#include "tests/fusion/map/maps.h"
#include "tests/harness/process.h"

namespace sinew::cloud {
namespace {

using fusion::column_of;
using fusion::refusal_of;
using testing::HasSubstr;
using namespace std::string_literals;

template <class... Values>
std::string little(Values... values) {
  return (std::string(reinterpret_cast<const char*>(&values), sizeof values) + ...);
}

template <class... Values>
std::string big(Values... values) {
  const auto reversed = [](const std::string& s) { return std::string(s.rbegin(), s.rend()); };
  return (reversed(little(values)) + ...);
}

// "name=first,second" for each field.
std::string contents(const CloudView& cloud) {
  std::string text;
  for (const PointField& field : cloud.fields) {
    text += (text.empty() ? "" : " ") + field.name;
    char before = '=';
    for (const double value : column_of(cloud, field.name)) {
      text += fmt::format("{}{:g}", std::exchange(before, ','), value);
    }
  }
  return text;
}

std::string decoded(const std::string& file) { return contents(decode_cloud(file, "f").view()); }

std::string replaced(std::string text, std::string_view from, std::string_view to) {
  for (size_t at = 0; (at = text.find(from, at)) != std::string::npos; at += to.size()) {
    text.replace(at, from.size(), to);
  }
  return text;
}

const std::string kPlainPly =
    "ply\nformat ascii 1.0\nelement vertex 2\nproperty float x\nproperty float y\n"
    "property float z\nend_header\n1.5 2 3\n-4 5e-1 6\n";
const std::string kPlainPcd =
    "# .PCD v.7\nVERSION .7\nFIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nCOUNT 1 1 1\nWIDTH 2\nHEIGHT 1\n"
    "VIEWPOINT 0 0 0 1 0 0 0\nPOINTS 2\nDATA ascii\n1.5 2 3\n-4 5e-1 6\n";

TEST(Ply, ReadsEachFormatAroundListsAndOtherElements) {
  const std::string header =
      "ply\nformat FORM 1.0\ncomment caf\xE9\nobj_info any\nelement camera 1\nproperty short id\n"
      "element nothing 4000000000\nelement vertex 2\nproperty float32 x\n"
      "property list ushort int8 seen\nproperty double y\nproperty int z\nproperty uchar red\n"
      "element face 1\nproperty list uchar int vertex_indices\nproperty char flag\nend_header\n";
  const auto body = [](auto bytes) {
    return bytes(int16_t{7}, 1.5F, uint16_t{2}, 'a', 'b', 2.0, -3, uint8_t{255}) +
           bytes(4.0F, uint16_t{0}, 5.0, 6, '\n', uint8_t{3}, 0, 1, 1, 'f');
  };
  const std::string files[] = {
      replaced(header, "FORM", "ascii") + "7\n1.5 2 97 98 2 -3 255\n4 0 5 6 10\n3 0 1 1 102\n",
      replaced(header, "FORM", "binary_little_endian") +
          body([](auto... v) { return little(v...); }),
      replaced(header, "FORM", "binary_big_endian") + body([](auto... v) { return big(v...); })};
  for (const std::string& file : files) {
    EXPECT_EQ(decoded(file), "x=1.5,4 y=2,5 z=-3,6 r=255,10");
    for (size_t size = 3; size + 4 < file.size(); ++size) {
      EXPECT_THAT(refusal_of([&] { decoded(file.substr(0, size)); }), testing::StartsWith("f:"));
    }
  }
  EXPECT_THAT(refusal_of([&] { decoded(replaced(files[1], "\n", "\r\n")); }), HasSubstr("f: it "));
}

TEST(Ply, ColoursCountTo255) {
  const std::string file =
      replaced(kPlainPly.substr(0, kPlainPly.find("end_header")) +
                   "property T red\nproperty T green\nproperty T blue\nend_header\n0 0 0 ",
               "vertex 2", "vertex 1");
  EXPECT_THAT(decoded(replaced(file, " T ", " float ") + "1 0.2 0"), HasSubstr("r=255 g=51 b=0"));
  EXPECT_THAT(decoded(replaced(file, " T ", " float ") + "9 0.5 0"), HasSubstr("r=9 g=0.5 b=0"));
  EXPECT_THAT(decoded(replaced(file, " T ", " ushort ") + "65535 257 0"),
              HasSubstr("r=255 g=1 b=0"));
}

TEST(Pcd, ReadsEachFormatWithPaddingCountsAndHoles) {
  const std::string header =
      "VERSION 0.7\nFIELDS x y z _ rgba h t\nSIZE 4 4 4 1 4 2 8\nTYPE F F F U U I U\n"
      "COUNT 1 1 1 2 1 2 1\nWIDTH 1\nHEIGHT 2\nVIEWPOINT 0 0 0 1 0 0 0\nPOINTS 2\nDATA ";
  const auto compressed = [&](const std::string& padding) {
    const std::string plain = little(1.0F, NAN, 2.0F, NAN, 3.0F, NAN) + padding +
                              little(0xFF010203, 0, int16_t{-1}, int16_t{2}, int16_t{3}, int16_t{4},
                                     int64_t{5}, int64_t{1} << 40);
    std::string lzf;  // Runs of literals, each after its length less one.
    for (size_t at = 0; at < plain.size(); at += 4) lzf += '\3' + plain.substr(at, 4);
    return header + "binary_compressed\n" + little<uint32_t, uint32_t>(lzf.size(), plain.size()) +
           lzf;
  };
  for (const std::string& file :
       {header + "ascii\n1 2 3 0 0 4278256131 -1 2 5\nnan NaN nan 0 0 0 3 4 1099511627776\n",
        header + "binary\n" +
            little(1.0F, 2.0F, 3.0F, 'p', 'p', 0xFF010203, int16_t{-1}, int16_t{2}, int64_t{5}) +
            little(NAN, NAN, NAN, 'p', 'p', 0, int16_t{3}, int16_t{4}, int64_t{1} << 40) +
            "\0\0\0"s,
        compressed(""), compressed("pppp")}) {
    EXPECT_EQ(decoded(file),
              "x=1,nan y=2,nan z=3,nan h_0=-1,3 h_1=2,4 t=5,1.09951e+12 r=1,0 g=2,0 b=3,0 a=255,0");
  }
  EXPECT_EQ(decoded("COLUMNS x y z rgb\nPOINTS 1\nDATA ascii\n1 2 3 4.2108e+06"),
            "x=1 y=2 z=3 r=128 g=128 b=224");
}

TEST(CloudFile, TextReadsAsPeopleSaveIt) {
  for (const std::string& plain : {kPlainPly, kPlainPcd}) {
    std::string wide = "\xFF\xFE";
    for (const char c : plain) wide += {c, '\0'};
    for (const std::string& file :
         {plain, wide, "\xEF\xBB\xBF" + plain, replaced(plain, "\n", "\r\n"),
          replaced(plain, "\n", "\r"), replaced(plain, "\n", " \n\n"), replaced(plain, " ", "\t"),
          replaced(plain, " ", "\u00A0"), replaced(plain, "1.5 2 3", "1,5;+2;3"),
          replaced(plain, "1.5 2 3", "1.5,2,3"), replaced(plain, "1.5 2 3", "1.5, 2, 3 # first"),
          plain + "\x1A"}) {
      EXPECT_EQ(decoded(file), "x=1.5,-4 y=2,0.5 z=3,6");
    }
  }
}

TEST(CloudFile, RefusesByLineAndCause) {
  const std::string bytes = kPlainPcd.substr(0, kPlainPcd.find("ascii")) + "binary_compressed\n";
  const std::string cases[][2] = {
      {"", "f: it is empty"},
      {"solid cube\n", "f:1: it is neither PLY"},
      {replaced(kPlainPly, "float y", "flaot y"),
       "f:5: unknown type 'flaot'; did you mean 'float'?"},
      {replaced(kPlainPly, "float y", "float x"), "two fields of the cloud have one name"},
      {replaced(kPlainPly, "float y", "float w"), "f: the points have no y"},
      {replaced(kPlainPly, "float x", "uchar x"), "f:8: 1.5 does not fit the type uint8"},
      {replaced(kPlainPly, "vertex 2", "vertex 4000000000"), "f:9: it is cut short"},
      {replaced(replaced(kPlainPly, "vertex 2", "vertex 4000000000"), "ascii", "binary_big_endian"),
       "f: it is cut short"},
      {replaced(kPlainPly, "vertex 2", "vertex -2"), "f:3: '-2' is no count"},
      {replaced(kPlainPly, "vertex 2", "vertex 1"), "f:9: it has more rows than its header says"},
      {replaced(kPlainPly, " 2 3", " 2"), "f:8: the row has 2 values, and the header says 3"},
      {replaced(kPlainPly, " 2 3", " 2m 3"), "f:8: '2m' is no number"},
      {replaced(kPlainPcd, "SIZE 4 4 4", "SIZE 4 4"), "f:4: SIZE has 2 values for 3 FIELDS"},
      {replaced(kPlainPcd, "SIZE 4 4 4", "SIZE 4 2 4"), "the field 'y' has a TYPE, SIZE or COUNT"},
      {replaced(kPlainPcd, "COUNT 1", "COUNT 4000000000"), "a point has over 1024 values"},
      {replaced(kPlainPcd, "HEIGHT 1", "HEIGHT 2"), "POINTS is 2, but WIDTH times HEIGHT is 4"},
      {replaced(kPlainPcd, "WIDTH", "WITDH"), "f:7: unknown key 'WITDH'; did you mean 'WIDTH'?"},
      {bytes + little(2, 24, '\xE0', '\0'), "its compressed data is damaged"},
      {bytes + little(1, 25, '\0'), "does not have the size of its points"},
      {replaced(bytes, " 2\n", " 100000000\n") + little(1, 1200000000, '\0'),
       "more than its compressed data can hold"}};
  for (const auto& one : cases)
    EXPECT_THAT(refusal_of([&] { decoded(one[0]); }), HasSubstr(one[1]));
}

TEST(CloudFile, WritesAnyLayout) {
  const test::TempFolder folder;
  const std::string bytes = big(int16_t{-7}, 'p', 3.0, 2.0F, 1.0F, 0x04010203);
  CloudView view{std::as_bytes(std::span(bytes)),
                 bytes.size(),
                 {{"ring", FieldType::kInt16, 0},
                  {"z", FieldType::kDouble, 3},
                  {"y", FieldType::kFloat, 11},
                  {"x", FieldType::kFloat, 15},
                  {"rgba", FieldType::kUInt32, 19}},
                 true};
  const std::string ply = folder.path() / "a.PLY";
  const std::string pcd = folder.path() / "a.pcd";
  write_cloud(ply, view);
  EXPECT_EQ(test::read_file(ply),
            "ply\nformat binary_little_endian 1.0\nelement vertex 1\nproperty float x\n"
            "property float y\nproperty double z\nproperty uchar red\nproperty uchar green\n"
            "property uchar blue\nproperty uchar alpha\nproperty short ring\nend_header\n" +
                little(1.0F, 2.0F, 3.0, 0x04030201, int16_t{-7}));
  write_cloud(pcd, view);
  EXPECT_EQ(test::read_file(pcd),
            "# .PCD v0.7\nVERSION 0.7\nFIELDS x y z rgba ring\nSIZE 4 4 4 4 2\nTYPE F F F U I\n"
            "COUNT 1 1 1 1 1\nWIDTH 1\nHEIGHT 1\nVIEWPOINT 0 0 0 1 0 0 0\nPOINTS 1\nDATA binary\n" +
                little(1.0F, 2.0F, 3.0F, 0x04010203, int16_t{-7}));
  view.fields[0].name = "two words";
  EXPECT_THAT(refusal_of([&] { write_cloud(ply, view); }), HasSubstr("one word"));
  EXPECT_THAT(refusal_of([&] { write_cloud(ply + ".txt", view); }),
              HasSubstr("end in .ply or .pcd"));
  const std::array<uint32_t, 3> triangle{0, 1, 2};
  EXPECT_THAT(refusal_of([&] { write_mesh(ply, {}, {}, {&triangle, 1}); }),
              HasSubstr("names a vertex"));
  for (const std::string& path : {ply, pcd}) {
    write_cloud(path, CloudView::of({}));
    EXPECT_EQ(contents(read_cloud(path).view()), "x y z");
  }
}

TEST(CloudFile, AgreesWithOpen3D) {
  if (access("/usr/bin/python3", X_OK) != 0) GTEST_SKIP() << "there is no Python";
  Cloud ours;
  for (const char* name : {"x", "y", "z", "nx", "ny", "nz", "r", "g", "b"})
    add_field(ours, name, FieldType::kFloat);
  fusion::Dice dice;
  for (int i = 0; i < 9 * 300; ++i) {
    const float value = i % 9 < 6 ? dice.below(64) / 8.0F - 4 : dice.below(256);
    for (const char byte : little(value)) ours.bytes.push_back(std::byte(byte));
  }
  const test::TempFolder folder;
  write_cloud(folder.path() / "ours.ply", ours.view());
  write_cloud(folder.path() / "ours.pcd", ours.view());
  const Vec3 corners[] = {{0, 0, 0}, {1, 0, 0}, {0, 2, 0}, {0, 0, 3}};
  const Vec3 normals[] = {{0, 0, 1}, {0, 1, 0}, {1, 0, 0}, {-1, 0, 0}};
  const std::array<uint32_t, 3> triangles[] = {{0, 2, 1}, {1, 2, 3}};
  write_mesh(folder.path() / "mesh.ply", corners, normals, triangles);

  const test::Outcome peer = test::Process({"/usr/bin/python3", OPEN3D_PEER, folder.path()}).wait();
  if (peer.status == 77) GTEST_SKIP() << "Open3D is not installed";
  ASSERT_EQ(peer.status, 0) << peer.out << peer.err;
  for (const char* name : {"text.ply", "binary.ply", "text.pcd", "binary.pcd", "compressed.pcd"}) {
    EXPECT_EQ(contents(read_cloud(folder.path() / name).view()), contents(ours.view())) << name;
  }
  EXPECT_THAT(test::read_file(folder.path() / "mesh-text.ply"),
              testing::EndsWith("end_header\n0 0 0 0 0 1\n1 0 0 0 1 0\n0 2 0 1 0 0\n0 0 3 -1 0 0\n"
                                "3 0 2 1\n3 1 2 3\n"));
}

}  // namespace
}  // namespace sinew::cloud
