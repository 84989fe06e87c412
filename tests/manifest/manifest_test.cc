#include "tools/manifest/manifest.h"

#include <gmock/gmock.h>

#include <nlohmann/json.hpp>

#include "tests/harness/process.h"
#include "tools/manifest/resolve.h"
#include "tools/manifest/words.h"

namespace sinew::manifest {
namespace {

using namespace std::chrono_literals;
using protocol::RestartPolicy;
using protocol::Sign;
using testing::ElementsAre;
using testing::HasSubstr;

class ManifestTest : public testing::Test {
 protected:
  Manifest read(const std::string& text) { return read_manifest(files_.write("m.yaml", text)); }

  // The message, with the folder left out of its paths.
  std::string refusal(const std::string& text) {
    try {
      read(text);
    } catch (const support::InputError& error) {
      std::string message = error.what();
      const std::string folder = files_.path().string() + "/";
      for (size_t at = 0; (at = message.find(folder)) != std::string::npos;)
        message.erase(at, folder.size());
      return message;
    }
    return "accepted";
  }

  std::string misfit(const std::string& keys) {
    try {
      resolve(read("components:\n  a: " + keys).components[0].plan, files_.path() / "bin");
    } catch (const Misfit& error) {
      return error.key + ": " + error.what();
    }
    return "fits";
  }

  std::string in_folder(const std::string& name) const { return files_.path() / name; }

