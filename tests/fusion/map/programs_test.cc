// `sinew query` and the cloud player, as programs.
#include <sinew/capnp.h>
#include <sinew/cloud_file.h>
#include <sinew/cloud_message.h>
#include <sinew/msg/obstacle.capnp.h>
#include <sinew/msg/voxel_map.capnp.h>

#include "tests/component/stage.h"
#include "tests/fusion/map/maps.h"

namespace sinew::fusion {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

class QueryProgram : public testing::Test {
 protected:
  QueryProgram() { Map(small_map().view).save(map_); }

  static test::Outcome query(std::vector<std::string> arguments) {
    arguments.insert(arguments.begin(), test::program("sinew-query"));
    return test::Process(arguments).wait();
  }
  std::string path(const char* name) const { return domain_.folder().path() / name; }

  test::TestDomain domain_{test::TestDomain::NoDaemon{}};
  std::string map_ = path("small.map");
};

TEST_F(QueryProgram, DescribesAMap) {
  EXPECT_EQ(query({map_}).out,
            "Grid    16 x 8 x 4 cells of 0.5 m, from (-1, -2, 0)\n"
            "Voxels  3 in 2 blocks, from (-0.5, -2, 0) to (4, -1, 2)\n\n"
            "FIELD   TYPE    SET   MIN   MAX\n"
            "temp    float     2  20.1  36.5\n"
            "votes   uint8     3     1     3\n"
            "label   int16     2    -2     7\n"
            "weight  double    1  0.25  0.25\n");
  EXPECT_THAT(
      query({map_, "--json"}).out,
      testing::StartsWith(R"({"voxel":0.5,"size":[16,8,4],"lowest":[-1,-2,0],"voxels":3,)"
                          R"("blocks":2,"bounds":[[-0.5,-2,0],[4,-1,2]],"fields":[)"
                          R"({"name":"temp","type":"float","set":2,"min":20.1,"max":36.5},)"));
}

TEST_F(QueryProgram, GivesRowsInEachForm) {
  const std::string text =
      "SELECT 'temp','label' FROM RAYCAST($1,$2,0.1, 1,0,0) WHERE 'votes' > $3";
  const auto with = [&](std::vector<std::string> more) {
    more.insert(more.begin(), {map_, text, "--arg", "-9,-1.9", "--arg", "-1"});
    return query(more).out;
  };
  EXPECT_EQ(with({}),
            "centre_x  centre_y  centre_z  temp  label\n"
            "   -0.25     -1.75      0.25           -2\n"
            "    3.75     -1.75      0.25  36.5\n2 voxels\n");
  EXPECT_EQ(with({"--json"}), R"({"rows":[
{"cell":[1,0,0],"centre":[-0.25,-1.75,0.25],"fields":{"temp":null,"label":-2}},
{"cell":[9,0,0],"centre":[3.75,-1.75,0.25],"fields":{"temp":36.5,"label":null}}],"count":2}
)");
  EXPECT_EQ(with({"--out", path("a.csv"), "--json"}), "{\"count\":2}\n");
  EXPECT_EQ(test::read_file(path("a.csv")),
            "centre_x,centre_y,centre_z,temp,label\n-0.25,-1.75,0.25,,-2\n3.75,-1.75,0.25,36.5,\n");
  for (const char* name : {"a.ply", "a.pcd"}) {
    EXPECT_EQ(query({map_, "--out", path(name)}).out, "3 voxels in " + path(name) + "\n");
    EXPECT_THAT(column_of(read_cloud(path(name)).view(), "votes"), ElementsAre(1, 3, 2));
  }
  EXPECT_EQ(query({map_, "select * from dataset limit 0", "--json"}).out,
            "{\"rows\":[],\"count\":0}\n");
}

TEST_F(QueryProgram, NamesWhatIsWrong) {
  const auto expect = [&](const std::vector<std::string>& arguments, int status,
                          const char* cause) {
    const test::Outcome outcome = query(arguments);
    EXPECT_EQ(outcome.status, status) << cause;
    EXPECT_EQ(outcome.out, "");
    EXPECT_THAT(outcome.err, HasSubstr(cause));
  };
  expect({map_, "SELECT 'tmp' FROM DATASET", "--json"}, 2,
         "column 8: unknown field 'tmp'; did you");
  expect({map_, ""}, 2, "column 1: expected SELECT");
  expect({map_, "SELECT * FROM AROUND(0,0,$1,$2)", "--arg", "1"}, 2, "$2 is unbound");
  expect({map_, "--arg", "1x"}, 2, "'1x' is no number");
  expect({map_, "--out", path("a.txt")}, 2, "must end in .ply, .pcd or .csv");
  expect({map_, "--save", map_}, 1, "pass --overwrite");
  expect({map_, "--out", path("none/a.ply"), "--json"}, 1, "a.ply: cannot write it: No such file");
  expect({"lost.map"}, 1, "lost.map: cannot read it: No such file");
  expect({"lost"}, 1, "lost is no file, and as a channel");
}

