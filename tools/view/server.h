// Serves the page's files and WebSockets. Each connection has a thread, so one that stalls holds up
// nothing else, and has one message in memory.
#pragma once

#include <atomic>
#include <chrono>
#include <functional>
#include <map>
#include <memory>
#include <optional>

#include "tools/view/access.h"

namespace sinew::tools::view {

// Ends a session: the client has gone, or the server stops.
struct Closed : std::exception {};

// Each call may throw Closed.
class WebSocket {
 public:
  virtual ~WebSocket() = default;

  virtual std::optional<std::string> receive(std::chrono::milliseconds timeout) = 0;
  virtual void send(std::string_view message, bool binary) = 0;
};

struct Refusals {
  std::atomic<uint64_t> visits = 0;
  std::atomic<uint64_t> malformed = 0;  // Requests, frames and messages.
};

struct Site {
  Gate gate;
  std::map<std::string, std::string> files;  // Their content, by name.
  std::function<void(WebSocket&, const Access&)> talk;
  Refusals refusals;
};

class Server {
 public:
  // Throws if it cannot listen there. It sets the gate's `on_loopback`.
  Server(const std::string& address, uint16_t port, Site& site);
  ~Server();

  uint16_t port() const;
  // Returns once `stop` holds and all connections have ended.
  void run(const std::function<bool()>& stop);

 private:
  struct Listener;
  std::unique_ptr<Listener> listener_;
};

}  // namespace sinew::tools::view
