#include "tools/view/server.h"

#include <poll.h>

#include <boost/asio/ip/tcp.hpp>
#include <boost/beast/core.hpp>
#include <boost/beast/http.hpp>
#include <boost/beast/websocket.hpp>
#include <list>
#include <thread>

namespace sinew::tools::view {
namespace {

namespace asio = boost::asio;
namespace beast = boost::beast;
namespace http = beast::http;
using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;
using asio::ip::tcp;

constexpr size_t kMaxConnections = 64;
constexpr size_t kMaxMessage = 65536;
constexpr auto kRequestPatience = 10s;
constexpr auto kSendPatience = 60s;

const char* media_type(std::string_view file) {
  if (file.ends_with(".js")) return "text/javascript; charset=utf-8";
  return file.ends_with(".css") ? "text/css; charset=utf-8" : "text/html; charset=utf-8";
}

class Connection final : WebSocket {
 public:
  Connection(Site& site, const std::atomic<bool>& stopping) : site_(site), stopping_(stopping) {}
  ~Connection() override {
    if (thread_.joinable()) thread_.join();
  }

  tcp::socket& socket() { return stream_.next_layer(); }
  bool ended() const { return ended_; }

  void start() {
    thread_ = std::thread([this] {
      try {
        serve();
      } catch (const Closed&) {  // NOLINT(bugprone-empty-catch): that is how a session ends.
      } catch (const std::exception& error) {
        std::fprintf(stderr, "sinew view: a connection has failed: %s\n", error.what());
      }
      beast::error_code ignored;
      socket().close(ignored);
      ended_ = true;
    });
  }

 private:
  using Outcome = std::optional<beast::error_code>;

  static auto into(Outcome& outcome) {
    outcome.reset();
    return [&outcome](beast::error_code error, auto&&...) { outcome = error; };
  }

  // False if the time has run out.
  bool await(const Outcome& outcome, Clock::duration patience) {
    const Clock::time_point limit = Clock::now() + patience;
    io_.restart();
    io_.poll();
    for (; !outcome; io_.restart()) {
      if (stopping_) throw Closed();
      if (Clock::now() >= limit) return false;
      io_.run_one_until(std::min(limit, Clock::now() + 100ms));
    }
    return true;
  }

  void finish(const Outcome& outcome, Clock::duration patience) {
    if (!await(outcome, patience) || *outcome) throw Closed();
  }

  void serve() {
    http::request_parser<http::empty_body> parser;
    http::async_read(socket(), incoming_, parser, into(read_));
    if (!await(read_, kRequestPatience) || *read_ == http::error::end_of_stream) return;
    if (*read_) {
      ++site_.refusals.malformed;
      return answer(http::status::bad_request, "the request is malformed\n");
    }
    const auto& request = parser.get();
    const auto field = [&](http::field name) { return std::string(request[name]); };
    const Access access =
        judge(site_.gate, {std::string(request.target()), field(http::field::host),
                           field(http::field::origin), field(http::field::sec_websocket_protocol)});
    if (access.refusal != nullptr) {
      ++site_.refusals.visits;
      return answer(http::status::forbidden, std::string(access.refusal) + "\n");
    }
    if (beast::websocket::is_upgrade(request)) return upgrade(request, access);
    const auto file = site_.files.find(access.file.empty() ? "index.html" : access.file);
    if (request.method() != http::verb::get)
      return answer(http::status::method_not_allowed, "only GET\n");
    if (file == site_.files.end())
      return answer(http::status::not_found, "there is no such file\n");
    answer(http::status::ok, file->second, media_type(file->first));
  }

  void answer(http::status status, std::string body,
              const char* type = "text/plain; charset=utf-8") {
    http::response<http::string_body> response(status, 11, std::move(body));
    response.set(http::field::content_type, type);
    response.set(http::field::cache_control, "no-store");
    response.set("Content-Security-Policy",
                 "default-src 'self'; img-src data:; frame-ancestors 'none'; base-uri 'none'");
    response.set("Referrer-Policy", "no-referrer");
    response.set("X-Content-Type-Options", "nosniff");
    response.keep_alive(false);
    response.prepare_payload();
    http::async_write(socket(), response, into(written_));
    finish(written_, kRequestPatience);
  }

