// Peers that are set up wrongly or send nonsense. Each gets the reason, and other links carry on.

#include <arpa/inet.h>
#include <gmock/gmock.h>
#include <openssl/ssl.h>

#include <csignal>
#include <nlohmann/json.hpp>

#include "daemon/mirror/openssl.h"
#include "daemon/mirror/wire.h"
#include "tests/hosts/cluster.h"

namespace sinew::test {
namespace {

using channels::Fd;
using mirror::Message;
using mirror::Role;
using testing::HasSubstr;

// A connection to a daemon on loopback, on which the test speaks the wire format itself.
class Line {
 public:
  explicit Line(const Host& host, const mirror::Preamble& preamble = {})
      : socket_(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)) {
    const sockaddr_in address{AF_INET, htons(host.port()), {inet_addr(host.ip().c_str())}};
    const timeval patience{kPatience.count(), 0};
    setsockopt(socket_.get(), SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
    EXPECT_EQ(connect(socket_.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address),
              0);
    write(preamble);
    theirs = read<mirror::Preamble>();
  }

  int descriptor() const { return socket_.get(); }
  template <class T>
  void write(const T& value) const {
    ::send(socket_.get(), &value, sizeof value, MSG_NOSIGNAL);
  }
  void send(const Message& message) const {
    const std::string bytes = mirror::encode(message);
    ::send(socket_.get(), bytes.data(), bytes.size(), MSG_NOSIGNAL);
  }
  // Answers pings, and passes over other messages.
  template <class Wanted>
  Wanted await() const {
    for (;;) {
      std::string body(read<uint32_t>(), '\0');
      fill(body.data(), body.size());
      const Message message = mirror::decode(body);
      if (const auto* wanted = std::get_if<Wanted>(&message)) return *wanted;
      if (const auto* ping = std::get_if<mirror::Ping>(&message)) {
        send(mirror::Pong{ping->asked_ns, channels::monotonic_ns()});
      }
    }
  }

  mirror::Preamble theirs;

 private:
  template <class T>
  T read() const {
    T value{};
    fill(&value, sizeof value);
    return value;
  }
  void fill(void* data, size_t size) const {
    if (recv(socket_.get(), data, size, MSG_WAITALL) != static_cast<ssize_t>(size)) {
      throw std::runtime_error("the daemon hung up");
    }
  }

  Fd socket_;
};

// a and b are linked. c is the one at fault, and only it dials.
struct Refusal : testing::Test {
  Refusal() {
    a.peers["c"].erase("address");
    b.peers.erase("c");
    c.peers.erase("b");
  }

  void start() {
    a.start();
    b.start();
    ledger.emplace(b, "steady");
    writer.emplace(a.domain(), "steady");
    await_flow(a, b, "steady");
    connects = a.count(b, "connects");
  }

  void TearDown() override {
    if (!writer) return;
    put_numbered(*writer, 1);
    ledger->read_until(1);
    EXPECT_EQ(a.count(b, "connects"), connects);
  }

  void expect_refusal(const std::string& reason) {
    EXPECT_TRUE(eventually([&] { return a.refusals().find(reason) != std::string::npos; }))
        << a.refusals();
  }

  // What c's own daemon shows when it has tried.
  std::string complaint_of_c() {
    c.start();
    EXPECT_TRUE(eventually([&] { return c.link(a).at("state") == "down"; }));
    return c.sinew({"links"}).out;
  }

  // In the order of their roles.
  std::deque<Line> link_as_c() {
    std::deque<Line> lines;
    const uint64_t session = channels::random_id();
    for (const Role role :
         {Role::kControl, Role::kCalls, Role::kBulk, Role::kUrgent, Role::kNormal}) {
      const Line& line = role >= Role::kControl ? lines.emplace_back(a) : lines.emplace_front(a);
      line.send(mirror::Hello{"c", "a", session, role});
      line.await<mirror::Welcome>();
    }
    return lines;
  }

