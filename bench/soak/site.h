// A manifest that runs on two linked hosts, with a recorder, a viewer and a client of the viewer.
#pragma once

#include <array>
#include <map>

#include "bench/lab/daemon.h"
#include "bench/lab/namespaces.h"

namespace sinew::bench {

class Site {
 public:
  static constexpr std::array kHosts{"robot", "laptop"};

  struct Choices {
    std::string manifest;
    std::vector<std::string> settings;  // As for `sinew up --set`.
    std::vector<std::string> viewed;    // Channels.
  };

  // The hosts are network namespaces, linked with TLS. The laptop launches, records and views.
  Site(Workspace& workspace, const Choices& choices);
  ~Site() { shut_down(); }

  Daemon& daemon(size_t host) { return *daemons_.at(host); }
  const Network& network() const { return network_; }

  // By name: the components, their keepers, the daemons, the launcher and the viewer's client.
  // Throws, with the last of the log, if the manifest has ended.
  std::map<std::string, pid_t> processes();
  // Whether the hosts are linked and each component is ready.
  bool whole();
  // As `sinew arm reset` on the robot.
  bool reset();
  // Gives how many packets the last recorder has left, or throws if its file is damaged.
  uint64_t close_recording();
  std::string log() const { return log_.text(); }

 private:
  nlohmann::json components();
  void shut_down();

  std::filesystem::path folder_;
  Network network_{kHosts.size()};
  std::array<std::optional<Daemon>, kHosts.size()> daemons_;
  Transcript log_;
  std::optional<Child> launcher_;
  std::optional<Child> client_;
};

}  // namespace sinew::bench