  test::TempFolder files_;
};

TEST_F(ManifestTest, ReadsEveryKey) {
  const Manifest manifest = read(R"(
version: 1
env: {ROBOT: one}
channels:
  camera/depth: {max_size: 1MiB, depth: 8, retain: 1, max_ports: 16, slots: 40, priority: bulk}
components:
  arm:
    run: ./bin/arm --fast "two words"
    args: [--gain, 3]
    env: {MODE: dry, EMPTY: }
    cwd: work
    params: {rate: 1000, limits: [1, 2.5], on: yes}
    rename: {in: camera/depth}
    ready: {channel: arm/state}
    ready_timeout: 5s
    restart: {when: always, max: 7, backoff: 1s, max_backoff: 3s}
    watchdog: {timeout: 50ms, log: tick}
    essential: true
    stop_timeout: 250ms
    priority: 80
    cpus: [0, 2-3, "5, 7"]
    lock_memory: true
    host: base
    processing_time: 2ms
    replay: run.mcap
)");
  EXPECT_EQ(manifest.path, in_folder("m.yaml"));
  EXPECT_EQ(manifest.channels.at("camera/depth"),
            (protocol::ChannelPlan{{1 << 20, 8, 1, 16, 40}, 2}));
  const Component& arm = manifest.components.at(0);
  const protocol::ComponentPlan& plan = arm.plan;
  EXPECT_THAT(plan.command,
              ElementsAre(in_folder("bin/arm"), "--fast", "two words", "--gain", "3"));
  EXPECT_THAT(plan.environment, ElementsAre("ROBOT=one", "MODE=dry", "EMPTY="));
  EXPECT_EQ(plan.folder, in_folder("work"));
  ASSERT_EQ(plan.parameters.size(), 3);
  EXPECT_EQ(plan.parameters[1].value, "1,2.5");
  EXPECT_EQ(plan.parameters[2].name + plan.parameters[2].value, "onyes");
  EXPECT_EQ(plan.parameters[2].folder, files_.path());
  EXPECT_EQ(plan.renames.at("in"), "camera/depth");
  EXPECT_EQ(plan.ready.describe(), "a packet on 'arm/state'");
  EXPECT_EQ(plan.ready_timeout, 5s);
  EXPECT_EQ(plan.restart.when, RestartPolicy::When::kAlways);
  EXPECT_EQ(plan.restart.max, 7);
  EXPECT_EQ(plan.restart.pause(0), 1s);
  EXPECT_EQ(plan.restart.pause(1), 2s);
  EXPECT_EQ(plan.restart.pause(1000), 3s);
  EXPECT_EQ(plan.watchdog, 50ms);
  EXPECT_EQ(plan.alive.describe(), "a line that holds 'tick'");
  EXPECT_TRUE(plan.essential && plan.lock_memory);
  EXPECT_EQ(plan.stop_timeout, 250ms);
  EXPECT_EQ(plan.priority, 80);
  EXPECT_THAT(plan.cpus, ElementsAre(0, 2, 3, 5, 7));
  EXPECT_EQ(arm.host, "base");
  EXPECT_EQ(arm.processing_time, 2ms);
  EXPECT_EQ(arm.replay, in_folder("run.mcap"));

  const nlohmann::json encoded = encode(manifest.part("base"));
  EXPECT_EQ(encode(protocol::decode_launch(nlohmann::json::parse(encoded.dump()))), encoded);
}

TEST_F(ManifestTest, NothingIsRestartedUnlessAskedFor) {
  Manifest manifest =
      read("components: {a: {run: x}, b: {run: x, watchdog: 1s}, c: {run: x, restart: {max: 1}}}");
  EXPECT_EQ(manifest.component("a").plan.restart.when, RestartPolicy::When::kNever);
  EXPECT_EQ(manifest.component("b").plan.restart.when, RestartPolicy::When::kOnFailure);
  EXPECT_EQ(manifest.component("c").plan.restart.when, RestartPolicy::When::kOnFailure);
}

TEST_F(ManifestTest, NamesFileLineAndCause) {
  const std::pair<const char*, const char*> cases[] = {
      {"restrat: always", "unknown key 'restrat'; did you mean 'restart'?"},
      {"restart: allways", "did you mean 'always'?"},
      {"restart: {backof: 1s}", "did you mean 'backoff'?"},
      {"restart: {backoff: 2s, max_backoff: 1s}", "shorter than 'backoff'"},
      {"restart: {backoff: 0}", "a duration from 1.00 ms"},
      {"after: [b]", "unknown component 'b'"},
      {"after: a", "cycle, so none can start: a -> a"},
      {"ready: {log: a, channel: b}", "not both"},
      {"ready: {log: ''}", "text of one line"},
      {"ready: {}", "give 'log' or 'channel'"},
      {"ready: {channel: a b}", "ill-formed at byte 2"},
      {"ready_timeout: 5", "it has no unit"},
      {"stop_timeout: 1000h", "to 24 h"},
      {"watchdog: {log: x}", "the key 'timeout' is missing"},
      {"priority: 100", "from 0 to 99"},
      {"cpus: [3-1]", "expected CPUs below"},
      {"cpus: 1024", "expected CPUs below"},
      {"cpus: one", "expected CPUs below"},
      {"essential: maybe", "true or false"},
      {"args: a | b", "no shell reads this"},
      {"args: a 'b", "never closed"},
      {"env: {A=B: c}", "holds no '='"},
      {"env: {SINEW_DOMAIN: x}", "sets SINEW_DOMAIN itself"},
      {"params: {x: ['a,b']}", "holds no comma"},
      {"params: [x]", "expected keys with values"},
      {"rename: {a: b=c}", "ill-formed"},
      {"host: a/b", "a host's name"},
      {"cwd: ''", "the path is empty"},
      {"run: y", "duplicate key 'run'"},
  };
  for (const auto& [line, cause] : cases) {
    const std::string message =
        refusal(std::string("components:\n  a:\n    run: x\n    ") + line + "\n");
    EXPECT_THAT(message, testing::StartsWith("m.yaml:4: ")) << line;
    EXPECT_THAT(message, HasSubstr(cause)) << line;
  }
  EXPECT_THAT(refusal("\ncomponent: {}"),
              HasSubstr("m.yaml:2: unknown key 'component'; did you mean 'components'?"));
  EXPECT_THAT(refusal(""), HasSubstr("it has no components"));
  EXPECT_THAT(refusal("version: 2\nnew: 1"),
              HasSubstr("m.yaml:1: version: the file has version 2, and this Sinew reads up to 1"));
  EXPECT_THAT(refusal("components:\n  a: {cwd: x}"),
              HasSubstr("m.yaml:2: a: the key 'run' is missing"));
  EXPECT_THAT(refusal("components:\n  a: {run: []}"),
              HasSubstr("m.yaml:2: run: it names no program"));
  EXPECT_THAT(refusal("components:\n  a.b: {run: x}"), HasSubstr("'a.b' cannot name a component"));
  EXPECT_THAT(refusal("components:\n  a: {run: x, ready: exit, watchdog: 1s}"),
              HasSubstr("a watchdog starts at readiness"));
  EXPECT_THAT(refusal("channels:\n  c: {dept: 4}"),
              HasSubstr("m.yaml:2: c: unknown key 'dept'; did you mean 'depth'?"));
  EXPECT_THAT(refusal("channels:\n  c: {max_size: 3GiB}"),
              HasSubstr("m.yaml:2: max_size: expected a size from 1 B to 2.00 GiB"));
  EXPECT_THAT(refusal("channels:\n  c: {depth: 8, slots: 8}"),
              HasSubstr("m.yaml:2: c: slots is 8"));
}

TEST_F(ManifestTest, ReadsTheKeysOfCommandChannels) {
  files_.write("robot.yaml",
               "channels: {c: {expiry: 50ms, allow: pub}}\ncomponents: {a: {run: x}}");
  const Manifest manifest = read("include: robot.yaml\nchannels: {c: {allow: [play, remote]}}");
  const protocol::ChannelPlan plan =
      protocol::decode_launch(encode(manifest.part(""))).channels.at("c");
  EXPECT_EQ(plan.expiry, 50ms);
  EXPECT_TRUE(plan.allow.admits(channels::PortRole::kPlay));
  EXPECT_TRUE(plan.allow.admits(channels::PortRole::kRemote));
  EXPECT_FALSE(plan.allow.admits(channels::PortRole::kPub));
  EXPECT_FALSE(plan.allow.admits(channels::PortRole::kGateway));
  EXPECT_THAT(refusal("channels:\n  c: {expiry: 0s}"),
              HasSubstr("m.yaml:2: expiry: expected a duration from"));
  EXPECT_THAT(refusal("channels:\n  c: {expiry: 1s, retain: 1}"),
              HasSubstr("m.yaml:2: c: a command channel retains nothing"));
  EXPECT_THAT(refusal("channels:\n  c: {allow: [gatway]}"), HasSubstr("did you mean 'gateway'?"));
}

TEST_F(ManifestTest, OrdersComponentsAndNamesACycle) {
  std::vector<std::string> order;
  for (const Component& component :
       read(
           "components: {a: {run: x, after: c}, b: {run: x}, c: {run: x, after: [d]}, d: {run: x}}")
           .components) {
    order.push_back(component.plan.name);
  }
  EXPECT_THAT(order, ElementsAre("d", "c", "a", "b"));
  EXPECT_EQ(
      refusal(
          "components:\n  z: {run: x, after: a}\n  a: {run: x, after: b}\n  b: {run: x, after: a}"),
      "m.yaml:4: b: these wait in a cycle, so none can start: a -> b -> a");
}

TEST_F(ManifestTest, AnIncludedFileKeepsItsFolderAndCanBeAmended) {
  files_.write("arm/common.yaml",
               "components: {log: {run: logger}}\nchannels: {c: {depth: 4, retain: 1}}");
  files_.write("arm/arm.yaml",
               "include: common.yaml\ncomponents: {arm: {run: ./driver, params: {a: 1, b: 2}}}");
  Manifest manifest = read(R"(
include: [arm/arm.yaml, arm/../arm/common.yaml]
channels: {c: {depth: 9}}
components: {arm: {params: {b: 3}, args: -v, after: log}}
)");
  EXPECT_EQ(manifest.components.size(), 2);
  EXPECT_EQ(manifest.channels.at("c").shape, (channels::Shape{.depth = 9, .retain = 1}));
  const protocol::ComponentPlan& arm = manifest.component("arm").plan;
  EXPECT_THAT(arm.command, ElementsAre(in_folder("arm/driver"), "-v"));
  EXPECT_EQ(arm.folder, in_folder("arm"));
  ASSERT_EQ(arm.parameters.size(), 2);
  EXPECT_EQ(arm.parameters[0].value + arm.parameters[0].folder, "1" + in_folder("arm"));
  EXPECT_EQ(arm.parameters[1].value + arm.parameters[1].folder, "3" + files_.path().string());
  EXPECT_THAT(refusal("include: arm/arm.yaml\ncomponents: {arm: {run: x}}"),
              HasSubstr("m.yaml:2: components: 'arm' is defined in arm/arm.yaml:2 already"));
}

TEST_F(ManifestTest, NamesAnIncludeThatLoopsOrIsWrong) {
  files_.write("b.yaml", "\ninclude: link.yaml");
  std::filesystem::create_symlink("m.yaml", in_folder("link.yaml"));
  EXPECT_EQ(refusal("include: b.yaml"),
            "b.yaml:2: include: these files include each other: m.yaml -> b.yaml -> link.yaml");
  EXPECT_THAT(refusal("include: none.yaml"), testing::StartsWith("m.yaml:1: include: none.yaml: "));
  files_.write("c.yaml", "components:\n  a: {rnu: x}");
  EXPECT_THAT(refusal("include: c.yaml"), testing::StartsWith("c.yaml:2: a: unknown key 'rnu'"));
}

TEST_F(ManifestTest, RefusesWhatPassesALimit) {
  const auto many = [](size_t count, const std::string& heading, const std::string& value) {
    std::string text = heading + ":\n";
    for (size_t i = 0; i < count; ++i) text += "  c" + std::to_string(i) + ": " + value + "\n";
    return text;
  };
  EXPECT_EQ(refusal(many(256, "components", "{run: x}")), "accepted");
  EXPECT_THAT(refusal(many(257, "components", "{run: x}")),
              HasSubstr("m.yaml:258: components: a manifest has up to 256"));
  EXPECT_THAT(refusal(many(kMaxChannels + 1, "channels", "{}")), HasSubstr("up to 4096 channels"));
  EXPECT_THAT(refusal(many(1, "components", "{run: " + std::string(50'000, 'x') + "}")),
              HasSubstr("up to 48.0 KiB"));
  EXPECT_THAT(refusal(many(10, "components", "{run: " + std::string(45'000, 'x') + "}")),
              HasSubstr("384 KiB together"));
  for (size_t i = 0; i <= kMaxFiles; ++i) {
    files_.write(std::to_string(i), "include: '" + std::to_string(i + 1) + "'");
  }
  EXPECT_THAT(refusal("include: '0'"), HasSubstr("up to 64 files"));
}

TEST_F(ManifestTest, SplitsAPartByHost) {
  const Manifest manifest = read(
      "components: {a: {run: x}, b: {run: x, host: far}, c: {run: x, host: far, after: [a, b]}}");
  EXPECT_THAT(manifest.hosts(), ElementsAre("far"));
  EXPECT_EQ(manifest.part("").components.size(), 1);
  const protocol::Launch far = manifest.part("far");
  EXPECT_THAT(far.find("c")->after, ElementsAre("b"));
  EXPECT_THAT(far.find("c")->after_elsewhere, ElementsAre("a"));
}

TEST_F(ManifestTest, ReadsAFileAsWindowsSavesIt) {
  std::string wide = "\xFF\xFE";
  for (const char c : std::string("components:\r\n  a:\r\n    run: x y\r\n")) (wide += c) += '\0';
  EXPECT_THAT(read(wide).components.at(0).plan.command, ElementsAre("x", "y"));
}

TEST_F(ManifestTest, FindsProgramsBesideSinewAndThenOnPath) {
  namespace fs = std::filesystem;
  for (const char* name : {"bin/one", "path/one", "path/two", "three"}) {
    fs::permissions(files_.write(name, "#!/bin/sh\n"), fs::perms::owner_all);
  }
  for (const char* name : {"bin/one", "path/two"}) {
    protocol::ComponentPlan plan{.command = {fs::path(name).filename()},
                                 .environment = {"PATH=" + in_folder("path")}};
    EXPECT_FALSE(resolve(plan, in_folder("bin")));
    EXPECT_EQ(plan.command[0], in_folder(name));
  }
  EXPECT_THAT(misfit("{run: three}"), HasSubstr("For the one in its folder, write ./three"));
  EXPECT_THAT(misfit("{run: ./none}"), HasSubstr("it does not exist"));
  EXPECT_THAT(misfit("{run: ./m.yaml}"), HasSubstr("it is not executable"));
  EXPECT_THAT(misfit("{run: ./bin}"), HasSubstr("it is a folder"));
  EXPECT_THAT(misfit("{run: one, cwd: none}"), HasSubstr("cwd: there is no folder"));
  EXPECT_THAT(misfit("{run: one, cpus: 1023}"), HasSubstr("cpus: CPU 1023 cannot be used"));
  EXPECT_THAT(misfit("{run: one, params: {x: 1}}"), HasSubstr("is a plain program"));
  EXPECT_THAT(misfit("{run: one, watchdog: 1s}"), HasSubstr("sends no heartbeat"));
  EXPECT_EQ(misfit("{run: one, params: {x: 1}, watchdog: 1s, ready: reported}"), "fits");
}

TEST(Words, AreSplitAsAShellWouldAndNeverExpanded) {
  EXPECT_THAT(split_words(R"( a  'b  c'd "e \" \n $F" g\ h '' * a~ )"),
              ElementsAre("a", "b  cd", R"(e " \n $F)", "g h", "", "*", "a~"));
  for (const char* line : {"a > b", "a; b", "a $HOME", "a && b", "~/a", "a `b`", "\"a"}) {
    EXPECT_THROW(split_words(line), std::invalid_argument) << line;
  }
}

TEST(LaunchEncoding, KeepsBytesThatAreNoUtf8AndRefusesAnotherFormat) {
  nlohmann::json encoded = encode(protocol::Launch{.inherited = {.environment = {"A=\xFF\xFE"}}});
  EXPECT_THAT(protocol::decode_launch(nlohmann::json::parse(encoded.dump())).inherited.environment,
              ElementsAre("A=\xFF\xFE"));
  encoded["format"] = 2;
  EXPECT_THROW(protocol::decode_launch(encoded), std::invalid_argument);
}

}  // namespace
}  // namespace sinew::manifest