  Cluster cluster{3, Cluster::Wiring::kLoopback};
  Host& a = cluster[0];
  Host& b = cluster[1];
  Host& c = cluster[2];
  std::optional<Ledger> ledger;
  std::optional<Writer<Bytes>> writer;
  uint64_t connects = 0;
};

TEST_F(Refusal, OfAPeerWithoutCredentials) {
  cluster.use_tls();
  start();
  c.keys["security"] = "plain";
  EXPECT_THAT(complaint_of_c(), HasSubstr("it uses TLS, and this host plain TCP"));
  expect_refusal("it uses plain TCP, and this host TLS");

  const Line line(a, {.tls = 1});
  const mirror::Owned<SSL_CTX, SSL_CTX_free> context(SSL_CTX_new(TLS_client_method()));
  const mirror::Owned<SSL, SSL_free> ssl(SSL_new(context.get()));
  SSL_set_fd(ssl.get(), line.descriptor());
  ASSERT_EQ(SSL_connect(ssl.get()), 1);
  char byte = 0;
  EXPECT_LE(SSL_read(ssl.get(), &byte, 1), 0);
  expect_refusal("it showed no certificate");
}

TEST_F(Refusal, OfKeysFromAnotherAuthority) {
  cluster.use_tls();
  start();
  const std::filesystem::path other = cluster.folder().path() / "other";
  ASSERT_EQ(c.sinew({"keys", "c", "--out", other}).status, 0);
  c.keys["keys"] = "other/c.pem";
  EXPECT_THAT(complaint_of_c(), HasSubstr("its certificate is not from this host's authority"));
  expect_refusal("it does not trust this host's certificate");
}

TEST_F(Refusal, OfAHostThatIsNoPeerOrWantedAnother) {
  cluster.use_tls();
  a.peers.erase("c");
  start();
  EXPECT_THAT(complaint_of_c(), HasSubstr("'c' is not among the peers of 'a'"));
  c.peers["a"]["address"] = b.keys["listen"];
  EXPECT_THAT(complaint_of_c(), HasSubstr("the host at its address has the keys of 'b'"));
}

TEST_F(Refusal, OfAPeerThatGoesByAnothersName) {
  cluster.use_tls();
  start();
  const std::string keys = cluster.folder().path() / "keys/c.pem";
  const Line line(a, {.tls = 1});
  const mirror::Owned<SSL_CTX, SSL_CTX_free> context(SSL_CTX_new(TLS_client_method()));
  SSL_CTX_use_certificate_file(context.get(), keys.c_str(), SSL_FILETYPE_PEM);
  SSL_CTX_use_PrivateKey_file(context.get(), keys.c_str(), SSL_FILETYPE_PEM);
  const mirror::Owned<SSL, SSL_free> ssl(SSL_new(context.get()));
  SSL_set_fd(ssl.get(), line.descriptor());
  ASSERT_EQ(SSL_connect(ssl.get()), 1);
  const std::string hello = mirror::encode(mirror::Hello{"b", "a", 1, Role::kControl});
  SSL_write(ssl.get(), hello.data(), static_cast<int>(hello.size()));
  expect_refusal("it calls itself 'b', and has the keys of 'c'");
}

TEST_F(Refusal, OfAnotherVersionOrProtocol) {
  start();
  EXPECT_EQ(Line(a, {.version = 7}).theirs.version, 2U);
  expect_refusal("it speaks version 7 of the wire format, and this host version 2");
  const Line browser(a, {.magic = {'G', 'E', 'T', ' ', '/', ' ', 'H', 'T'}});
  expect_refusal("it does not speak Sinew's wire format");
}

TEST_F(Refusal, OfAnOversizedOrMalformedMessageBeforeItsBytesCome) {
  start();
  const Line silent(a);
  const Line stranger(a);
  stranger.write(UINT32_MAX);
  EXPECT_EQ(stranger.await<mirror::Goodbye>().reason,
            "it sent a message of 4294967295 bytes, and the limit is 4096");

  std::deque<Line> lines = link_as_c();
  lines[3].write(mirror::kMaxControlSize + 1);
  EXPECT_THAT(lines[3].await<mirror::Goodbye>().reason, HasSubstr("the limit is 2097152"));
  lines = link_as_c();
  lines[3].write(std::array<uint32_t, 5>{16, 0, 1, UINT32_MAX, UINT32_MAX});
  EXPECT_THAT(lines[3].await<mirror::Goodbye>().reason, HasSubstr("a malformed message"));
  lines = link_as_c();
  lines[3].send(mirror::Want{"no such name"});
  EXPECT_THAT(lines[3].await<mirror::Goodbye>().reason, HasSubstr("is ill-formed at byte 3"));
}

TEST_F(Refusal, OfAnOversizedFrame) {
  start();
  Reader<Bytes> reader(a.domain(), "small");
  const std::pair<mirror::FrameHeader, const char*> cases[] = {
      {{.stream = 1, .length = 1 << 20}, "a frame of 1048576 bytes, and the limit is 262144"},
      {{.stream = 1, .length = 8, .size = 65},
       "a packet of 65 bytes on 'small', and had offered 64"},
      {{.stream = 1, .length = 9, .size = 8}, "a frame that does not fit its packet"}};
  for (const auto& [frame, reason] : cases) {
    const std::deque<Line> lines = link_as_c();
    const Line& control = lines[3];
    control.send(mirror::Offer{.channel = "small",
                               .want = control.await<mirror::Want>().id,
                               .stream = 1,
                               .shape = {.max_size = 64}});
    control.await<mirror::Accept>();
    lines[0].write(frame);
    EXPECT_THAT(control.await<mirror::Goodbye>().reason, HasSubstr(reason));
    EXPECT_THAT(a.link(c).at("error"), HasSubstr(reason));
  }
  EXPECT_EQ(reader.next().status(), Status::kEmpty);
}

TEST_F(Refusal, OfPacketsThatThePeerMayNotWrite) {
  a.peers["c"]["write"] = "[allowed]";
  start();
  Reader<Bytes> motor(a.domain(), "motor");
  Reader<Bytes> allowed(a.domain(), "allowed");
  const std::deque<Line> lines = link_as_c();
  const Line& control = lines[3];
  const auto want = control.await<mirror::Want>();
  EXPECT_EQ(want.channel, "allowed");
  control.send(mirror::Offer{"motor", want.id, 1});
  control.send(mirror::Offer{"allowed", want.id, 2});
  EXPECT_EQ(control.await<mirror::Accept>().channel, "allowed");
  lines[0].write(mirror::FrameHeader{.stream = 1});
  lines[0].write(mirror::FrameHeader{.stream = 2});
  EXPECT_TRUE(allowed.next(kPatience));
  EXPECT_EQ(motor.next().status(), Status::kEmpty);
}

TEST_F(Refusal, ToStartWithABadFileButNotToComeBackWithOne) {
  const std::string path = a.write_links_file();
  ASSERT_EQ(a.sinew({"daemon", "start", "--links", path}).status, 0);
  const pid_t pid = a.ask({{"op", "status"}}).at("pid");
  const Outcome taken = b.sinew({"daemon", "start", "--links", path});
  EXPECT_EQ(taken.status, 1);
  EXPECT_THAT(taken.err, HasSubstr("listen on " + a.keys["listen"]));

  cluster.folder().write("a.yaml", "name: a\npeer: {}\n");
  ::kill(pid, SIGKILL);
  const Outcome links = a.sinew({"links"});
  EXPECT_EQ(links.status, 1);
  EXPECT_THAT(links.err, HasSubstr("runs without links: " + path + ":2:"));
  EXPECT_EQ(a.sinew({"daemon", "stop"}).status, 0);
}

}  // namespace
}  // namespace sinew::test
