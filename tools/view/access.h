// Who may see the viewer, and who may change anything through it.
#pragma once

#include <string>
#include <vector>

namespace sinew::tools::view {

struct Gate {
  std::string token;
  bool on_loopback = true;         // On any other address, looking needs the token too.
  std::vector<std::string> names;  // Those of this host, in lower case, beside "localhost".
};

struct Visit {
  std::string target;  // As in "/TOKEN/page.js".
  std::string host;
  std::string origin;  // Empty if the client is no browser, or only loads the page.
  std::string subprotocols;
};

struct Access {
  const char* refusal = nullptr;
  std::string file;  // What the target names, after the token. It has no '/'.
  bool may_change = false;
  std::string subprotocol;  // The one to speak, if any is known.
};

inline constexpr const char* kPageProtocol = "sinew.view.v1";

Access judge(const Gate& gate, const Visit& visit);

}  // namespace sinew::tools::view
