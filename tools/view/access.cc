#include "tools/view/access.h"

#include <arpa/inet.h>

#include <algorithm>
#include "support/text.h"

namespace sinew::tools::view {
namespace {

// In a time that does not tell how much was right.
bool is_token(std::string_view given, std::string_view token) {
  if (given.size() != token.size()) return false;
  unsigned difference = 0;
  for (size_t i = 0; i < token.size(); ++i)
    difference |= static_cast<unsigned char>(given[i] ^ token[i]);
  return difference == 0;
}

// A stranger's name that resolves to this host would make a stranger's page one of ours.
bool is_our_name(const Gate& gate, std::string host) {
  const size_t colon = host.rfind(':');
  if (colon != host.npos && host.find_first_not_of("0123456789", colon + 1) == host.npos)
    host.resize(colon);
  host = support::lower_case(host);
  if (host == "localhost" || host == "[::1]" || std::ranges::count(gate.names, host) != 0)
    return true;
  unsigned char address[16];
  if (host.find('\0') != host.npos) return false;
  if (inet_pton(AF_INET, host.c_str(), address) == 1) return !gate.on_loopback || address[0] == 127;
  return !gate.on_loopback && host.starts_with('[') && host.ends_with(']') &&
         inet_pton(AF_INET6, host.substr(1, host.size() - 2).c_str(), address) == 1;
}

std::string choose_subprotocol(const std::string& offered) {
  std::string list = "," + offered + ",";
  std::erase(list, ' ');
  for (const std::string known : {kPageProtocol, "foxglove.websocket.v1", "foxglove.sdk.v1"}) {
    if (list.find("," + known + ",") != list.npos) return known;
  }
  return "";
}

}  // namespace

Access judge(const Gate& gate, const Visit& visit) {
  if (!is_our_name(gate, visit.host)) return {"this host has no such name: see --name"};
  std::string_view path = std::string_view(visit.target).substr(0, visit.target.find('?'));
  if (!path.starts_with('/')) return {"the target is no path"};
  path.remove_prefix(1);
  Access access{.subprotocol = choose_subprotocol(visit.subprotocols)};
  const std::string_view first = path.substr(0, path.find('/'));
  access.may_change = is_token(first, gate.token);
  if (access.may_change) path.remove_prefix(std::min(first.size() + 1, path.size()));
  if (path.find('/') != path.npos) return {"the token is wrong"};
  if (!gate.on_loopback && !access.may_change)
    return {"this address needs the token: use the link that `sinew view` has printed"};
  // Foxglove is a page of its own, and so has another origin.
  const bool is_foxglove = access.may_change && access.subprotocol.starts_with("foxglove");
  if (!visit.origin.empty() && visit.origin != "http://" + visit.host && !is_foxglove)
    return {"other pages may not connect, but Foxglove may with the token"};
  access.file = path;
  return access;
}

}  // namespace sinew::tools::view
