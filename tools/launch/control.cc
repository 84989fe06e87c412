#include "tools/launch/control.h"

#include <fmt/core.h>

#include <algorithm>
#include <ctime>
#include <list>
#include <set>

#include "protocol/domain.h"
#include "protocol/launch_folder.h"
#include "support/cli.h"
#include "support/suggest.h"
#include "support/table.h"
#include "support/text.h"
#include "tools/launch/console.h"
#include "tools/launch/feed.h"

namespace sinew::tools::launch {
namespace {

using namespace std::chrono_literals;
namespace fs = std::filesystem;
using nlohmann::json;
using support::printable;

// The daemon bounds these requests by the manifest's timeouts.
constexpr auto kDaemonDecides = std::chrono::nanoseconds::max();

void warn(const std::string& text) { fmt::print(stderr, "sinew: {}\n", printable(text)); }

std::string host_in(const json& row) { return row["host"].is_null() ? "" : row["host"]; }

// This host's component goes first.
std::string host_of(const std::string& component, const json& rows) {
  std::vector<std::string> names;
  std::vector<std::string> hosts;
  for (const json& row : rows) {
    names.push_back(row.at("name"));
    if (names.back() == component) hosts.push_back(host_in(row));
  }
  if (names.empty())
    throw std::runtime_error("no component is up: start some with `sinew up MANIFEST`");
  if (hosts.empty())
    throw std::runtime_error(printable(support::unknown_word("component", component, names)));
  if (hosts.size() > 1 && !hosts[0].empty()) {
    throw std::runtime_error(
        printable(fmt::format("both {} and {} run a component named {}: ask on that host", hosts[0],
                              hosts[1], component)));
  }
  return hosts[0];
}

void print_line(const LogLine& line, size_t width, bool as_json) {
  if (as_json) {
    print_json({{"component", line.component},
                {"time_ns", line.time_ns},
                {"from_supervisor", line.from_supervisor},
                {"text", line.text}});
    return;
  }
  const time_t seconds = line.time_ns / 1'000'000'000;
  tm local{};
  localtime_r(&seconds, &local);
  fmt::print("{:02}:{:02}:{:02}.{:03} {}\n", local.tm_hour, local.tm_min, local.tm_sec,
             line.time_ns / 1'000'000 % 1000, line.marked(width));
}

struct LogSource {
  std::set<std::string> components;  // Empty: all.
  std::map<std::string, uint64_t> next_lines;

