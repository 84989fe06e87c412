// From frames to distances, and the frames' way over a wire.
#include <gmock/gmock.h>

#include "bench/workcell/hand_distances.h"
#include "components/capacitive/wire.h"
#include "components/sim/cell/rig.h"
#include "tests/harness/allocations.h"

namespace sinew::capacitive {
namespace {

using testing::HasSubstr;
using Kind = Reading::Kind;

TEST(CapacitiveCheck, TheFittedCurveHasTheThesissValues) {
  for (const auto& [c, d] :
       {std::pair(2.11, 19.9935), {2.15, 10.8015}, {2.2, 7.8272}, {2.5, 3.3831}, {3.1, 1.8848}}) {
    EXPECT_NEAR(100 * fitted_distance(c), d, 1e-4);
  }
  for (const double beyond : {2.1, 2.0, double{NAN}}) EXPECT_EQ(fitted_distance(beyond), INFINITY);
}

TEST(CapacitiveCheck, TheBrakingCurveIsClamped) {
  for (const auto& [x, speed] : {std::pair(0.05, 0.0),
                                 {0.1, 0},
                                 {0.15, 0.578125},
                                 {0.2, 0.875},
                                 {0.25, 0.984375},
                                 {0.3, 1},
                                 {0.4, 1},
                                 {INFINITY, 1}}) {
    EXPECT_NEAR(BrakingCurve().speed(x), speed, 1e-9) << x;
  }
}

TEST(CapacitiveCheck, DriftThatTheReferenceSeesCancels) {
  Preprocessor chain({{{"one", {0, 0}, 1, {Grouping{}}}}, {{{0, 1}, 1.2}}}, {});
  EXPECT_NEAR(chain.process(0, {0, {{{0, 0}, 1, {}, 2.5}, {{0, 1}, 1, {}, 1.3}}}, {}).offsets[0],
              2400, 1e-9);
  EXPECT_NEAR(chain.process(0, {1, {{{0, 0}, 1, {}, 2.9}, {{0, 1}, 1, {}, 1.7}}}, {}).offsets[0],
              2400, 1e-9);
}

TEST(CapacitiveCheck, TheNetworksHaveTheThesissSizes) {
  EXPECT_EQ(bench::example_options().distance_model->weights.size(), 294);
  EXPECT_EQ((learning::Architecture{{12, 24}, 2}.weights({{"q", "dq"}, {"c"}})), 373);
}

TEST(CapacitiveCheck, HeldOutDistancesAreGoodAndCompensationHelps) {
  Options options = bench::example_options();
  EXPECT_LT(bench::judge_hand_distances(options, false, 41, 6000).mean, 0.015);
  const double moving = bench::judge_hand_distances(options, true, 42, 20000).mean;
  EXPECT_LT(moving, 0.025);
  options.motion_model.reset();
  EXPECT_GT(bench::judge_hand_distances(options, true, 42, 20000).mean, 4.4 * moving);
}

TEST(Preprocessor, RefusesAModelWithAnotherSchema) {
  Options swapped = bench::example_options();
  std::swap(swapped.motion_model, swapped.distance_model);
  EXPECT_THAT([&] { Preprocessor(bench::example_layout(), swapped); },
              testing::ThrowsMessage<std::runtime_error>(HasSubstr("another schema")));
}

TEST(Preprocessor, CascadesWithHysteresisAndAllocatesNothing) {
  const Layout layout = bench::example_layout();
  Preprocessor chain(layout, {.window = 1, .self_test = 0});
  auto wanted_at = [&, sequence = 0U](double picofarads) mutable {
    ++sequence;
    const double excess = picofarads - kCurveBaseline;
    const Frame frame{sequence,
                      {{{0, 0}, 15, {}, 2.1 + excess},
                       {{1, 0}, 15, {}, 2.1 + 1e-6 * sequence},
                       {{2, 0}, 1, {}, 1.2}}};
    const auto before = test::allocations();
    const Result& result = chain.process(0, frame, {});
    EXPECT_EQ(test::allocations(), before);
    return result.selection.readings[0].electrodes;
  };
  // The thresholds are 20 and 12 cm on the way in, and 13.5 and 22.5 cm on the way out.
  EXPECT_EQ(wanted_at(2.109), 15);  // 21 cm
  EXPECT_EQ(wanted_at(2.112), 3);   // 18.6
  EXPECT_EQ(wanted_at(2.15), 1);    // 10.8
  EXPECT_EQ(wanted_at(2.133), 1);   // 12.6
  EXPECT_EQ(wanted_at(2.109), 3);
  EXPECT_EQ(wanted_at(2.1), 15);
}

// The first fault within five seconds of frames that are each spoilt.
std::string fault_of(const std::function<void(Reading&)>& spoil) {
  cell::Rig rig(bench::example_layout(), 3, true, true);
  Preprocessor chain(bench::example_layout(), bench::example_options());
  for (int i = 0; i < 500; ++i) {
    Frame frame = rig.step();
    std::ranges::for_each(frame.readings, spoil);
    const Result& result = chain.process(0.01 * i, frame, rig.motion());
    if (result.fault.empty()) continue;
    EXPECT_EQ(result.speed, 0);
    return result.fault;
  }
  return "";
}

TEST(Preprocessor, NamesEachFault) {
  const auto shift = [](Kind kind, int electrodes, double by) {
    return [=](Reading& r) {
      r.value += r.address.module == 1 && r.kind == kind && r.electrodes == electrodes ? by : 0;
    };
  };
  EXPECT_EQ(fault_of([](Reading&) {}), "");
  EXPECT_THAT(fault_of(shift(Kind::kCrossed, 15, 0.003)),
              HasSubstr("'wrist': it has failed its self-test: its neighbour measures"));
  EXPECT_THAT(fault_of(shift(Kind::kLadder, 15, -0.5)), HasSubstr("4 electrodes give"));
  EXPECT_THAT(fault_of(shift(Kind::kWitness, 0, -9)), HasSubstr("last heard it 10 frames ago"));
  EXPECT_THAT(fault_of(shift(Kind::kMeasured, 15, -1)), HasSubstr("broken lead"));
  EXPECT_THAT(fault_of([](Reading& r) { r.address.channel = r.kind == Kind::kWitness ? 9 : 0; }),
              HasSubstr("overdue"));
  EXPECT_THAT(fault_of([](Reading& r) { r.kind = r.address.module == 2 ? Kind::kFaulty : r.kind; }),
              HasSubstr("reference"));
  EXPECT_THAT(fault_of([](Reading& r) { r.electrodes = 6; }), HasSubstr("none of its groupings"));
  EXPECT_THAT(fault_of([](Reading& r) {
                r.value = r.address.module == 0 && r.kind <= Kind::kCrossed ? 2.1 : r.value;
              }),
              HasSubstr("frozen"));
}

TEST(Wire, HasTheDocumentedBytes) {
  using namespace std::string_literals;
  EXPECT_EQ(encode({7, {{{1, 2}, 15, Kind::kMeasured, 2.1}}}),
            "\xA5\x5A\x01\x01\x07\x00\x00\x00\x01\x02\x0F\x00\x20\x0B\x20\x00\x8D\x8F\x37\x93"s);
}

TEST(Wire, LosesOnlyTheFrameThatIsDamaged) {
  const Frame frame{9, {{{1, 2}, 3, Kind::kLadder, -1.25}, {{4, 5}, 0, Kind::kWitness, 65535}}};
  const std::string sound = encode(frame);
  for (size_t bit = 0; bit < 8 * sound.size(); ++bit) {
    std::string bytes = sound;
    bytes[bit / 8] ^= static_cast<char>(1 << bit % 8);
    for (int i = 0; i < 20; ++i) bytes += sound;
    FrameParser parser;
    int found = 0;
    for (const char byte : bytes) {
      parser.add({&byte, 1});
      for (Frame read; parser.next(read); ++found) ASSERT_EQ(read, frame);
    }
    ASSERT_EQ(found, 20) << bit;
    ASSERT_EQ(parser.skipped(), sound.size());
  }
}

}  // namespace
}  // namespace sinew::capacitive
