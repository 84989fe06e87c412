#include "bench/lab/namespaces.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <net/if.h>
#include <sched.h>
#include <sys/ioctl.h>
#include <sys/mount.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <unistd.h>

#include <csignal>
#include <cstring>
#include <filesystem>
#include <sstream>

#include "bench/lab/child.h"

namespace sinew::bench {
namespace {

void write_setting(const char* path, const std::string& value) {
  const channels::Fd file(checked(open(path, O_WRONLY | O_CLOEXEC), fmt::format("open {}", path)));
  checked(static_cast<int>(write(file.get(), value.data(), value.size())),
          fmt::format("write {}", path));
}

void raise_loopback() {
  const channels::Fd control(checked(socket(AF_INET, SOCK_DGRAM, 0), "open a socket"));
  ifreq request{};
  std::memcpy(request.ifr_name, "lo", 3);
  request.ifr_flags = IFF_UP | IFF_MULTICAST;
  checked(ioctl(control.get(), SIOCSIFFLAGS, &request), "bring loopback up");
}

void leave_namespaces(int kinds) {
  if (unshare(kinds) != 0) {
    enter_own_user_namespace();
    checked(unshare(kinds), "make a namespace");
  }
  raise_loopback();
}

// Nothing if the process shares this namespace with the caller.
channels::Fd open_namespace(pid_t pid, const char* kind) {
  const std::string path = fmt::format("/proc/{}/ns/{}", pid, kind);
  if (std::filesystem::read_symlink(path) ==
      std::filesystem::read_symlink(fmt::format("/proc/self/ns/{}", kind))) {
    return {};
  }
  // Programs inherit it, for Enclosure::path().
  return channels::Fd(checked(open(path.c_str(), O_RDONLY), "open " + path));
}

std::string port_of(size_t index) { return fmt::format("port{}", index); }

}  // namespace

void enter_own_user_namespace() {
  const uid_t user = geteuid();
  const gid_t group = getegid();
  checked(unshare(CLONE_NEWUSER), "make a namespace");
  write_setting("/proc/self/setgroups", "deny");
  write_setting("/proc/self/uid_map", fmt::format("0 {} 1", user));
  write_setting("/proc/self/gid_map", fmt::format("0 {} 1", group));
}

Enclosure::Enclosure(const std::function<void()>& make) {
  const Transcript output;
  Child maker(output, [&] {
    make();
    raise(SIGSTOP);
  });
  maker.await_stop(output);
  user_ = open_namespace(maker.pid(), "user");
  mounts_ = open_namespace(maker.pid(), "mnt");
  network_ = open_namespace(maker.pid(), "net");
}

Enclosure Enclosure::with_loopback() {
  return Enclosure([] { leave_namespaces(CLONE_NEWNET); });
}

Enclosure Enclosure::with_private_files() {
  return Enclosure([] {
    leave_namespaces(CLONE_NEWNET | CLONE_NEWNS);
    checked(mount(nullptr, "/", nullptr, MS_REC | MS_PRIVATE, nullptr), "make mounts private");
    for (const char* folder : {"/tmp", "/dev/shm"}) {
      checked(mount("tmpfs", folder, "tmpfs", 0, nullptr), fmt::format("mount {}", folder));
    }
  });
}

Enclosure Enclosure::sibling() const {
  return Enclosure([this] {
    enter();
    leave_namespaces(CLONE_NEWNET);
  });
}

void Enclosure::enter() const {
  int death_signal = 0;  // A change of credentials may clear it.
  prctl(PR_GET_PDEATHSIG, &death_signal);
  for (const channels::Fd* space : {&user_, &mounts_, &network_}) {
    if (*space) checked(setns(space->get(), 0), "enter a namespace");
  }
  prctl(PR_SET_PDEATHSIG, death_signal);
}

std::string Enclosure::run(const std::vector<std::string>& command) const {
  return run_in_child([&] {
    enter();
    execute(command);
  });
}

std::string Enclosure::path() const { return network_.path(); }

Network::Network(size_t hosts) : switch_(Enclosure::with_loopback()) {
  if (hosts > kMaxHosts) {
    throw std::invalid_argument(fmt::format("{} hosts, and the limit is {}", hosts, kMaxHosts));
  }
  // Without IPv6 addresses, an idle network is silent.
  switch_.run({"ip", "link", "add", "bridge0", "type", "bridge", "mcast_snooping", "0"});
  switch_.run({"ip", "link", "set", "bridge0", "addrgenmode", "none"});
  switch_.run({"ip", "link", "set", "bridge0", "up"});
  for (size_t i = 0; i < hosts; ++i) {
    const Enclosure& added = hosts_.emplace_back(switch_.sibling());
    switch_.run({"ip", "link", "add", port_of(i), "type", "veth", "peer", "name", "eth0", "netns",
                 added.path()});
    switch_.run({"ip", "link", "set", port_of(i), "addrgenmode", "none"});
    switch_.run({"ip", "link", "set", port_of(i), "master", "bridge0", "up"});
    added.run({"ip", "link", "set", "eth0", "addrgenmode", "none"});
    added.run({"ip", "address", "add", address(i) + "/24", "dev", "eth0"});
    added.run({"ip", "link", "set", "eth0", "up"});
  }
  // The kernel may take a second to notice a carrier.
  const bool forwarding = wait_until([this] {
    const std::string ports = switch_.run({"ip", "-d", "link", "show", "master", "bridge0"});
    return ports.find("state disabled") == ports.npos;
  });
  if (!forwarding) throw std::runtime_error("the bridge's ports do not forward");
}

// A range that is set aside for documentation, and so is never mistaken for a real host.
std::string Network::address(size_t index) { return fmt::format("192.0.2.{}", index + 1); }

void Network::shape(size_t index, uint64_t bits_per_second, std::chrono::milliseconds queue) const {
  std::vector<std::string> discipline{"pfifo"};
  if (bits_per_second > 0) {
    // A millisecond's worth, or two frames: with less, the timer cannot keep the rate up.
    const uint64_t burst = std::max<uint64_t>(bits_per_second / 8000, 3200);
    discipline = {"tbf",
                  "rate",
                  fmt::format("{}bit", bits_per_second),
                  "burst",
                  std::to_string(burst),
                  "latency",
                  fmt::format("{}ms", queue.count())};
  }
  const auto apply = [&](const Enclosure& side, const std::string& device) {
    std::vector<std::string> command{"tc", "qdisc", "replace", "dev", device, "root"};
    command.insert(command.end(), discipline.begin(), discipline.end());
    side.run(command);
    if (bits_per_second == 0) side.run({"tc", "qdisc", "delete", "dev", device, "root"});
  };
  apply(host(index), "eth0");
  apply(switch_, port_of(index));
}

void Network::cut_off(size_t index) const {
  switch_.run({"ip", "link", "set", port_of(index), "nomaster"});
}

void Network::reconnect(size_t index) const {
  switch_.run({"ip", "link", "set", port_of(index), "master", "bridge0"});
}

uint64_t Network::bytes_sent(size_t index) const {
  const std::string table = host(index).run({"cat", "/proc/self/net/dev"});
  std::istringstream counts(table.substr(table.find("eth0:") + 5));
  uint64_t count = 0;
  for (int column = 0; column < 9; ++column) counts >> count;  // Eight are of receiving.
  return count;
}

}  // namespace sinew::bench
