#include "tools/launch/prepare.h"

#include <fmt/core.h>

#include <algorithm>

#include "support/cli.h"
#include "support/suggest.h"
#include "support/text.h"
#include "tools/launch/command_check.h"
#include "tools/launch/feed.h"
#include "tools/manifest/resolve.h"
#include "tools/recording/file_names.h"
#include "tools/recording/output_file.h"

namespace sinew::tools::launch {
namespace {

using namespace std::chrono_literals;
namespace fs = std::filesystem;
using manifest::Component;
using nlohmann::json;
using protocol::Sign;
using support::UsageError;

constexpr auto kCheckPatience = 2min;
constexpr auto kRecorderStopTimeout = 30s;

Component& named_by(const std::string& flag, manifest::Manifest& manifest,
                    const std::string& name) {
  try {
    return manifest.component(name);
  } catch (const std::invalid_argument& error) {
    throw UsageError(support::printable(flag + ": " + error.what()));
  }
}

void apply_flags(const Choices& choices, manifest::Manifest& manifest) {
  for (const std::string& text : choices.settings) {
    const size_t dot = text.find('.');
    const size_t equals = text.find('=');
    if (equals == std::string::npos || dot >= equals - 1 || dot > equals) {
      throw UsageError("--set " + support::printable(text) + ": write COMPONENT.PARAMETER=VALUE");
    }
    manifest::set_parameter(
        named_by("--set", manifest, text.substr(0, dot)),
        {text.substr(dot + 1, equals - dot - 1), text.substr(equals + 1), fs::current_path()},
        {"--set " + text.substr(0, equals)});
  }
  for (const std::string& text : choices.replays) {
    const size_t equals = text.find('=');
    if (equals == std::string::npos || equals + 1 == text.size()) {
      throw UsageError("--replay " + support::printable(text) + ": write COMPONENT=FILE");
    }
    Component& component = named_by("--replay", manifest, text.substr(0, equals));
    component.replay = fs::absolute(text.substr(equals + 1));
    component.places["replay"] = {"--replay"};
  }
}

[[noreturn]] void blame(const Component& component, const std::string& key,
                        const std::string& cause) {
  try {
    component.fail(key, cause);
  } catch (const support::InputError& error) {
    const bool on_command_line = component.place_of(key).line == 0;
    if (on_command_line) throw UsageError(error.what());
    throw;
  }
}

protocol::ComponentPlan own_tool(const std::string& name, std::vector<std::string> arguments,
                                 const char* ready_line) {
  arguments.insert(arguments.begin(), program_folder() / "sinew");
  return {.name = name,
          .command = std::move(arguments),
          .folder = "/",
          .ready = {Sign::Kind::kLog, ready_line}};
}

void swap_for_recording(Component& component, System& system) {
  std::error_code ignored;
  if (!fs::exists(component.replay, ignored) && existing_parts(component.replay).empty())
    component.fail("replay", "there is no recording " + component.replay);
  const protocol::ComponentPlan old = component.plan;
  component.plan = own_tool(old.name, {"play", component.replay, "--writer", old.name}, "playing");
  component.plan.after = old.after;
  component.plan.essential = old.essential;
  component.plan.ready_timeout = old.ready_timeout;
  component.host.clear();
  component.processing_time = {};  // The recorded times include it.
  system.own_tools.insert(old.name);
}

// All wait for it, so it misses no packet and is the last to stop.
void add_recorder(const std::string& file, System& system) {
  check_writable(file);
  if (holds_data(file)) throw std::runtime_error(file + " exists already: choose another name");
  std::vector<Component>& components = system.manifest.components;
  for (Component& component : components) {
    if (component.plan.name == kRecorderName)
      component.fail("", "--record needs this name for itself");
    component.plan.after.emplace_back(kRecorderName);
  }
  Component recorder{
      .plan = own_tool(kRecorderName, {"record", "--output", fs::absolute(file)}, "recording to"),
      .places = {{"", {"--record"}}}};
  recorder.plan.stop_timeout = kRecorderStopTimeout;
  components.insert(components.begin(), std::move(recorder));
  system.own_tools.insert(kRecorderName);
  system.records = true;
}

// A robot's manifest then runs at a desk as it is.
void leave_the_hardware(System& system) {
  if (!system.manifest.hosts().empty())
    system.warnings.emplace_back("in virtual time all components run on this host");
  for (Component& component : system.manifest.components) {
    component.host.clear();
    component.plan.priority = 0;
    component.plan.cpus.clear();
    component.plan.lock_memory = false;
  }
}

void take_verdict(const json& verdict, const std::string& host, System& system) {
  if (verdict.contains("misfit")) {
    const json& misfit = verdict["misfit"];
    blame(system.manifest.component(misfit.at("component")), misfit.at("key"),
          (host.empty() ? "" : "on host " + host + ": ") + misfit.at("cause").get<std::string>());
  }
  for (const auto& [name, ports] : verdict.at("ports").items()) {
    std::vector<protocol::PortDescription>& list = system.ports[name];
    for (const json& port : ports) {
      list.push_back({port.at(0), port.at(1), port.at(2),
                      std::chrono::nanoseconds(port.at(3).get<int64_t>()), port.at(4)});
    }
  }
}

void check_here(System& system) {
  protocol::Launch part = system.manifest.part({});
  take_verdict(check_part(part), {}, system);
  for (protocol::ComponentPlan& resolved : part.components) {
    protocol::ComponentPlan& plan = system.manifest.component(resolved.name).plan;
    resolved.after = plan.after;
    resolved.after_elsewhere.clear();
    plan = std::move(resolved);
  }
}

// Empty if the link to the host is up. Throws std::invalid_argument if there is no such link.
std::string link_trouble(const json& links, const std::string& host) {
  std::vector<std::string> peers;
  for (const json& link : links.at("links")) {
    peers.push_back(link.at("peer"));
    if (peers.back() != host) continue;
    if (link.at("state") == "up") return {};
    const json cause = link.value("error", json());
    return "the link to " + host + " is down" +
           (cause.is_string() && !cause.get<std::string>().empty() ? ": " + cause.get<std::string>()
                                                                   : "");
  }
  if (!links.at("host").is_string()) {
    throw std::invalid_argument("this host's daemon has no links, so it cannot reach " + host +
                                ": start it with `sinew daemon start --links FILE`");
  }
  peers.push_back(links["host"]);
  throw std::invalid_argument(support::unknown_word("host", host, peers));
}

void await_link(const Component& first) {
  const int64_t deadline = channels::deadline_after(first.plan.ready_timeout.count());
  for (int looks = 0;; ++looks) {
    std::string trouble;
    try {
      trouble = link_trouble(call_host({}, {{"op", "links"}}), first.host);
    } catch (const std::invalid_argument& error) {
      first.fail("host", error.what());
    }
    if (trouble.empty()) return;
    if (channels::monotonic_ns() > deadline) first.fail("host", trouble);
    if (looks == 20)
      fmt::print(stderr, "sinew up: waiting, since {}\n", support::printable(trouble));
    poll(nullptr, 0, 50);
  }
}

void check_elsewhere(const std::string& host, const json& links, OtherHosts others,
                     System& system) {
  const Component& first = *std::ranges::find(system.manifest.components, host, &Component::host);
  if (others == OtherHosts::kRequired) {
    await_link(first);
  } else {
    std::string trouble = "this host has no links";
    try {
      if (!system.own_host.empty()) trouble = link_trouble(links, host);
    } catch (const std::invalid_argument& error) {
      first.fail("host", error.what());
    }
    if (!trouble.empty()) {
      system.warnings.push_back(
          fmt::format("the programs and parameters on {} were not checked: {}", host, trouble));
      return;
    }
  }
  json verdict;
  try {
    verdict = call_host(
        host, {{"op", "delegate"}, {"check", true}, {"launch", encode(system.manifest.part(host))}},
        kCheckPatience);
  } catch (const std::exception& error) {
    first.fail("host", error.what());
  }
  take_verdict(verdict, host, system);
}

void check_hosts(OtherHosts others, System& system) {
  json links;
  if (!system.manifest.hosts().empty() &&
      (others == OtherHosts::kRequired || DaemonClient::connect())) {
    links = call_host({}, {{"op", "links"}});
    if (links.at("host").is_string()) system.own_host = links["host"];
  }
  for (Component& component : system.manifest.components) {
    if (component.host == system.own_host) component.host.clear();
  }
  check_here(system);
  for (const std::string& host : system.manifest.hosts())
    check_elsewhere(host, links, others, system);
}

// Only warnings: a component may open further ports, and only the daemon can compare schemas.
void rename_and_compare_ports(System& system) {
  std::map<std::string, std::pair<std::string, std::string>> types;  // And who said so.
  for (const Component& component : system.manifest.components) {
    const protocol::ComponentPlan& plan = component.plan;
    const auto ports = system.ports.find(plan.name);
    if (ports == system.ports.end()) continue;
    const auto warn = [&](const std::string& key, const std::string& text) {
      system.warnings.push_back(
          fmt::format("{}: {}: {}", component.place_of(key).text(), plan.name, text));
    };
    std::vector<std::string> declared;
    for (protocol::PortDescription& port : ports->second) {
      declared.push_back(port.channel);
      if (plan.renames.contains(port.channel)) port.channel = plan.renames.at(port.channel);
      if (port.type.empty()) continue;
      const auto& [type, owner] =
          types.try_emplace(port.channel, port.type, plan.name).first->second;
      if (type != port.type)
        warn("", fmt::format("it has {} on '{}', where {} has {}", port.type, port.channel, owner,
                             type));
    }
    for (const auto& [from, to] : plan.renames) {
      if (std::ranges::count(declared, from) == 0)
        warn("rename." + from, "rename: " + support::unknown_word("channel", from, declared));
    }
  }
}

}  // namespace

json check_part(protocol::Launch& part) {
  json ports = json::object();
  for (protocol::ComponentPlan& plan : part.components) {
    try {
      const auto declared = manifest::resolve(plan, program_folder());
      if (!declared) continue;
      json& list = ports[plan.name] = json::array();
      for (const auto& port : *declared) {
        list.push_back({port.channel, port.type, port.output, port.expiry.count(), port.role});
      }
    } catch (const manifest::Misfit& misfit) {
      return {
          {"misfit", {{"component", plan.name}, {"key", misfit.key}, {"cause", misfit.what()}}}};
    }
  }
  return {{"ports", ports}};
}

System prepare(const Choices& choices, OtherHosts others) {
  System system{.manifest = manifest::read_manifest(choices.manifest)};
  apply_flags(choices, system.manifest);
  for (Component& component : system.manifest.components) {
    if (!component.replay.empty()) swap_for_recording(component, system);
  }
  if (!choices.record.empty()) add_recorder(choices.record, system);
  if (choices.virtual_time) leave_the_hardware(system);
  check_hosts(others, system);
  rename_and_compare_ports(system);
  check_command_channels(system);
  return system;
}

}  // namespace sinew::tools::launch
