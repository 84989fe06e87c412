#include "bench/lab/viewer_client.h"

#include <arpa/inet.h>
#include <fmt/core.h>

namespace sinew::bench {

ViewerClient::ViewerClient(uint16_t port)
    : socket_(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)) {
  const sockaddr_in address{AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}};
  checked(connect(socket_.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address),
          "reach the viewer");
  say("GET / HTTP/1.1\r\nHost: localhost\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n"
      "Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\nSec-WebSocket-Version: 13\r\n"
      "Sec-WebSocket-Protocol: foxglove.websocket.v1\r\n\r\n");
}

bool ViewerClient::subscribe(const std::string& channel) {
  const size_t listed = hear().find(R"("topic":")" + channel + '"');
  if (listed == std::string::npos) return false;
  const int id = std::stoi(heard_.substr(heard_.rfind("\"id\":", listed) + 5));
  const std::string wish =
      fmt::format(R"({{"op":"subscribe","subscriptions":[{{"id":{0},"channelId":{0}}}]}})", id);
  // A text frame, masked with zeros.
  say(std::string{'\x81', static_cast<char>(0x80 | wish.size()), 0, 0, 0, 0} + wish);
  return true;
}

const std::string& ViewerClient::hear() {
  char part[65536];
  return heard_.append(part,
                       std::max<ssize_t>(recv(socket_.get(), part, sizeof part, MSG_DONTWAIT), 0));
}

void ViewerClient::drain() const {
  for (char part[65536]; recv(socket_.get(), part, sizeof part, 0) > 0;) {
  }
}

void ViewerClient::say(std::string_view bytes) const {
  checked(static_cast<int>(send(socket_.get(), bytes.data(), bytes.size(), MSG_NOSIGNAL)),
          "ask the viewer");
}

}  // namespace sinew::bench
