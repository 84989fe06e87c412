#include "daemon/mirror/config.h"

#include <arpa/inet.h>
#include <fnmatch.h>

#include <algorithm>
#include <charconv>
#include <filesystem>

#include "channels/shape.h"
#include "channels/status.h"
#include "support/yaml.h"

namespace sinew::mirror {
namespace {

using namespace std::chrono_literals;
using support::Yaml;

constexpr size_t kMaxHostName = 46;  // "link:NAME" fits channels::Client::name.
constexpr size_t kMaxPatterns = 1024;
constexpr uint64_t kLeastRate = 1024;

bool is_word(std::string_view text) {
  return !text.empty() && text[0] != '.' && text[0] != '-' && std::ranges::all_of(text, [](char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') || c == '_' ||
           c == '-' || c == '.';
  });
}

bool is_numeric(int family, const std::string& host) {
  in6_addr ignored{};
  // An IPv6 address may name its interface, as in fe80::1%eth0.
  const std::string bare = family == AF_INET6 ? host.substr(0, host.find('%')) : host;
  return inet_pton(family, bare.c_str(), &ignored) == 1;
}

std::string host_name(const Yaml& node) {
  try {
    check_host_name(node.text());
  } catch (const std::invalid_argument& error) {
    node.fail(error.what());
  }
  return node.text();
}

uint16_t port_of(const Yaml& node, std::string_view digits) {
  uint16_t port = 0;
  const auto [end, error] = std::from_chars(digits.begin(), digits.end(), port);
  if (error != std::errc() || end != digits.end() || port == 0) {
    node.fail("the port in '" + node.text() + "' is no number from 1 to 65535");
  }
  return port;
}

Address address(const Yaml& node) {
  const std::string& text = node.text();
  if (is_numeric(AF_INET6, text)) return {text};
  Address result{text};
  if (const size_t colon = text.rfind(':'); colon != text.npos && !text.ends_with(']')) {
    result = {text.substr(0, colon), port_of(node, std::string_view(text).substr(colon + 1))};
  }
  std::string& host = result.host;
  bool valid = false;
  if (host.starts_with('[') && host.ends_with(']')) {
    host = host.substr(1, host.size() - 2);
    valid = is_numeric(AF_INET6, host);
  } else if (host.find_first_not_of("0123456789.") == host.npos) {
    valid = is_numeric(AF_INET, host);
  } else {
    valid = is_word(host) && host.size() <= 253;
  }
  if (!valid) {
    node.fail("'" + text +
              "' is no address: write one like 192.0.2.1:7463, robot.local or \"[::1]:7463\"");
  }
  return result;
}

Address own_address(const Yaml& node) {
  Address result = address(node);
  if (!is_numeric(AF_INET, result.host) && !is_numeric(AF_INET6, result.host)) {
    node.fail("'" + result.host + "' is a name: give an IP address, or 0.0.0.0 for all of them");
  }
  return result;
}

Patterns patterns(const std::optional<Yaml>& node) {
  Patterns result;
  if (!node || node->is_null()) return result;
  for (const Yaml& item : node->one_or_more()) {
    const std::string& text = item.text();
    if (!item.is_quoted() && (text == "true" || text == "false")) {
      item.fail("this is a list of channels: write [\"*\"] for all, or [] for none");
    }
    std::string name = text;
    std::ranges::replace(name, '*', '_');
    try {
      channels::check_channel_name(name);
    } catch (const channels::Error&) {
      item.fail("'" + text +
                "' is no pattern: it has 1 to 255 letters, digits, '_', '-', '.', '/' and '*'");
    }
    result.list.push_back(text);
  }
  if (result.list.size() > kMaxPatterns) node->fail("a list has at most 1024 patterns");
  return result;
}

PeerConfig peer(const Yaml& name, const Yaml& node) {
  node.allow_keys({"address", "read", "write", "start", "rate", "newest_only", "timeout"});
  PeerConfig result{.name = host_name(name),
                    .read = patterns(node.find("read")),
                    .write = patterns(node.find("write")),
                    .newest_only = patterns(node.find("newest_only"))};
  if (const auto value = node.find("address")) result.address = address(*value);
  if (const auto value = node.find("start")) result.start = value->boolean();
  if (const auto value = node.find("rate")) {
    result.rate = value->size();
    if (result.rate < kLeastRate) value->fail("it is in bytes a second, and at least 1KiB");
  }
  if (const auto value = node.find("timeout")) {
    result.timeout = value->duration();
    if (result.timeout < 100ms || result.timeout > 10min) {
      value->fail("it must be from 100ms to 10min");
    }
  }
  return result;
}

std::string keys_path(const Yaml& root, const std::string& path, const std::string& name) {
  const std::optional<Yaml> security = root.find("security");
  const std::optional<Yaml> keys = root.find("keys");
  if (security && security->one_of({"tls", "plain"}) == "plain") {
    if (keys) keys->fail("plain TCP uses no keys: remove this, or `security: plain`");
    return {};
  }
  const std::filesystem::path folder = std::filesystem::absolute(path).parent_path();
  return (folder / (keys ? keys->text() : "keys/" + name + ".pem")).lexically_normal();
}

}  // namespace

void check_host_name(std::string_view name) {
  if (is_word(name) && name.size() <= kMaxHostName) return;
  throw std::invalid_argument("'" + std::string(name.substr(0, 2 * kMaxHostName)) +
                              "' cannot name a host: a name has 1 to 46 letters, digits, '_', '-' "
                              "and '.', and starts with neither of the last two");
}

std::string Address::text() const {
  return (host.find(':') != host.npos ? "[" + host + "]" : host) + ":" + std::to_string(port);
}

bool Patterns::match(const std::string& channel) const {
  return std::ranges::any_of(list, [&](const std::string& pattern) {
    return fnmatch(pattern.c_str(), channel.c_str(), 0) == 0;
  });
}

Config read_config(const std::string& path) {
  const Yaml root = Yaml::read_file(path);
  root.allow_version(1);
  root.allow_keys({"version", "name", "listen", "security", "keys", "peers"});
  Config config{.name = host_name(root.at("name"))};
  config.keys = keys_path(root, path, config.name);
  if (const auto value = root.find("listen")) config.listen = own_address(*value);

  const Yaml peers = root.at("peers");
  if (peers.entries().size() > kMaxPeers) peers.fail("a host has at most 64 peers");
  for (const auto& [name, node] : peers.entries()) {
    const PeerConfig& added = config.peers.emplace_back(peer(name, node));
    if (added.name == config.name) name.fail("'" + added.name + "' is this host's own name");
    if (!added.address && !config.listen) {
      name.fail("nobody can dial: give '" + added.name + "' an `address`, or this host a `listen`");
    }
  }
  return config;
}

}  // namespace sinew::mirror
