// sinew view: a web page and a server for Foxglove, on the running system or on a recording.
#include <fmt/core.h>
#include <unistd.h>

#include "channels/posix.h"
#include "support/cli.h"
#include "support/file.h"
#include "support/text.h"
#include "tools/cli/daemon_client.h"
#include "tools/view/sessions.h"
#include "tools/watch/stop_signal.h"

namespace sinew::tools::view {
namespace {

namespace fs = std::filesystem;

struct ViewFlags {
  std::vector<std::string> recording;
  std::string address = "127.0.0.1";
  uint64_t port = 8765;
  std::vector<std::string> names;
  bool json = false;
};

// Not a flag, which all users of the host could read.
std::string choose_token() {
  if (const char* given = std::getenv("SINEW_VIEW_TOKEN")) {
    const std::string token = given;
    if (token.size() >= 16 &&
        std::ranges::all_of(token, [](unsigned char c) { return std::isalnum(c) != 0; }))
      return token;
    throw support::UsageError("SINEW_VIEW_TOKEN must be at least 16 letters and digits");
  }
  return fmt::format("{:016x}{:016x}", channels::random_id(), channels::random_id());
}

std::map<std::string, std::string> read_page() {
  constexpr size_t kLargest = size_t{8} << 20;
  std::map<std::string, std::string> files;
  for (const auto& file : fs::directory_iterator(program_folder() / "../share/sinew/view"))
    files[file.path().filename()] = support::read_file(file.path(), kLargest);
  // Without them, the page says what to install.
  for (const char* name : {"three.min.js", "examples/js/controls/OrbitControls.js"}) {
    const fs::path file = fs::path("/usr/share/javascript/three") / name;
    files[file.filename()] = fs::exists(file) ? support::read_file(file, kLargest) : "";
  }
  return files;
}

int serve(const ViewFlags& flags) {
  const auto open_source = [&] {
    return flags.recording.empty() ? open_live_source() : open_recorded_source(flags.recording);
  };
  open_source()->overview();
  const std::string host = channels::host_name();
  Site site{{.token = choose_token(), .names = flags.names}, read_page()};
  site.talk = [&](WebSocket& socket, const Access& access) {
    const std::unique_ptr<Source> source = open_source();
    access.subprotocol == kPageProtocol
        ? talk_to_page(socket, *source, access.may_change, site.refusals)
        : talk_to_foxglove(socket, *source, site.refusals);
  };
  Server server(flags.address, static_cast<uint16_t>(flags.port), site);
  if (!site.gate.on_loopback)
    site.gate.names.insert(site.gate.names.end(), {host, host + std::string(".local")});
  for (std::string& name : site.gate.names) name = support::lower_case(name);

  const bool everywhere = flags.address == "0.0.0.0" || flags.address == "::";
  const std::string shown = everywhere ? host
                            : flags.address.find(':') != std::string::npos
                                ? "[" + flags.address + "]"
                                : flags.address;
  const std::string place = fmt::format("://{}:{}/{}/", shown, server.port(), site.gate.token);
  catch_stop_signals();
  if (flags.json) {
    print_json({{"url", "http" + place},
                {"foxglove", "ws" + place},
                {"port", server.port()},
                {"token", site.gate.token}});
  } else {
    fmt::print("The page:      http{0}\nFor Foxglove:  ws{0}\n", place);
  }
  std::fflush(stdout);
  if (!site.gate.on_loopback)
    fmt::print(stderr, "sinew view: warning: nothing is encrypted, not even the token\n");
  server.run(stop_requested);
  fmt::print(stderr, "sinew view: {} visits refused, {} malformed\n", site.refusals.visits.load(),
             site.refusals.malformed.load());
  return 0;
}

}  // namespace
}  // namespace sinew::tools::view

int main(int argc, char** argv) {
  sinew::support::Command view(
      "sinew view", "Shows the running system or a recording, in a browser or in Foxglove.");
  auto& flags = view.state<sinew::tools::view::ViewFlags>();
  view.option("FILE", flags.recording,
              "MCAP files, or a folder of them. With none, the running system");
  view.option("--address", flags.address,
              "Where to listen (default 127.0.0.1). Any other needs the token");
  view.option("--port", flags.port, "Default 8765. 0 takes a free one").range(0, 65535);
  view.option("--name", flags.names, "Another name by which browsers may reach this host");
  view.json_flag(flags.json);
  view.action([&flags] { return sinew::tools::view::serve(flags); });
  return view.main(argc, argv);
}
