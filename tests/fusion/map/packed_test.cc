// Packed maps and their files.
#include <fmt/core.h>
#include <sinew/fusion/scql.h>
#include <sys/resource.h>

#include <csignal>
#include <cstring>

#include <sinew/fusion/detail/map_layout.h>
#include "components/fusion/map/map_file.h"
#include "tests/fusion/map/maps.h"
#include "tests/harness/process.h"

namespace sinew::fusion {
namespace {

using testing::HasSubstr;

std::string hex_of(std::span<const std::byte> bytes) {
  std::string hex;
  for (const std::byte byte : bytes) hex += fmt::format("{:02x}", static_cast<int>(byte));
  return hex;
}

std::string from_hex(std::string_view hex) {
  std::string bytes;
  for (size_t i = 0; i < hex.size(); i += 2) {
    bytes += static_cast<char>(std::stoi(std::string(hex.substr(i, 2)), nullptr, 16));
  }
  return bytes;
}

// small_map() in version 1, worked out from the manual. Never change it.
std::string golden_hex() {
  std::string hex;
  const auto part = [&](const std::string& text, size_t bytes) {
    hex += text + std::string(2 * bytes - text.size(), '0');
  };
  // clang-format off
  part("53494e45574d4150" "01000000" "04000000" "02000000" "03000000"
       "0000003f" "10000000" "08000000" "04000000" "000080bf" "000000c0" "00000000", 64);
  part("74656d70", 62);     part("0700", 2);
  part("766f746573", 62);   part("0201", 2);
  part("6c6162656c", 62);   part("0300", 2);
  part("776569676874", 62); part("0800", 2);
  part("02", 24); part("0004", 40); part("00000000" "00000000", 8);
  part("02", 64);                   part("01000000" "02000000", 8 + 48);
  part("00000000" "cdcca041" "00001242", 64); part("000101", 64);
  part("010203", 64);
  part("feff" "0700" "0000", 64);             part("010100", 64);
  part("", 16); part("000000000000d03f", 48); part("000001", 64);
  // clang-format on
  return hex;
}

TEST(PackedMap, Version1KeepsItsBytes) {
  std::vector<std::byte> dirty(4096, std::byte{0xAA});
  size_t size = 0;
  ASSERT_TRUE(pack(small_map().view, [&](size_t n) { return std::span(dirty).first(size = n); }));
  EXPECT_EQ(hex_of(std::span(dirty).first(size)), golden_hex());
  EXPECT_EQ(dirty[size], std::byte{0xAA});
  EXPECT_FALSE(pack(small_map().view, [](size_t) { return std::span<std::byte>(); }));
}

TEST(MapFile, Version1StaysReadable) {
  // Its frame was made by the zstd command.
  const std::string file = from_hex(
      "53494e45574d505a0100000000000000a80000000000000028b52ffd64c0021504003287161eb06b0d1d46cc"
      "031eba06b49bc6ed48423ed22a84187f18b014e6a5943205c787ef18af21f894f158084f689d775c4e97035f"
      "e8892cf65cb24e2345b9652f755daf267be7fe2dfb9ffec01f0cff3f7ff9d33f2a04c218c9b1041020b0d71c"
      "913068c0344222298964253c3e27ff71e249d826ae09cf5327efc97deae82a14af34cd1a");
  EXPECT_EQ(hex_of(decode_map_file(file, 1 << 20).bytes()), golden_hex());
  EXPECT_EQ(encode_map_file(Map(small_map().view)).substr(0, 16), file.substr(0, 16));
}

TEST(PackedMap, HoldsWhatItWasGivenInAnyOrder) {
  Dice dice;
  const Grid grid{0.1F, {50, 30, 21}};
  const TestMap map(grid, random_voxels(dice, grid, 3000));
  const Map packed(map.view);
  const MapView& view = packed.view();
  EXPECT_EQ(view.grid, grid);
  ASSERT_EQ(view.voxels, map.voxels.size());
  for (const TestVoxel& voxel : map.voxels) {
    const uint32_t row = view.row(grid.centre(voxel.cell));
    ASSERT_NE(row, kNoRow);
    EXPECT_EQ(view.field("votes")->value(row), voxel.votes);
    EXPECT_EQ(view.field("label")->is_set(row), voxel.label.has_value());
    EXPECT_EQ(view.field("label")->value(row), voxel.label.value_or(0));
    EXPECT_EQ(view.field("weight")->value(row), voxel.weight.value_or(0));
  }
  TestMap sorted(grid, map.voxels);
  sorted.view.order = nullptr;
  std::vector<MapBlock> blocks(sorted.view.blocks.begin(), sorted.view.blocks.end());
  blocks.push_back({{}, blocks.back().key + 1, view.voxels});
  sorted.view.blocks = blocks;
  EXPECT_TRUE(std::ranges::equal(Map(sorted.view).bytes(), packed.bytes()));
}

TEST(PackedMap, RefusesByName) {
  const Map map(small_map().view);
  const auto with = [&](size_t offset, uint8_t value) {
    std::vector<std::byte> bytes(map.bytes().begin(), map.bytes().end());
    bytes[offset] = std::byte{value};
    return refusal_of([&] { view_packed(bytes); });
  };
  EXPECT_THAT(with(0, 0), HasSubstr("no packed map"));
  EXPECT_THAT(with(8, 2), HasSubstr("has version 2"));
  EXPECT_THAT(with(15, 255), HasSubstr("up to 256 fields"));
  EXPECT_THAT(with(19, 255), HasSubstr("cut short"));
  EXPECT_THAT(with(23, 255), HasSubstr("more voxels than its blocks"));
  EXPECT_THAT(with(27, 255), HasSubstr("a voxel's edge"));
  EXPECT_THAT(with(64, ' '), HasSubstr("field ' emp' needs a name"));
  EXPECT_THAT(with(126, 9), HasSubstr("field 'temp' has an unknown type"));
  for (size_t size = 0; size < map.bytes().size(); ++size) {
    EXPECT_THAT(refusal_of([&] { view_packed(map.bytes().first(size)); }), HasSubstr("short"));
  }
  EXPECT_THAT(refusal_of([&] {
                detail::packed_size(
                    {map.view().grid, 0, 0, {{"a", FieldType::kFloat}, {"a", FieldType::kInt8}}});
              }),
              HasSubstr("field 'a' is there twice"));
}

TEST(PackedMap, ScribbledBlocksGiveOnlyRealCellsAndRows) {
  Dice dice;
  const Grid grid{1, {21, 21, 21}};
  const Map map(TestMap(grid, random_voxels(dice, grid, 400)).view);
  size_t visits = 0;
  const auto visit = [&](Cell cell, uint32_t row) {
    ++visits;
    ASSERT_TRUE(grid.holds(cell) && row < map.view().voxels);
  };
  for (int round = 0; round < 100; ++round) {
    std::vector<std::byte> bytes(map.bytes().begin(), map.bytes().end());
    const MapView view = view_packed(bytes);
    for (int i = 0; i <= round; ++i) {
      bytes[320 + dice.below(view.blocks.size_bytes())] = std::byte(dice.below(256));
    }
    view.each(visit);
    for (const char* source : {"DATASET", "RAYCAST(0,0,0,1,1,1)", "AROUND(20,20,20,9)"}) {
      Query(Selector::parse(fmt::format("SELECT * FROM {}", source)), view).each({}, visit);
    }
    Map(view).view().each(visit);
  }
  EXPECT_GT(visits, 10000);
}

TEST(MapFile, NoCutOrChangedBitGoesUnnoticed) {
  const Map map(small_map().view);
  const std::string file = encode_map_file(map);
  const auto refusal = [&](const std::string& bytes) {
    return refusal_of([&] {
      // A frame has a few bits that mean nothing.
      EXPECT_TRUE(std::ranges::equal(decode_map_file(bytes, 1 << 20).bytes(), map.bytes()));
      throw std::runtime_error("unharmed");
    });
  };
  for (size_t size = 1; size < file.size(); ++size) {
    EXPECT_THAT(refusal(file.substr(0, size)), HasSubstr("cut short"));
  }
  for (size_t bit = 0; bit < 8 * file.size(); ++bit) {
    std::string changed = file;
    changed[bit / 8] ^= 1 << bit % 8;
    const std::string cause = refusal(changed);
    if (bit >= 8 * 24 && cause != "unharmed") {
      EXPECT_THAT(cause, HasSubstr("damaged"));
    }
  }
  EXPECT_THAT(refusal(""), HasSubstr("empty"));
  EXPECT_THAT(refusal("ply\n"), HasSubstr("no Sinew map"));
  EXPECT_THAT(refusal(file + "x"), HasSubstr("damaged"));
  EXPECT_THAT(refusal(std::string(file).replace(8, 1, "\2")),
              HasSubstr("version 2, from a newer Sinew"));
}

TEST(MapFile, AUniformMapLoadsAndABombDoesNot) {
  std::vector<MapBlock> blocks(100);
  for (uint32_t i = 0; i < blocks.size(); ++i) {
    blocks[i] = {{}, i, i * kBlockVoxels};
    std::ranges::fill(blocks[i].mask, UINT64_MAX);
  }
  const std::vector<double> zeros(blocks.size() * kBlockVoxels);
  const Map map(MapView{Grid::centred(1),
                        blocks,
                        {{"zero", FieldType::kDouble, zeros.data()}},
                        static_cast<uint32_t>(zeros.size())});
  std::string file = encode_map_file(map);
  EXPECT_EQ(decode_map_file(file, 1 << 20).view().voxels, zeros.size());
  EXPECT_THAT(refusal_of([&] { decode_map_file(file, 1024); }),
              HasSubstr("over the limit of 1.00 KiB"));

  const uint64_t unpadded = file.find_last_not_of('\0') + 5;
  file.resize(unpadded);
  std::memcpy(&file[16], &unpadded, sizeof unpadded);
  EXPECT_THAT(refusal_of([&] { decode_map_file(file, 1 << 20); }), HasSubstr("decompression bomb"));
}

TEST(MapFile, ReplacesAFileOnlyWithAWholeOne) {
  const test::TempFolder folder;
  const std::string path = folder.write("a.map", "older");
  const Map map(small_map().view);
  EXPECT_EQ(refusal_of([&] { Map::load(path); }), path + ": it is no Sinew map");

  test::Process on_a_full_disk([&] {
    const rlimit few_bytes{50, 50};
    std::signal(SIGXFSZ, SIG_IGN);
    setrlimit(RLIMIT_FSIZE, &few_bytes);
    return refusal_of([&] { map.save(path); }).starts_with(path + ": cannot write it") ? 0 : 1;
  });
  EXPECT_EQ(on_a_full_disk.wait().status, 0);
  MapView broken = map.view();
  broken.blocks = broken.blocks.last(1);
  EXPECT_THAT(refusal_of([&] { Map(broken).save(path); }), HasSubstr("the map is damaged"));
  EXPECT_EQ(test::read_file(path), "older");

  std::filesystem::create_symlink(path, folder.path() / "link");
  map.save(folder.path() / "link");
  EXPECT_EQ(hex_of(Map::load(path).bytes()), golden_hex());
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(folder.path()), {}), 2);
  Map(TestMap(map.view().grid, {}).view).save(path);
  EXPECT_EQ(Query({}, Map::load(path).view()).each({}, [](Cell, uint32_t) {}), 0);
}

}  // namespace
}  // namespace sinew::fusion