  void upgrade(const http::request<http::empty_body>& request, const Access& access) {
    if (access.subprotocol.empty())
      return answer(http::status::bad_request, "it offers no subprotocol that is known here\n");
    stream_.set_option(
        beast::websocket::stream_base::decorator([&](beast::websocket::response_type& response) {
          response.set(http::field::sec_websocket_protocol, access.subprotocol);
        }));
    stream_.read_message_max(kMaxMessage);
    stream_.auto_fragment(false);
    stream_.async_accept(request, into(written_));
    finish(written_, kRequestPatience);
    beast::error_code ignored;
    socket().set_option(tcp::no_delay(true), ignored);
    incoming_.clear();
    stream_.async_read(incoming_, into(read_));
    site_.talk(*this, access);
  }

  std::optional<std::string> receive(std::chrono::milliseconds timeout) override {
    if (stopping_) throw Closed();
    if (!await(read_, timeout)) return std::nullopt;
    if (*read_) {
      if (*read_ == beast::websocket::condition::protocol_violation ||
          *read_ == beast::websocket::error::message_too_big)
        ++site_.refusals.malformed;
      throw Closed();
    }
    std::string message = beast::buffers_to_string(incoming_.data());
    incoming_.clear();
    stream_.async_read(incoming_, into(read_));
    return message;
  }

  void send(std::string_view message, bool binary) override {
    stream_.binary(binary);
    stream_.async_write(asio::buffer(message.data(), message.size()), into(written_));
    finish(written_, kSendPatience);
  }

  Site& site_;
  const std::atomic<bool>& stopping_;
  beast::flat_buffer incoming_{2 * kMaxMessage};
  Outcome read_;
  Outcome written_;
  // It is never run once a call has thrown, so handlers that are left refer to nothing.
  asio::io_context io_{1};
  beast::websocket::stream<tcp::socket, false> stream_{io_};
  std::atomic<bool> ended_ = false;
  std::thread thread_;
};

}  // namespace

struct Server::Listener {
  Site& site;
  asio::io_context io{1};
  tcp::acceptor acceptor{io};
};

Server::Server(const std::string& address, uint16_t port, Site& site)
    : listener_(new Listener{site}) {
  try {
    const tcp::endpoint place(
        asio::ip::make_address(address == "localhost" ? "127.0.0.1" : address), port);
    site.gate.on_loopback = place.address().is_loopback();
    listener_->acceptor = tcp::acceptor(listener_->io, place);
    listener_->acceptor.non_blocking(true);
  } catch (const boost::system::system_error& error) {
    throw std::runtime_error("cannot listen on " + address + ", port " + std::to_string(port) +
                             ": " + error.code().message());
  }
}

Server::~Server() = default;

uint16_t Server::port() const { return listener_->acceptor.local_endpoint().port(); }

void Server::run(const std::function<bool()>& stop) {
  std::atomic<bool> stopping = false;
  std::list<Connection> connections;
  while (!stop()) {
    connections.remove_if(std::mem_fn(&Connection::ended));
    pollfd waiting{listener_->acceptor.native_handle(), POLLIN, 0};
    // Beyond the limit, clients wait in the kernel's queue.
    if (poll(&waiting, connections.size() < kMaxConnections ? 1 : 0, 100) <= 0) continue;
    try {
      Connection& fresh = connections.emplace_back(listener_->site, stopping);
      try {
        listener_->acceptor.accept(fresh.socket());
        fresh.start();
      } catch (const std::exception&) {
        connections.pop_back();
        throw;
      }
    } catch (const std::exception&) {
      poll(nullptr, 0, 100);  // Descriptors or threads have run out, or the client has gone.
    }
  }
  stopping = true;
}

}  // namespace sinew::tools::view
