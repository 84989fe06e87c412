// What every component can count on. Each test runs live and in virtual time.
#include <gmock/gmock.h>
#include <sinew/capnp.h>
#include <sinew/msg/geometry.capnp.h>

#include <thread>

#include "tests/component/stage.h"
#include "tests/harness/allocations.h"

namespace sinew::test {
namespace {

using namespace std::chrono_literals;
using testing::HasSubstr;

class Runtime : public testing::TestWithParam<Timing> {
 protected:
  Stage stage_{GetParam()};
};

INSTANTIATE_TEST_SUITE_P(In, Runtime, testing::Values(Timing::kLive, Timing::kVirtual),
                         [](const auto& test) {
                           return test.param == Timing::kLive ? "LiveTime" : "VirtualTime";
                         });

// Puts 1, 2, ... `count`, one each `period`, and finishes.
Script counter(const std::string& channel, int count, Duration period) {
  return [=](Component& c) {
    auto out = c.output<int>(channel, {.depth = 4096});
    int next = 0;
    c.every(period, [&] {
      out.put(++next);
      if (next == count) c.finish();
    });
    return c.run();
  };
}

// Puts 1, 2, ... `count` in one handler, and finishes.
Script burst(const std::string& channel, int count, const PortOptions& options = {}) {
  return [=](Component& c) {
    auto out = c.output<int>(channel, options);
    c.on_start([&] {
      for (int i = 1; i <= count; ++i) out.put(i);
      c.finish();
    });
    return c.run();
  };
}

// Live, it keeps the component from reading until `gate` exists. In virtual time nobody can read in
// the middle of another's handler anyway.
void hold_back(Component& c, Timing timing, const std::filesystem::path& gate) {
  if (timing == Timing::kVirtual) return;
  c.on_start([gate] { (void)eventually([&] { return std::filesystem::exists(gate); }); });
}

TEST_P(Runtime, StagesOfLifeComeInOrder) {
  Actor& actor = stage_.add("a", [](Component& c) {
    c.on_stop([&] { c.log("stop ", c.stopping()); });
    c.timer([&] {
       c.log("tick");
       c.finish();
     }).after(1ms);
    c.on_start([&] { c.log("start"); });
    c.on_setup([&] { c.log("setup"); });
    return c.run();
  });
  ASSERT_TRUE(stage_.play()) << stage_.logs();
  EXPECT_EQ(actor.log(), "setup\nstart\ntick\nstop true\n");
  EXPECT_TRUE(actor.link().ready());
}

// The arm is busy with `work` for 30 ms. Command 1 waits in its hand meanwhile, and 2 and 3 in the
// ring.
TEST_P(Runtime, ACommandThatExpiresWhileAnotherHandlerRunsIsNotHandled) {
  const bool live = GetParam() == Timing::kLive;
  const std::filesystem::path gate = stage_.domain().folder().path() / "gate";
  Actor& arm = stage_.add("arm",
                          [&](Component& c) {
                            auto done = c.output<int>("done");
                            hold_back(c, GetParam(), gate);
                            c.input<int>("work", [&](int) {
                              if (live) std::this_thread::sleep_for(30ms);
                              done.put(0);
                            });
                            const Input commands = c.input<int>(
                                "arm", [&](int value) { c.log("got ", value); }, {.expiry = 29ms});
                            c.every(1ms, [&] {
                              if (commands.expired() == 3) c.finish();
                            });
                            return c.run();
                          },
                          {.processing_time = 30ms});
  stage_.add("planner", [&](Component& c) {
    auto work = c.output<int>("work");
    auto commands = c.output<int>("arm");
    c.on_start([&] {
      work.put(0);
      for (int value = 1; value <= 3; ++value) commands.put(value);
      stage_.domain().folder().write("gate", "");
      c.finish();
    });
    return c.run();
  });
  ASSERT_TRUE(stage_.play()) << stage_.logs();
  EXPECT_THAT(arm.log(), testing::Not(HasSubstr("got")));
  EXPECT_THAT(arm.log(), HasSubstr(" expired command"));
}

TEST(VirtualCommands, ExpireByTheVirtualClockAlone) {
  Stage stage(Timing::kVirtual);
  Actor& arm = stage.add("arm",
                         [](Component& c) {
                           auto done = c.output<int>("done");
                           const Input commands = c.input<int>("arm",
                                                               [&](int value) {
                                                                 c.log("got ", value);
                                                                 std::this_thread::sleep_for(5ms);
                                                                 done.put(value);
                                                               },
                                                               {.expiry = 2ms});
                           c.on_stop([&] { c.log("expired ", commands.expired()); });
                           return c.run();
                         },
                         {.processing_time = 10ms});
  stage.add("planner", counter("arm", 8, 3ms));
  ASSERT_TRUE(stage.play()) << stage.logs();
  // At 13 ms, 4 is 1 ms old. At 23 ms, 7 is 2 ms old. At 33 ms, only 8 has come, 9 ms ago.
  EXPECT_THAT(arm.log(), testing::MatchesRegex("got 1\n[^\n]*\ngot 4\ngot 7\nexpired 5\n[^\n]*\n"));
}

TEST_P(Runtime, EveryPacketArrivesInOrder) {
  Actor& sink = stage_.add("sink", [](Component& c) {
    int expected = 1;
    c.input<int>("numbers", [&](Packet<int>& packet) {
      if (*packet != expected++ || packet.lost() != 0) c.error("got ", *packet);
      if (*packet == 500) c.finish();
    });
    c.on_stop([&] { c.log(expected - 1); });
    return c.run();
  });
  stage_.add("source", counter("numbers", 500, 100us));
  ASSERT_TRUE(stage_.play()) << stage_.logs();
  EXPECT_EQ(sink.log(), "500\n");
}

TEST_P(Runtime, PacketsOfSeveralInputsComeInTheOrderOfTheirPuts) {
  const auto gate = stage_.domain().folder().path() / "gate";
  Actor& sink = stage_.add("sink", [&](Component& c) {
    hold_back(c, GetParam(), gate);
    const auto take = [&](int value) { value == 6 ? c.finish() : c.log(value); };
    c.input<int>("even", take);
    c.input<int>("odd", take);
    return c.run();
  });
  stage_.add("source", [&](Component& c) {
    const Output<int> outputs[] = {c.output<int>("even"), c.output<int>("odd")};
    int next = 1;
    c.every(1ms, [&] {
      outputs[next % 2].put(next);
      if (next++ == 6) c.finish();
    });
    c.on_stop([&] { stage_.domain().folder().write("gate", ""); });
    return c.run();
  });
  ASSERT_TRUE(stage_.play()) << stage_.logs();
  EXPECT_EQ(sink.log(), "1\n2\n3\n4\n5\n");
}

TEST_P(Runtime, AnOverrunIsCountedAndNewestSkipsQuietly) {
  const auto gate = stage_.domain().folder().path() / "gate";
  const auto reader = [&](bool newest) {
    return [&, newest](Component& c) {
      hold_back(c, GetParam(), gate);
      Input input = c.input<int>("numbers", [&](int value) {
        c.log(value);
        if (value == 20) c.finish();
      });
      if (newest) input.newest();
      c.on_stop([&] { c.log("lost ", input.lost()); });
      return c.run();
    };
  };
  Actor& each = stage_.add("each", reader(false));
  Actor& newest = stage_.add("newest", reader(true));
  stage_.add("source", [&](Component& c) {
    c.on_stop([&] { stage_.domain().folder().write("gate", ""); });
    return burst("numbers", 20, {.depth = 2})(c);
  });
  ASSERT_TRUE(stage_.play()) << stage_.logs();
  EXPECT_EQ(each.log(), "warning: input 'numbers' has lost 18 packets so far\n19\n20\nlost 18\n");
  EXPECT_EQ(newest.log(), "20\nlost 19\n");
}

TEST_P(Runtime, AHandlerMayKeepItsPacket) {
  Actor& sink = stage_.add("sink", [](Component& c) {
    Packet<int> last;
    c.input<int>("numbers", [&](Packet<int>& packet) {
      if (last) c.log(*last, " then ", *packet);
      last = std::move(packet);
      if (*last == 4) c.finish();
    });
    return c.run();
  });
  stage_.add("source", burst("numbers", 4));
  ASSERT_TRUE(stage_.play()) << stage_.logs();
  EXPECT_EQ(sink.log(), "1 then 2\n2 then 3\n3 then 4\n");
}

TEST_P(Runtime, KeepingTooManyPacketsEndsWithTheRemedy) {
  Actor& sink = stage_.add("sink", [](Component& c) {
    std::vector<Packet<int>> kept;
    c.input<int>("numbers", [&](Packet<int>& packet) { kept.push_back(std::move(packet)); });
    return c.run();
  });
  stage_.add("source", burst("numbers", 10));
  EXPECT_FALSE(stage_.play());
  EXPECT_THAT(sink.log(), HasSubstr("input 'numbers' keeps as many packets as it may hold: raise"));
}

TEST_P(Runtime, TimersFireInOrderNeverEarlyAndNotOnceCancelled) {
  Actor& actor = stage_.add("a", [](Component& c) {
    Time start;
    const auto named = [&](const char* name, Duration due) {
      return c.timer(
          [&c, &start, name, due] { c.log(name, c.now() < start + due ? " early" : ""); });
    };
    const Timer third = named("third", 3ms);
    const Timer first = named("first", 1ms);
    const Timer second = named("second", 2ms);
    const Timer cancelled = named("cancelled", 0ms);
    const Timer last = c.timer([&] { c.finish(); });
    c.on_start([&] {
      start = c.now();
      third.after(1us);
      third.at(start + 3ms);
      first.at(start + 1ms);
      second.at(start + 2ms);
      cancelled.every(1ms);
      cancelled.cancel();
      last.at(start + 5ms);
    });
    return c.run();
  });
  ASSERT_TRUE(stage_.play()) << stage_.logs();
  EXPECT_EQ(actor.log(), "first\nsecond\nthird\n");
}

TEST_P(Runtime, EachPeriodIsATickOrCountedAsMissed) {
  Actor& actor = stage_.add("a", [](Component& c) {
    Time before;
    Time after;
    Time last_tick;
    int64_t ticks = 0;
    std::optional<Timer> timer;
    timer = c.timer([&] {
      // This one was due after all that have been called or missed.
      const int64_t periods = ++ticks + timer->missed();
      if (c.now() < before + periods * 1ms) c.error("early");
      if (ticks > 1 && after + periods * 1ms < last_tick) c.error("the ticks drift");
      if (ticks == 3) std::this_thread::sleep_for(5ms);
      if (ticks == 50) c.finish();
      last_tick = c.now();
    });
    c.on_start([&] {
      before = c.now();
      timer->every(1ms);
      after = c.now();
    });
    c.on_stop([&] { c.log(timer->missed() >= 4 ? "missed some" : "missed none"); });
    return c.run();
  });
  ASSERT_TRUE(stage_.play()) << stage_.logs();
  EXPECT_EQ(actor.log(), GetParam() == Timing::kLive ? "missed some\n" : "missed none\n");
}

TEST_P(Runtime, ADeadlineTellsOnceOfEachSilence) {
  stage_.add("echo", [](Component& c) {
    auto answer = c.output<int>("answer");
    c.input<int>("ask", [&](int value) { answer.put(value); });
    return c.run();
  });
  Actor& watcher = stage_.add("watcher", [](Component& c) {
    auto ask = c.output<int>("ask");
    Time heard;
    int silences = 0;
    const Timer ask_later = c.timer([&] { silences == 3 ? c.finish() : (void)ask.put(0); });
    Input input = c.input<int>("answer", [&](Packet<int>& packet) {
      heard = packet.put_time();
      c.log("packet");
    });
    input.deadline(5ms, [&] {
      c.log("silent ", input.silent(), c.now() < heard + 5ms ? " early" : "");
      ++silences;
      ask_later.after(20ms);
    });
    return c.run();
  });
  stage_.start();
  ASSERT_TRUE(stage_.until([&] { return !watcher.process().running(); }));
  EXPECT_EQ(watcher.log(), "silent true\npacket\nsilent true\npacket\nsilent true\n");
}

TEST_P(Runtime, OriginsPassFromInputToOutput) {
  constexpr Time kMeasured(123ns);
  Actor& sink = stage_.add("sink", [](Component& c) {
    c.input<int>("out", [&](Packet<int>& packet) {
      const int64_t origin = packet.origin_time().time_since_epoch().count();
      origin < 1000 ? c.log(*packet, " from ", origin)
                    : c.log(*packet, " fresh ", packet.origin_time() <= packet.put_time());
      if (*packet == 4) c.finish();
    });
    return c.run();
  });
  stage_.add("relay", [](Component& c) {
    auto out = c.output<int>("out");
    Time stored;
    const Timer later = c.timer([&] {
      out.put(3, stored);
      out.put(4);
      c.finish();
    });
    c.input<int>("in", [&](Packet<int>& packet) {
      out.put(1);
      auto own = out.loan();
      *own = 2;
      own.set_origin(Time(456ns));
      out.put(std::move(own));
      stored = packet.origin_time();
      later.after(1ms);
    });
    return c.run();
  });
  stage_.add("source", [=](Component& c) {
    auto out = c.output<int>("in");
    c.on_start([&] {
      out.put(0, kMeasured);
      c.finish();
    });
    return c.run();
  });
  ASSERT_TRUE(stage_.play()) << stage_.logs();
  EXPECT_EQ(sink.log(), "1 from 123\n2 from 456\n3 from 123\n4 fresh true\n");
}

TEST_P(Runtime, MalformedPacketsAreCountedAndSkipped) {
  Actor& sink = stage_.add("sink", [](Component& c) {
    const Input input = c.input<msg::Pose>("pose", [&](msg::Pose::Reader pose) {
      if (pose.getFrame() == "refused") throw Error(Status::kMalformed, "the handler objects");
      KJ_REQUIRE(pose.getFrame() != "damaged");
      c.log(pose.getFrame());
      c.finish();
    });
    c.on_stop([&] { c.log(input.malformed(), " malformed"); });
    return c.run();
  });
  stage_.add("source", [](Component& c) {
    auto raw = c.output<Bytes>("pose", {.type = Writer<msg::Pose>::type()});
    auto out = c.output<msg::Pose>("pose");
    c.on_start([&] {
      raw.put(std::as_bytes(std::span("no Cap'n Proto message at all")));
      for (const char* frame : {"refused", "damaged", "good"}) {
        auto pose = out.loan();
        pose->setFrame(frame);
        out.put(std::move(pose));
      }
      c.finish();
    });
    return c.run();
  });
  ASSERT_TRUE(stage_.play()) << stage_.logs();
  EXPECT_THAT(sink.log(), HasSubstr("input 'pose' skipped a malformed packet (1 so far)"));
  EXPECT_THAT(sink.log(), HasSubstr("good\n3 malformed\n"));
}

TEST_P(Runtime, AFailedPutIsLoggedWithTheRemedy) {
  Actor& actor = stage_.add("a", [](Component& c) {
    auto out = c.output<Text>("text", {.max_size = 4});
    c.on_start([&] {
      c.log(out.put("fits") == Status::kOk, ' ', out.put("too long") == Status::kTooLarge);
      c.finish();
    });
    return c.run();
  });
  ASSERT_TRUE(stage_.play()) << stage_.logs();
  EXPECT_THAT(actor.log(),
              HasSubstr("(it takes 4 bytes: raise the channel's max_size)\ntrue true\n"));
}

TEST_P(Runtime, PortsMayBeAddedWhileRunningAndFindRetainedPackets) {
  Actor& actor = stage_.add("a", [](Component& c) {
    c.timer([&] {
       c.output<int>("late", {.retain = 1}).put(7);
       c.input<int>("late", [&](int value) {
         c.log(value);
         c.finish();
       });
     }).after(1ms);
    return c.run();
  });
  ASSERT_TRUE(stage_.play()) << stage_.logs();
  EXPECT_EQ(actor.log(), "7\n");
}

TEST_P(Runtime, AnExceptionEndsTheComponentAfterItsLastHandler) {
  Actor& actor = stage_.add("a", [](Component& c) {
    c.every(1ms, [] { throw std::runtime_error("the motor is on fire"); });
    c.on_stop([&] {
      c.log("braking");
      c.finish();
    });
    return c.run();
  });
  EXPECT_FALSE(stage_.play());
  EXPECT_EQ(actor.wait(), 1);
  EXPECT_EQ(actor.log(), "error: the motor is on fire\nbraking\n");
}

TEST_P(Runtime, AFailedSetUpIsNeverReady) {
  Actor& actor = stage_.add("a", [](Component& c) {
    auto out = c.output<int>("out");
    c.on_setup([&] { out.put(1); });
    c.on_stop([&] { c.log("stop"); });
    return c.run();
  });
  EXPECT_FALSE(stage_.play());
  EXPECT_EQ(actor.log(), "error: output 'out' is not open yet: put from on_start() or a handler\n");
  EXPECT_FALSE(actor.link().ready());
}

Script ticker() {
  return [](Component& c) {
    auto gain = c.parameter("gain", 1, "").range(0, 9);
    gain.live([&] { c.log("told of ", *gain); });
    c.on_start([&] { c.log("start"); });
    c.on_stop([&] { c.log("stop"); });
    c.every(1s, [] {});
    return c.run();
  };
}

TEST_P(Runtime, SigtermStopsItCleanly) {
  Actor& actor = stage_.add("a", ticker());
  stage_.start();
  ASSERT_TRUE(actor.logs("start"));
  EXPECT_EQ(actor.stop(), 0);
  EXPECT_EQ(actor.log(), "start\nstop\n");
}

TEST_P(Runtime, ALiveParameterChangesWhileItRuns) {
  Actor& actor = stage_.add("a", ticker());
  stage_.start();
  EXPECT_EQ(actor.change({"gain", "10"}), "parameter 'gain': '10' must be from 0 to 9");
  EXPECT_EQ(actor.change({"gain", "5"}), "");
  EXPECT_EQ(actor.log(), "start\ngain is now 5\ntold of 5\n");
  EXPECT_EQ(actor.link().description()->parameters.at(0).value, "5");
}

TEST_P(Runtime, AnotherThreadMayLogAndFinish) {
  Actor& actor = stage_.add("a", [](Component& c) {
    std::jthread other;
    c.every(1h, [] {});
    c.on_start([&] {
      other = std::jthread([&] {
        c.log("from afar");
        c.finish(3);
      });
    });
    return c.run();
  });
  EXPECT_FALSE(stage_.play());
  EXPECT_EQ(actor.wait(), 3);
  EXPECT_EQ(actor.log(), "from afar\n");
}

TEST_P(Runtime, TheSteadyLoopDoesNotAllocate) {
  if (!allocations()) GTEST_SKIP() << "the sanitizer has its own allocator";
  const Script script = [](Component& c) {
    auto gain = c.parameter("gain", 2.0, "").live();
    auto numbers = c.output<double>("numbers");
    auto poses = c.output<msg::Pose>("poses");
    uint64_t warm = 0;
    int rounds = 0;
    const Timer again = c.timer([&] { numbers.put(*gain); });
    c.every(100us, [] {});
    c.on_start([&] { again.after(0s); });
    c.input<double>("numbers", [&](double x) {
       auto pose = poses.loan();
       pose->initPosition().setX(x);
       poses.put(std::move(pose));
     }).newest();
    c.input<msg::Pose>("poses", [&](msg::Pose::Reader pose) {
       if (++rounds == 2) warm = *allocations();
       if (rounds % 10 == 0)
         c.warn("x ", pose.getPosition().getX(), ' ', 1500us, Status::kOk, rounds);
       if (rounds < 500) return;
       c.log(*allocations() - warm, " allocations, against ", warm > 0 ? "some" : "none",
             " before");
       c.finish();
     }).deadline(50us, [&] {
      if (rounds > 0) again.after(10us);
    });
    return c.run();
  };
  Actor& actor = stage_.add("a", script, {.link = {.watchdog = 1ms}});
  ASSERT_TRUE(stage_.play()) << stage_.logs();
  EXPECT_THAT(actor.log(), HasSubstr("\n0 allocations, against some before\n"));
}

}  // namespace
}  // namespace sinew::test