TEST_F(QueryProgram, ReadsAndSavesALiveMap) {
  domain_.start_daemon();
  const Domain domain;
  Writer<msg::VoxelMap> maps(domain, "cell/map", {.max_size = capnp_size(4096), .retain = 1});
  EXPECT_THAT(query({"cell/map", "--timeout", "10ms"}).err, HasSubstr("no map came"));
  const Map map(small_map().view);
  const auto put = [&](std::span<const std::byte> bytes) {
    auto loan = maps.loan(bytes.size());
    std::ranges::copy(bytes, loan.bulk().begin());
    loan->setFrame("the \"world\"");
    loan->setStale({"left"});
    loan->setDropped(5);
    loan->adoptData(loan.take_bulk());
    ASSERT_EQ(maps.put(std::move(loan)), Status::kOk);
  };
  put(map.bytes().first(500));
  EXPECT_THAT(query({"cell/map", "--timeout", "60s"}).err,
              HasSubstr("cell/map: the map is cut short"));
  put(map.bytes());
  const test::Outcome live = query({"cell/map", "SELECT * FROM DATASET WHERE 'temp' > 30", "--json",
                                    "--save", path("live.map"), "--timeout", "60s"});
  EXPECT_THAT(live.out,
              testing::EndsWith(R"("count":1,"frame":"the \"world\"","stale":["left"],"dropped":5})"
                                "\n"));
  EXPECT_THAT(live.err, HasSubstr("the device left is stale"));
  EXPECT_EQ(test::read_file(path("live.map")), test::read_file(map_));
}

TEST(CloudMessage, HasADefaultLayoutAndRefusesABadOne) {
  capnp::MallocMessageBuilder builder;
  auto message = builder.initRoot<msg::PointCloud>();
  message.initPoints(24);
  CloudView view;
  view_cloud(message, view);
  EXPECT_EQ(view.size(), 2);
  EXPECT_EQ(view.fields, CloudView::of({}).fields);
  message.setStride(8);
  EXPECT_THAT(refusal_of([&] { view_cloud(message, view); }), HasSubstr("outside its point"));
  describe_cloud(CloudView::of({}), message);
  message.getFields()[1].setType(static_cast<msg::PointCloud::Type>(0x107));
  EXPECT_THAT(refusal_of([&] { view_cloud(message, view); }), HasSubstr("unknown type"));
}

TEST(CloudPlayer, PlaysAFolderWhateverItsLayouts) {
  const test::TempFolder folder;
  const Vec3 point{0, 3, 4};
  write_cloud(folder.path() / "8.ply", CloudView::of({&point, 1}));
  folder.write("9.pcd", "FIELDS x y z\n");
  folder.write(
      "10.PCD",
      "FIELDS i z y x\nSIZE 1 8 4 4\nTYPE U F F F\nPOINTS 2\nDATA ascii\n7 2 0 0\n8 nan 0 0\n");
  folder.write("._8.ply", "junk");
  test::Stage stage(test::Timing::kVirtual);
  test::Actor& watcher = stage.add("watcher", [](Component& c) {
    c.input<msg::NearestObstacle>("obstacle", [&](msg::NearestObstacle::Reader report) {
      c.log(report.getDistance(), " m, ", report.getCoverage(), " in ", report.getFrame().cStr());
    });
    return c.run();
  });
  stage.add_program("sinew-nearest-obstacle");
  test::Actor& player = stage.add_program(
      "sinew-cloud-player",
      {.link = {{{"path", folder.path()}, {"frame", "lidar"}}}, .essential = true});
  ASSERT_TRUE(stage.play()) << stage.logs();
  EXPECT_EQ(watcher.log(), "5 m, 1 in lidar\n2 m, 0.5 in lidar\n");
  EXPECT_THAT(player.log(), HasSubstr("9.pcd:1: it is cut short"));
  EXPECT_THAT(player.log(), HasSubstr("finished after 2 clouds, with 1 skipped"));
}

}  // namespace
}  // namespace sinew::fusion