  json request(bool follow) const {
    return {
        {"op", "logs"}, {"components", components}, {"next_lines", next_lines}, {"follow", follow}};
  }
  std::vector<LogLine> take(const json& message) {
    next_lines[message.at("log")] = message.at("end");
    return lines_of(message);
  }
};

void fetch_lines(const std::string& host, LogSource& source, std::vector<LogLine>& lines) {
  DaemonClient daemon = reach_daemon();
  json message = daemon.call(addressed(host, source.request(false)), 60s);
  while (!message.contains("done")) {
    if (message.contains("error")) throw std::runtime_error(message["error"].get<std::string>());
    std::ranges::move(source.take(message), std::back_inserter(lines));
    message = daemon.receive(60s).value_or(json{{"error", "the daemon has stopped answering"}});
  }
  if (!message.at("complete"))
    warn("some lines are missing: a component's keeper process does not answer");
}

[[noreturn]] void follow_lines(std::map<std::string, LogSource>& sources, size_t width,
                               bool as_json) {
  std::list<Feed> feeds;
  for (auto& [host, entry] : sources) {
    feeds.emplace_back(
        host, [&source = entry] { return source.request(true); },
        [&source = entry, width, as_json](const json& message) {
          for (const LogLine& line : source.take(message)) print_line(line, width, as_json);
        });
  }
  while (true) {
    std::vector<pollfd> descriptors;
    int64_t deadline = channels::kForever;
    for (Feed& feed : feeds) {
      feed.pump(false);
      feed.prepare_wait(descriptors, deadline);
    }
    if (fflush(stdout) != 0) throw std::runtime_error("cannot write to standard output");
    wait_for_any(descriptors, deadline);
  }
}

}  // namespace

json survey(const std::function<void(const std::string&)>& miss) {
  const json own = call_host({}, {{"op", "ps"}});
  json rows = own.at("components");
  for (json& row : rows) row["host"] = nullptr;
  const std::set<std::string> concerned = own.at("hosts");
  json answer = {{"peers", json::array()}};
  try {
    answer = call_host({}, {{"op", "ask_peers"}, {"request", {{"op", "ps"}}}});
  } catch (const std::exception& error) {
    if (!concerned.empty()) miss(std::string("other hosts are missing here: ") + error.what());
  }
  for (const json& peer : answer.at("peers")) {
    const std::string host = peer.at("host");
    if (peer.contains("answer") && peer["answer"].contains("components")) {
      for (json row : peer["answer"]["components"]) {
        row["host"] = host;
        rows.push_back(std::move(row));
      }
    } else if (concerned.contains(host)) {
      miss(fmt::format("the components on {} are missing here: {}", host,
                       peer.value("error", "no answer")));
    }
  }
  return rows;
}

json parameters(const std::vector<std::string>& words) {
  json request = {{"op", "param"}, {"component", words[0]}};
  if (words.size() > 1) request["name"] = words[1];
  if (words.size() > 2)
    request.update({{"value", words[2]}, {"folder", fs::current_path().string()}});
  return call_host(host_of(words[0], survey(warn)), request).at("parameters");
}

std::vector<LogLine> LogTail::fetch(const json& components) {
  std::set<std::string> hosts{""};
  for (const json& row : components) hosts.insert(host_in(row));
  std::vector<LogLine> lines;
  for (const std::string& host : hosts) {
    LogSource source{{}, next_lines_[host]};
    try {
      fetch_lines(host, source, lines);
    } catch (const std::exception&) {
      if (host.empty()) throw;  // survey() names the others.
    }
    next_lines_[host] = source.next_lines;
  }
  std::ranges::stable_sort(lines, {}, &LogLine::time_ns);
  return lines;
}

void ps(bool as_json) {
  const json rows = survey(warn);
  if (as_json) return print_json(rows);
  if (rows.empty()) return fmt::print("no component is up\n");
  const bool with_hosts = !rows.back()["host"].is_null();
  std::vector<std::string> headings = {"NAME", ">PID", "STATE", ">RESTARTS", "MANIFEST", "DETAIL"};
  if (with_hosts) headings.insert(headings.begin() + 1, "HOST");
  support::Table table(headings);
  for (const json& row : rows) {
    std::vector<std::string> cells = {row.at("name"),
                                      row.at("pid").is_null() ? "-" : row["pid"].dump(),
                                      row.at("state"),
                                      row.at("restarts").dump(),
                                      fs::path(row.at("manifest").get<std::string>()).filename(),
                                      row.at("detail")};
    if (with_hosts)
      cells.insert(cells.begin() + 1, row["host"].is_null() ? "(this)" : host_in(row));
    table.add(std::move(cells));
  }
  fmt::print("{}", table.text());
}

void down(const std::string& manifest, bool as_json) {
  json stopped = json::array();
  // Launches outlive a daemon, and it takes a new one to see them out.
  if (DaemonClient::connect() ||
      !protocol::LaunchFolder::list(protocol::DomainPath().folder()).empty()) {
    const fs::path path = manifest;
    const std::string name =
        path.has_parent_path()
            ? fs::weakly_canonical(fs::absolute(path).parent_path()) / path.filename()
            : path;
    stopped = call_host({}, {{"op", "down"}, {"manifest", name}}, kDaemonDecides).at("stopped");
  }
  json paths = json::array();
  std::string unconfirmed;
  for (const json& launch : stopped) {
    paths.push_back(launch.at("manifest"));
    // The stop spreads by itself, and this only waits for it.
    for (const json& host : launch.at("hosts")) {
      try {
        for (json state = json::object();
             !state.contains("gone") && !state.value("ended", false);) {
          state = call_host(host,
                            {{"op", "watch"},
                             {"id", launch.at("id")},
                             {"seen", state.value("version", uint64_t{0})}},
                            2min);
        }
      } catch (const std::exception& error) {
        unconfirmed = error.what();
      }
    }
    if (!as_json) fmt::print("stopped {}\n", printable(paths.back().get<std::string>()));
  }
  if (as_json) print_json({{"stopped", paths}});
  if (!as_json && paths.empty()) fmt::print("no manifest was up on this host\n");
  if (!unconfirmed.empty())
    throw std::runtime_error("components may still run on " + printable(unconfirmed));
}

void restart(const std::string& component, bool as_json) {
  const json status = call_host(host_of(component, survey(warn)),
                                {{"op", "restart"}, {"component", component}}, kDaemonDecides);
  const int pid = status.at("pid");
  if (as_json) {
    print_json({{"name", component},
                {"pid", pid != 0 ? json(pid) : json()},
                {"state", status.at("state")},
                {"restarts", status.at("restarts")}});
  } else {
    fmt::print("restarted {}{}\n", component, pid != 0 ? fmt::format(", pid {}", pid) : "");
  }
}

void param(std::vector<std::string> words, bool as_json) {
  if (const size_t dot = words[0].find('.'); dot != std::string::npos) {
    const std::string rest = words[0].substr(dot + 1);
    words[0].resize(dot);
    const size_t equals = rest.find('=');
    if (equals != std::string::npos) words.insert(words.begin() + 1, rest.substr(equals + 1));
    words.insert(words.begin() + 1, rest.substr(0, equals));
  }
  if (words.size() > 3) throw support::UsageError("write COMPONENT [PARAMETER [VALUE]]");
  const json shown = parameters(words);
  const bool one = words.size() > 1 && !words[1].empty();
  if (as_json) return print_json(one ? shown.at(0) : shown);
  if (one) return fmt::print("{}\n", printable(shown.at(0).at("value").get<std::string>()));
  support::Table table({"NAME", "VALUE", "TYPE", "LIVE", "HELP"});
  for (const json& row : shown) {
    table.add({row.at("name"), row.at("value"), row.at("type"), row.at("live") ? "yes" : "no",
               row.at("help")});
  }
  fmt::print("{}", table.text());
}

void logs(const LogChoices& choices, bool as_json) {
  const json rows = survey(warn);
  std::map<std::string, LogSource> sources;
  for (const std::string& name : choices.components)
    sources[host_of(name, rows)].components.insert(name);
  if (choices.components.empty()) sources[{}];
  size_t width = 1;
  for (const json& row : rows) {
    const std::string name = row.at("name");
    if (choices.components.empty()) sources[host_in(row)];
    if (choices.components.empty() || std::ranges::count(choices.components, name) != 0)
      width = std::max(width, name.size());
  }
  std::vector<LogLine> lines;
  for (auto source = sources.begin(); source != sources.end();) {
    try {
      fetch_lines(source->first, source->second, lines);
      ++source;
    } catch (const std::exception& error) {
      if (source->first.empty() || !choices.components.empty()) throw;
      warn(fmt::format("the lines from {} are missing here: {}", source->first, error.what()));
      source = sources.erase(source);
    }
  }
  std::ranges::stable_sort(lines, {}, &LogLine::time_ns);
  for (size_t i = lines.size() - std::min<uint64_t>(choices.lines, lines.size()); i < lines.size();
       ++i) {
    print_line(lines[i], width, as_json);
  }
  lines = {};
  if (choices.follow) follow_lines(sources, width, as_json);
  if (rows.empty()) warn("no component is up");
}

}  // namespace sinew::tools::launch
