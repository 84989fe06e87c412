#include "tools/launch/systemd.h"

#include <fmt/core.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>

#include "channels/status.h"
#include "protocol/domain.h"
#include "support/file.h"
#include "support/text.h"
#include "tools/launch/feed.h"
#include "tools/launch/prepare.h"

namespace sinew::tools::launch {
namespace {

using namespace std::chrono_literals;
namespace fs = std::filesystem;

constexpr std::string_view kHeading = "# Written by `sinew units`, which overwrites this file.\n";
// What the launcher and the daemon add to the components' own time to stop.
constexpr auto kStopMargin = 15s;

// One word, as systemd.syntax(7) quotes it. "%" would start a specifier even within quotes.
std::string unit_word(std::string_view text) {
  std::string word = "\"";
  for (const unsigned char c : text) {
    if (c < ' ' || c > '~' || c == '"' || c == '\\') {
      word += fmt::format("\\x{:02x}", c);
    } else {
      word.append(c == '%' ? 2 : 1, static_cast<char>(c));
    }
  }
  return word + '"';
}

// The ":" before the program keeps "$" from naming variables: see systemd.service(5).
std::string command_line(const std::string& program, const std::vector<std::string>& arguments) {
  const std::string path = program_folder() / program;
  if (std::ranges::any_of(path, [](unsigned char c) {
        return c < ' ' || c == 0x7F || c == '"' || c == '\'' || c == '\\';
      })) {
    throw std::runtime_error(
        "systemd runs no program with a quote, a backslash or a control character in its path: " +
        support::printable(path));
  }
  std::string line = unit_word(":" + path);
  for (const std::string& argument : arguments) line += ' ' + unit_word(argument);
  return line;
}

std::string name_part(std::string text) {
  text.resize(std::min<size_t>(text.size(), 100));
  std::ranges::replace_if(
      text, [](unsigned char c) { return isalnum(c) == 0 && c != '-' && c != '.'; }, '_');
  return text;
}

// Both units run as this user and in this domain, and find programs where this command did.
std::string common_lines(const UnitChoices& choices) {
  std::string lines = choices.for_user ? "" : fmt::format("User={}\n", geteuid());
  lines += fmt::format("Environment={}=1\n", kManagedVariable);
  for (const char* name : {"SINEW_DOMAIN", "SINEW_RUNTIME_DIR", "PATH"}) {
    if (const char* value = getenv(name))
      lines += "Environment=" + unit_word(fmt::format("{}={}", name, value)) + '\n';
  }
  return lines + "\n[Install]\nWantedBy=" + (choices.for_user ? "default" : "multi-user") +
         ".target\n";
}

std::string daemon_unit(const UnitChoices& choices, std::chrono::seconds stop_time) {
  std::vector<std::string> arguments;
  if (!choices.links.empty()) arguments = {"--links", fs::absolute(choices.links)};
  const bool needs_network = !choices.links.empty() && !choices.for_user;
  return fmt::format(
      "[Unit]\nDescription=Sinew daemon of the domain {}\nStartLimitBurst=20\n{}\n"
      "[Service]\nType=exec\nExecStart={}\nRestart=on-failure\n"
      "# Components outlive the daemon, and the next one adopts them.\nKillMode=process\n"
      "OOMPolicy=continue\nTimeoutStopSec={}\n"
      "# Components inherit these.\nLimitRTPRIO=99\nLimitMEMLOCK=infinity\n",
      protocol::DomainPath().name(),
      needs_network ? "Wants=network-online.target\nAfter=network-online.target\n" : "",
      command_line("sinewd", arguments), stop_time.count());
}

std::string manifest_unit(const std::string& manifest, const std::string& daemon,
                          std::chrono::seconds stop_time) {
  return fmt::format(
      "[Unit]\nDescription=Sinew manifest {0}\nWants={1}\nAfter={1}\n\n"
      "[Service]\nType=notify\nExecStart={2}\n"
      "# The manifest has the timeouts of the start, and says what is restarted.\n"
      "TimeoutStartSec=infinity\nTimeoutStopSec={3}\n",
      name_part(fs::path(manifest).filename()), daemon, command_line("sinew", {"up", manifest}),
      stop_time.count());
}

void refuse_foreign(const fs::path& path) {
  std::string first_line;
  if (std::getline(std::ifstream(path), first_line) && first_line + '\n' != kHeading) {
    throw std::runtime_error(support::printable(path.string()) +
                             " exists, and is not of this command's making");
  }
}

}  // namespace

std::vector<std::string> write_units(const UnitChoices& choices) {
  const System system = prepare({.manifest = choices.manifest}, OtherHosts::kIfLinked);
  std::vector<std::string> hosts = system.manifest.hosts();
  if (!hosts.empty() && choices.links.empty()) {
    throw std::runtime_error("the manifest places components on " + hosts[0] +
                             ", so the daemon's unit needs --links FILE");
  }
  if (!choices.links.empty() && !fs::is_regular_file(choices.links)) {
    throw std::runtime_error("--links: there is no file " + support::printable(choices.links));
  }
  hosts.emplace_back();
  std::chrono::nanoseconds bound{};
  for (const std::string& host : hosts)
    bound = std::max(bound, system.manifest.part(host).stop_bound());
  const auto stop_time = std::chrono::ceil<std::chrono::seconds>(bound + kStopMargin);

  const std::string domain = protocol::DomainPath().name();
  const std::string suffix = (domain == "default" ? "" : "-" + domain) + ".service";
  const fs::path folder = choices.folder;
  const fs::path daemon = folder / ("sinewd" + suffix);
  const fs::path launcher =
      folder / ("sinew-" + name_part(fs::path(system.manifest.path).stem()) + suffix);
  refuse_foreign(daemon);
  refuse_foreign(launcher);
  const std::string daemon_text = daemon_unit(choices, stop_time);
  fs::create_directories(folder);
  support::replace_file(daemon, {kHeading, daemon_text + common_lines(choices)});
  support::replace_file(
      launcher, {kHeading, manifest_unit(system.manifest.path, daemon.filename(), stop_time) +
                               common_lines(choices)});
  return {daemon, launcher};
}

void notify_ready() {
  const char* variable = getenv("NOTIFY_SOCKET");
  const std::string_view name = variable != nullptr ? variable : "";
  sockaddr_un address{.sun_family = AF_UNIX};
  if (name.empty() || name.size() > sizeof address.sun_path) return;
  name.copy(address.sun_path, name.size());
  if (name[0] == '@') address.sun_path[0] = '\0';
  const channels::Fd socket(::socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0));
  const std::string_view message = "READY=1";
  sendto(socket.get(), message.data(), message.size(), MSG_NOSIGNAL,
         reinterpret_cast<sockaddr*>(&address), offsetof(sockaddr_un, sun_path) + name.size());
}

}  // namespace sinew::tools::launch
