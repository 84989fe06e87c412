#include "tests/hosts/cluster.h"

#include <netinet/in.h>
#include <sys/socket.h>
#include <unistd.h>

#include <csignal>
#include <nlohmann/json.hpp>

#include "bench/lab/child.h"
#include "protocol/socket.h"

namespace sinew::test {
namespace {

using nlohmann::json;

int64_t patient_deadline() { return channels::deadline_after(Duration(kPatience).count()); }

void require(bool condition, const std::string& failure) {
  if (!condition) throw std::runtime_error(failure);
}

std::string flow_map(const Host::Keys& keys) {
  std::string text;
  for (const auto& [key, value] : keys) text.append(key).append(": ").append(value).append(", ");
  return "{" + text + "}";
}

std::string address_of(const Host& host) { return host.ip() + ":" + std::to_string(host.port()); }

// Varies along the packet, so that a piece in the wrong place shows.
uint64_t word_at(uint64_t number, size_t size, size_t offset) {
  return offset == 0 ? number : (number + size * 31 + offset) * 0x9e3779b97f4a7c15;
}

}  // namespace

uint16_t free_port() {
  const channels::Fd probe(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0));
  sockaddr_in address{.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
  socklen_t size = sizeof address;
  auto* const raw = reinterpret_cast<sockaddr*>(&address);
  require(bind(probe.get(), raw, size) == 0 && getsockname(probe.get(), raw, &size) == 0,
          "loopback has no free port");
  return ntohs(address.sin_port);
}

// On loopback each host has an address of its own, which no dialling socket takes a port of.
Host::Host(Cluster& cluster, size_t index)
    : cluster_(cluster),
      index_(index),
      name_(1, static_cast<char>('a' + index)),
      ip_(cluster.network() != nullptr ? bench::Network::address(index)
                                       : "127.0.0." + std::to_string(index + 2)),
      port_(free_port()),
      domain_({.name = name_, .timeout = kPatience}) {
  keys = {{"name", name_}, {"listen", address_of(*this)}, {"security", "plain"}};
}

// A daemon that stops in order takes its components with it.
Host::~Host() {
  if (!daemon_ || !daemon_->running()) return;
  daemon_->signal(SIGTERM);
  daemon_->signal(SIGCONT);
  const Outcome outcome = daemon_->wait();
  if (outcome.status == 0) return;
  fprintf(stderr, "the daemon of '%s' ended with %d:\n%s", name_.c_str(), outcome.status,
          outcome.err.c_str());
  abort();
}

void Host::enter() const {
  if (cluster_.network() != nullptr) cluster_.network()->host(index_).enter();
}

std::unique_ptr<Process> Host::spawn(std::vector<std::string> command) const {
  if (clock_ahead_s != 0) {
    command.insert(command.begin(),
                   {"unshare", "--time", "--monotonic", std::to_string(clock_ahead_s)});
  }
  return std::make_unique<Process>([&]() -> int {
    enter();
    setenv("SINEW_DOMAIN", name_.c_str(), 1);
    bench::execute(command);
  });
}

Outcome Host::sinew(std::vector<std::string> arguments) const {
  arguments.insert(arguments.begin(), program("sinew"));
  return spawn(arguments)->wait();
}

std::string Host::write_links_file() const {
  Keys entries;
  for (const auto& [peer, values] : peers) entries[peer] = flow_map(values);
  Keys all = keys;
  all["peers"] = flow_map(entries);
  return cluster_.folder().write(name_ + ".yaml", flow_map(all));
}

void Host::start() {
  kill();
  daemon_ = spawn({program("sinewd"), "--links", write_links_file()});
  const bool settled = eventually(
      [&] { return !daemon_->running() || daemon_->err().find(" serves ") != std::string::npos; });
  require(settled && daemon_->running(), "the daemon did not start: " + daemon_->err());
}

channels::Fd Host::send(const json& request) const {
  channels::Fd connection = protocol::try_connect(cluster_.folder().path() / name_);
  require(static_cast<bool>(connection), "no daemon listens on '" + name_ + "'");
  protocol::send_frame(connection, protocol::Kind::kJson, request.dump(), {}, patient_deadline());
  return connection;
}

json receive(const channels::Fd& connection) {
  return json::parse(protocol::receive_frame(connection, patient_deadline()).body);
}

json Host::ask(const json& request) const { return receive(send(request)); }

json Host::link(const Host& peer) const {
  const json answer = ask({{"op", "links"}});
  for (const json& entry : answer.at("links")) {
    if (entry.at("peer") == peer.name()) return entry;
  }
  throw std::runtime_error("'" + name_ + "' has no peer '" + peer.name() + "'");
}

uint64_t Host::count(const Host& peer, const std::string& key) const { return link(peer).at(key); }

bool Host::linked(const Host& peer) const { return link(peer).at("state") == "up"; }

std::string Host::state_of(const Host& peer, const std::string& channel,
                           const char* direction) const {
  const json entry = link(peer);
  for (const json& item : entry.at("channels")) {
    if (item.at("name") != channel || item.at("direction") != direction) continue;
    return item.at(item.at("state") == "flowing" ? "priority" : "error");
  }
  return {};
}

std::string Host::refusals() const {
  const json answer = ask({{"op", "links"}});
  std::string lines;
  for (const json& refusal : answer.at("refused")) {
    lines += refusal.at("reason").get<std::string>() + '\n';
  }
  return lines;
}

Cluster::Cluster(size_t hosts, Wiring wiring) {
  setenv("SINEW_RUNTIME_DIR", folder_.path().c_str(), 1);
  try {
    if (wiring == Wiring::kNamespaces) {
      require(getenv("SINEW_LOOPBACK") == nullptr, "SINEW_LOOPBACK is set");
      // A daemon reads /proc of its clients, which it may not from a user namespace below theirs.
      if (geteuid() != 0) bench::enter_own_user_namespace();
      network_.emplace(hosts);
    }
  } catch (const std::runtime_error& error) {
    why_loopback_ = error.what();
    printf("The hosts share loopback, and have no namespaces of their own: %s\n", error.what());
    fflush(stdout);
  }
  for (size_t i = 0; i < hosts; ++i) hosts_.emplace_back(*this, i);
  for (Host& host : hosts_) {
    for (const Host& peer : hosts_) {
      if (&peer == &host) continue;
      // The timeout is for a loaded machine.
      host.peers[peer.name()] = {
          {"address", address_of(peer)}, {"read", "'*'"}, {"write", "'*'"}, {"timeout", "30s"}};
    }
  }
}

Cluster::~Cluster() {
  hosts_.clear();
  unsetenv("SINEW_RUNTIME_DIR");
}

void Cluster::set_for_all_peers(const std::string& key, const std::string& value) {
  for (Host& host : hosts_) {
    for (auto& [peer, keys] : host.peers) keys[key] = value;
  }
}

void Cluster::use_tls() {
  std::vector<std::string> arguments{"keys", "--out", folder_.path() / "keys"};
  for (Host& host : hosts_) {
    host.keys.erase("security");
    arguments.push_back(host.name());
  }
  const Outcome outcome = hosts_.front().sinew(arguments);
  require(outcome.status == 0, outcome.err);
}

void Cluster::start() {
  for (Host& host : hosts_) host.start();
  await_links();
}

void Cluster::await_links() {
  for (const Host& host : hosts_) {
    json links;
    const bool all_up = eventually([&] {
      links = host.ask({{"op", "links"}}).at("links");
      return std::ranges::all_of(links, [](const json& link) { return link.at("state") == "up"; });
    });
    require(all_up, "'" + host.name() + "' is not linked with all: " + links.dump());
  }
}

void await_flow(const Host& from, const Host& to, const std::string& channel) {
  std::string state;
  const bool flows = eventually([&] {
    state = from.state_of(to, channel, "out");
    return state == "normal" || state == "urgent" || state == "bulk";
  });
  require(flows, "'" + channel + "' does not flow: " + from.link(to).dump());
}

void put_numbered(Writer<Bytes>& writer, uint64_t number, size_t size) {
  Loan<Bytes> loan = writer.loan(size);
  require(static_cast<bool>(loan), "the writer has no slot");
  std::byte* const bytes = (*loan).data();
  for (size_t offset = 0; offset < size; offset += 8) {
    const uint64_t word = word_at(number, size, offset);
    std::memcpy(bytes + offset, &word, size - offset < 8 ? size - offset : 8);
  }
  require(writer.put(std::move(loan)) == Status::kOk, "the put failed");
}

uint64_t number_of(const Packet<Bytes>& packet) {
  require(static_cast<bool>(packet), "no packet came");
  const std::byte* const bytes = packet.bytes().data();
  const size_t size = packet.bytes().size();
  require(size >= 8, "the packet is too short");
  uint64_t number = 0;
  std::memcpy(&number, bytes, 8);
  for (size_t offset = 8; offset < size; offset += 8) {
    const uint64_t word = word_at(number, size, offset);
    if (std::memcmp(bytes + offset, &word, size - offset < 8 ? size - offset : 8) == 0) continue;
    throw std::runtime_error("packet " + std::to_string(number) + " is torn");
  }
  return number;
}

void Ledger::read_until(uint64_t number) {
  while (received_ + lost_ < number) {
    const Packet<Bytes> packet = reader_.next(kPatience);
    const uint64_t got = number_of(packet);
    require(got == received_ + lost_ + packet.lost() + 1,
            "after packet " + std::to_string(received_ + lost_) + " came " + std::to_string(got) +
                ", with " + std::to_string(packet.lost()) + " counted as lost");
    ++received_;
    lost_ += packet.lost();
  }
}

}  // namespace sinew::test
