#include "bench/soak/site.h"

#include <algorithm>
#include <csignal>
#include <fstream>
#include <nlohmann/json.hpp>

#include "bench/lab/viewer_client.h"
#include "support/file.h"
#include "tools/hosts/keys.h"

namespace sinew::bench {
namespace {

using namespace std::chrono_literals;
using nlohmann::json;

constexpr size_t kLaptop = 1;
constexpr uint16_t kViewerPort = 8765;

json links_of(size_t host) {
  json peer{{"read", "*"}, {"write", "*"}, {"start", host != kLaptop}};
  json file{{"name", Site::kHosts[host]}};
  (host == kLaptop ? peer["address"] : file["listen"]) = Network::address(0);
  file["peers"][Site::kHosts[1 - host]] = peer;
  return file;
}

json with_watchers(const std::string& manifest) {
  json all{{"include", manifest}};
  all["components"]["recorder"] = {{"run", "sinew record soak.mcap --overwrite --split-time 1min"}};
  all["components"]["viewer"] = {{"run", "sinew view --port " + std::to_string(kViewerPort)}};
  for (json& one : all["components"]) one["restart"] = "always";
  return all;
}

[[noreturn]] void watch_for_ever(const std::vector<std::string>& channels) {
  for (;; nap(200ms)) {
    try {
      ViewerClient client(kViewerPort);
      const auto subscribed = [&](const std::string& channel) {
        return wait_until([&] { return client.subscribe(channel); }, 5s);
      };
      if (std::ranges::all_of(channels, subscribed)) client.drain();
    } catch (const std::runtime_error&) {
      continue;  // The viewer has been struck.
    }
  }
}

pid_t parent_of(pid_t pid) {
  std::ifstream status("/proc/" + std::to_string(pid) + "/status");
  for (std::string line; std::getline(status, line);) {
    if (line.starts_with("PPid:")) return std::stoi(line.substr(5));
  }
  return 0;
}

}  // namespace

Site::Site(Workspace& workspace, const Choices& choices) : folder_(workspace.fresh_path()) {
  std::filesystem::create_directory(folder_);
  tools::make_keys(folder_ / "keys", {kHosts.begin(), kHosts.end()});
  const auto enter = [this](size_t host) {
    network_.host(host).enter();
    setenv("SINEW_DAEMON_MANAGED", "1", 1);  // The soak restarts the daemons, as systemd would.
  };
  for (size_t host = 0; host < kHosts.size(); ++host) {
    const std::string links = folder_ / (std::string(kHosts[host]) + ".yaml");
    support::replace_file(links, {links_of(host).dump()});
    daemons_[host].emplace(workspace, std::vector{"--links=" + links}, [=] { enter(host); });
  }
  const std::string manifest = folder_ / "soak.yaml";
  support::replace_file(manifest, {with_watchers(choices.manifest).dump()});
  std::vector<std::string> command{sibling_program("sinew"), "up", manifest};
  for (const std::string& setting : choices.settings)
    command.insert(command.end(), {"--set", setting});
  launcher_.emplace(log_, [&] {
    enter(kLaptop);
    daemon(kLaptop).select();
    execute(command);
  });
  client_.emplace(log_, [&] {
    enter(kLaptop);
    watch_for_ever(choices.viewed);
  });
}

// A keeper outlives a daemon that is killed, so each daemon must have stopped its components first.
void Site::shut_down() {
  client_.reset();
  for (size_t host = 0; host < kHosts.size(); ++host) {
    if (!daemon(host).process().running()) daemon(host).restart();
    daemon(host).process().signal(SIGCONT);
  }
  for (Child* child : {&*launcher_, &daemon(0).process(), &daemon(1).process()}) {
    if (child->running()) child->signal(SIGTERM);
    for (int tries = 0; tries < 300 && child->running(); ++tries) nap(100ms);
  }
}

json Site::components() {
  if (!launcher_->running())
    throw std::runtime_error("the manifest has ended: " + log_.last_line());
  daemon(kLaptop).select();
  return sinew_json({"ps"});
}

std::map<std::string, pid_t> Site::processes() {
  std::map<std::string, pid_t> all{{"the launcher", launcher_->pid()},
                                   {"the viewer's client", client_->pid()}};
  for (size_t host = 0; host < kHosts.size(); ++host)
    all[std::string("the daemon of the ") + kHosts[host]] = daemon(host).pid();
  for (const json& one : components()) {
    if (!one.at("pid").is_number() || one.at("pid") <= 0) continue;
    const std::string name = one.at("name");
    all[name] = one.at("pid");
    all["the keeper of " + name] = parent_of(all[name]);
  }
  return all;
}

bool Site::whole() {
  const json all = components();
  const auto has = [&](const char* name) {
    return std::ranges::any_of(all, [&](const json& one) { return one.at("name") == name; });
  };
  return has("plant") && has("viewer") &&
         std::ranges::all_of(all, [](const json& one) { return one.at("state") == "running"; });
}

bool Site::reset() {
  daemon(0).select();
  try {
    run_in_child([] { execute({sibling_program("sinew"), "arm", "reset"}); });
    return true;
  } catch (const std::runtime_error&) {
    return false;
  }
}

uint64_t Site::close_recording() {
  shut_down();
  const json report = sinew_json({"inspect", folder_ / "soak.mcap"});
  if (!report.at("damage").empty() || report.at("truncated") == true)
    throw std::runtime_error("the recording is damaged or cut short");
  return report.at("messages");
}

}  // namespace sinew::bench
