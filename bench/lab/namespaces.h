// Hosts and networks made of Linux namespaces. They have no names: each lives only as long as its
// object or a process inside it, so nothing is left behind, even after SIGKILL. Without root they
// sit in a user namespace, in which this user is root.
#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "channels/posix.h"

namespace sinew::bench {

// Moves the calling process, which must have one thread, into a new user namespace in which it is
// root. Enclosures made afterwards share it, so that their processes may look into this one.
void enter_own_user_namespace();

// A network namespace that starts with only loopback. The makers throw std::runtime_error, with the
// cause, where namespaces are not allowed.
class Enclosure {
 public:
  static Enclosure with_loopback();
  // Also has an empty /tmp and /dev/shm of its own.
  static Enclosure with_private_files();
  // Another network namespace, whose interfaces this one may be given.
  Enclosure sibling() const;

  // Moves the calling process in, for good. Call it in a fresh child, which has one thread.
  void enter() const;
  // Runs a program inside, to its end, and gives its output. Throws if it fails.
  std::string run(const std::vector<std::string>& command) const;
  // Names the network namespace to a program that run() starts.
  std::string path() const;

 private:
  explicit Enclosure(const std::function<void()>& make);

  channels::Fd user_;
  channels::Fd mounts_;
  channels::Fd network_;
};

// Hosts on one switch: each has an `eth0`, which a veth pair joins to a bridge. Needs `ip`, and
// shape() needs `tc`.
class Network {
 public:
  static constexpr size_t kMaxHosts = 250;

  explicit Network(size_t hosts);

  size_t size() const { return hosts_.size(); }
  const Enclosure& host(size_t index) const { return hosts_.at(index); }
  static std::string address(size_t index);

  // Limits the host's cable in both directions, with a queue of so long before each. A rate of
  // zero lifts the limit.
  void shape(size_t index, uint64_t bits_per_second,
             std::chrono::milliseconds queue = std::chrono::milliseconds(10)) const;
  // While a host is cut off, its packets vanish, and its interface stays up.
  void cut_off(size_t index) const;
  void reconnect(size_t index) const;
  // As counted at the host's interface, with all headers.
  uint64_t bytes_sent(size_t index) const;

 private:
  Enclosure switch_;
  std::vector<Enclosure> hosts_;
};

}  // namespace sinew::bench
