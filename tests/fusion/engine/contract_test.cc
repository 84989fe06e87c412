// What the engine checks before it runs: types, counts, names and the order of modules.
#include "components/fusion/engine/conversion.h"
#include "tests/fusion/engine/rig.h"

namespace sinew::test {
namespace {

using namespace fusion;
using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::ThrowsMessage;

SINEW_VOXEL_FIELD(Narrow, "narrow", int16_t);
SINEW_VOXEL_FIELD(Wide, "wide", int32_t);
SINEW_VOXEL_FIELD(Real, "real", float);
SINEW_VOXEL_FIELD(Other, "other", float);

template <class Field>
struct CopyOne {
  void operator()(Inputs<Field> in, Writes<Field>& out) const {
    out.template set<Field>(in.template get<Field>());
  }
};

struct Increment {
  void operator()(Reads<Real> model, Writes<Other>& out) const {
    out.set<Other>(model.get<Real>() + 1);
  }
};

Catalog contract_catalog() {
  Catalog catalog = Catalog::standard();
  catalog.add_module<CopyOne<Narrow>>("narrow");
  catalog.add_module<CopyOne<Wide>>("wide");
  catalog.add_module<CopyOne<Real>>("real");
  catalog.add_module<Increment>("increment");
  return catalog;
}

std::string findings_of(const fusion::Setup& setup) {
  return text_of(analyse(setup, contract_catalog()));
}

template <class List, class Field>
concept CanGet = requires(List list) { list.template get<Field>(); };
template <class List, class Field>
concept CanSet = requires(List list) { list.template set<Field>(0); };
static_assert(CanGet<Inputs<X, Y>, Y> && !CanGet<Inputs<X, Y>, Z> && !CanGet<Reads<X>, Temp>);
static_assert(CanSet<Writes<X>, X> && !CanSet<Writes<X>, Y> && !CanSet<Reads<X>, X> &&
              !CanGet<Writes<X>, X>);

TEST(FusionContract, AConversionIsJudgedByTheTypesAlone) {
  // From the row's type to the column's, in the order of FieldType: exact, warning, error.
  const std::string table[] = {".E.E.E..", "E.......", "EE.E.E..", "EEE.....",
                               "EEEE.EW.", "EEEEE.W.", "EEEEEE..", "EEEEEEE."};
  for (uint8_t from = 1; from <= 8; ++from) {
    for (uint8_t to = 1; to <= 8; ++to) {
      EXPECT_EQ(".WE"[conversion(FieldType{from}, FieldType{to})], table[from - 1][to - 1])
          << to_text(FieldType{from}) << " to " << to_text(FieldType{to});
    }
    EXPECT_EQ(field_type_named(to_text(FieldType{from})), FieldType{from});
    EXPECT_EQ(conversion(FieldType::kUnknown, FieldType{from}), Finding::kError);
  }
}

TEST(FusionContract, AllOfAStreamsMisfitsAreReportedInOneRun) {
  Engine engine(
      small_setup(1, {{"narrow", "", {"0"}}, {"real", "", {"0"}}, {"thermal", "", {"0"}}}),
      contract_catalog());
  const Cloud cloud = cloud_of(
      {{1, 1, 1, 5, 6, 7}}, {{"narrow", FieldType::kInt32}, {"real", FieldType::kDouble}, {"tmp"}});
  EXPECT_FALSE(engine.submit(0, Frame::cloud(cloud.view()), {}));
  const DeviceStatus& status = engine.status().devices[0];
  EXPECT_EQ(status.unfit, 1);
  EXPECT_THAT(text_of(status.findings),
              AllOf(HasSubstr("error: module 'narrow': the input 'narrow' is int32, and the module "
                              "takes int16, which cannot hold it"),
                    HasSubstr("error: module 'real': the input 'real' is double"),
                    HasSubstr("unknown input 'temp'; did you mean 'tmp'?")));
}

TEST(FusionContract, AModuleIsAdaptedToTheSensorsLayout) {
  Engine engine(small_setup(1, {{"wide", "", {"0"}},
                                {.module = "real", .devices = {"0"}, .inputs = {"big"}}}),
                contract_catalog());
  const MapView& map =
      fuse(engine, {cloud_of({{1, 1, 1, 9, -300, 16777217}}, {{"odd", FieldType::kUInt8},
                                                              {"wide", FieldType::kInt16},
                                                              {"big", FieldType::kInt32}})});
  EXPECT_EQ(value_at(map, "wide", {1, 1, 1}), -300);
  EXPECT_EQ(value_at(map, "real", {1, 1, 1}), 16777216);
  EXPECT_EQ(text_of(engine.status().devices[0].findings),
            "warning: module 'real': the input 'big' is int32, and the module takes float, which "
            "rounds large values\n");
}

TEST(FusionContract, AWrongCountOfFieldsStopsTheAnalysis) {
  EXPECT_EQ(findings_of(small_setup(
                1, {{.module = "rgbd", .devices = {"0"}, .inputs = {"x", "y", "z", "r", "g"}},
                    {"no such module"}})),
            "fatal: module 'rgbd': 'inputs' lists 5 fields, and the module's function takes 6\n");
}

TEST(FusionContract, AFieldHasItsWritersWidestType) {
  Engine engine(small_setup(2, {{.module = "narrow", .devices = {"0"}, .writes = {"n"}},
                                {.module = "wide", .devices = {"1"}, .writes = {"n"}}}),
                contract_catalog());
  const MapView& map = fuse(engine, {cloud_of({{1, 1, 1, -7}}, {{"narrow", FieldType::kInt16}}),
                                     cloud_of({{2, 2, 2, 70000}}, {{"wide", FieldType::kInt32}})});
  EXPECT_EQ(map.field("n")->type, FieldType::kInt32);
  EXPECT_EQ(value_at(map, "n", {1, 1, 1}), -7);
  EXPECT_EQ(value_at(map, "n", {2, 2, 2}), 70000);
  EXPECT_THAT(
      findings_of(small_setup(1, {{.module = "real", .devices = {"0"}, .writes = {"n"}},
                                  {.module = "wide", .devices = {"0"}, .writes = {"n"}}})),
      HasSubstr("error: module 'wide': it writes 'n' as int32 and another module as float"));
}

TEST(FusionContract, EachMistakeOfASetUpIsNamed) {
  fusion::Setup setup = small_setup(1, {{"xyz", "", {"O"}}, {"thermal_filter"}, {"count"}});
  setup.aggregators = {{"x", "meen"}, {"y", "bit_or"}, {"w", "mean"}};
  setup.keep = 0;
  setup.devices[0].pose->x = {2, 0, 0};
  EXPECT_THAT(findings_of(setup),
              AllOf(HasSubstr("module 'xyz': unknown device 'O'"),
                    HasSubstr("module 'thermal_filter': the field 'temp' is read, and no module"),
                    HasSubstr("module 'count': an inserter needs a device"),
                    HasSubstr("unknown aggregator 'meen'; did you mean 'mean'?"),
                    HasSubstr("field 'y': the aggregator 'bit_or' takes no float"),
                    HasSubstr("the field 'w' has an aggregator"), HasSubstr("'keep' must be"),
                    HasSubstr("device '0': its pose is no rotation")));
  EXPECT_THAT([&] { Engine{setup}; }, ThrowsMessage<std::invalid_argument>(HasSubstr("'meen'")));

  const auto with = [](const char* module, std::map<std::string, std::string> settings) {
    return findings_of(small_setup(1, {{module, "", {"0"}, std::move(settings)}}));
  };
  EXPECT_THAT(with("xzy", {}), HasSubstr("unknown module 'xzy'"));
  EXPECT_THAT(with("thermal", {{"scal", "2"}}), HasSubstr("did you mean 'scale'?"));
  EXPECT_THAT(with("thermal", {{"scale", "nan"}}), HasSubstr("'scale' must be a number from"));
  EXPECT_THAT(with("thermal", {{"scale", ""}}), HasSubstr("'scale' must be a number from"));
  EXPECT_THAT(with("feature", {}), HasSubstr("it needs the setting 'bit'"));
  EXPECT_THAT(with("feature", {{"bit", "1.5"}}), HasSubstr("a whole number from 0 to 31"));
  EXPECT_THAT(with("xyz", {{"bit", "1"}}), HasSubstr("it has no settings"));
}

TEST(FusionContract, ModulesRunInTheOrderOfTheirDependencies) {
  fusion::Setup setup =
      small_setup(2, {{"thermal_filter"}, {"thermal", "", {"1"}}, {"xyz", "", {"0"}}});
  setup.devices[1].images = true;
  EXPECT_THAT(Engine(setup).status().order, ElementsAre("xyz", "thermal", "thermal_filter"));
}

TEST(FusionContract, ACycleNamesItsModulesAndAfterBreaksIt) {
  fusion::Setup setup = small_setup(
      1, {{"real", "", {"0"}},
          {.module = "increment", .name = "a", .reads = {"real"}, .writes = {"other"}},
          {.module = "increment", .name = "b", .reads = {"other"}, .writes = {"real"}},
          {.module = "increment", .name = "self", .reads = {"own"}, .writes = {"own"}}});
  EXPECT_EQ(findings_of(setup),
            "error: the modules form a cycle: 'a' needs 'b' needs 'a'. Say with 'after' which goes "
            "first\n");
  setup.modules[2].after = {"a"};
  Engine engine(setup, contract_catalog());
  const MapView& map = fuse(engine, {cloud_of({{1, 1, 1, 10}}, {{"real"}})});
  EXPECT_EQ(value_at(map, "other", {1, 1, 1}), 11);
  EXPECT_EQ(value_at(map, "real", {1, 1, 1}), 12);
  EXPECT_EQ(value_at(map, "own", {1, 1, 1}), 1);

  setup.modules[0].after = {"a"};
  EXPECT_THAT(findings_of(setup), HasSubstr("an inserter cannot run after the processor 'a'"));
}

TEST(FusionContract, APlugInAddsAModule) {
  Catalog catalog = Catalog::standard();
  catalog.load_plugin(HEIGHT_MODULE);
  Engine engine(small_setup(1, {{"height", "", {"0"}, {{"floor", "1"}}}}), catalog);
  const MapView& map = fuse(engine, {cloud_of({{1, 1, 0.5}, {1, 1, 2.75}, {1, 1, 2.25}})});
  EXPECT_EQ(map.voxels, 1);
  EXPECT_EQ(value_at(map, "height", {1, 1, 2}), 1.75);
  EXPECT_THAT([&] { catalog.load_plugin(HEIGHT_MODULE); },
              ThrowsMessage<std::runtime_error>(HasSubstr("the name 'height' is taken")));
  EXPECT_THAT([&] { catalog.load_plugin("absent.so"); },
              ThrowsMessage<std::runtime_error>(HasSubstr("absent.so")));
}

}  // namespace
}  // namespace sinew::test
