// sinew query: describes, queries, exports and saves a map from a file or a channel.
#include <fmt/core.h>
#include <sinew/capnp.h>
#include <sinew/fusion/map.h>
#include <sinew/msg/voxel_map.capnp.h>
#include <sys/stat.h>

#include <charconv>
#include <cmath>

#include "components/cloud/formats.h"
#include "components/fusion/map/report.h"
#include "support/cli.h"
#include "support/file.h"
#include "support/text.h"
#include "support/units.h"

namespace sinew::fusion {
namespace {

using namespace std::chrono_literals;
using support::UsageError;

struct QueryOptions {
  std::string map;
  std::optional<std::string> query;
  std::vector<std::string> arguments;
  std::string out;
  std::string save;
  std::optional<Duration> timeout;
  bool overwrite = false;
  bool json = false;
};

bool is_file(const std::string& path, mode_t kind = S_IFREG) {
  struct stat info{};
  return stat(path.c_str(), &info) == 0 && (info.st_mode & S_IFMT) == kind;
}

bool names_a_file(const std::string& name) {
  return is_file(name) || is_file(name, S_IFIFO) || name.starts_with('/') ||
         name.starts_with("./") || name.starts_with("../") || name.ends_with(".map");
}

bool is_csv(const std::string& path) { return path.ends_with(".csv") || path.ends_with(".CSV"); }

void print(std::string_view text) { std::fwrite(text.data(), 1, text.size(), stdout); }

std::vector<double> parse_arguments(const std::vector<std::string>& lists) {
  std::vector<double> numbers;
  for (const std::string& list : lists) {
    const char* end = list.data() + list.size();
    for (const char* next = list.data(); next <= end; ++next) {
      next += std::strspn(next, " +");
      const auto [stop, error] = std::from_chars(next, end, numbers.emplace_back());
      if (error != std::errc{} || (stop != end && *stop != ',') || !std::isfinite(numbers.back())) {
        throw UsageError(fmt::format("--arg: '{}' is no number, nor numbers with commas between",
                                     support::printable(list)));
      }
      next = stop;
    }
  }
  return numbers;
}

class QueryCommand {
 public:
  // Finds all wrong use that it can before any map is read.
  explicit QueryCommand(const QueryOptions& options)
      : options_(options),
        selector_(options.query ? Selector::parse(*options.query) : Selector{}),
        arguments_(parse_arguments(options.arguments)) {
    if (arguments_.size() != selector_.arguments()) {
      const size_t given = arguments_.size();
      throw UsageError(fmt::format(
          "{}the query takes {}, and --arg gives {}",
          given < selector_.arguments() ? fmt::format("${} is unbound: ", given + 1) : "",
          support::count_of(selector_.arguments(), "argument"), given));
    }
    if (!options.out.empty() && !is_csv(options.out) && !cloud::format_of(options.out)) {
      throw UsageError("--out: the name must end in .ply, .pcd or .csv");
    }
    if (!options.out.empty() && options.out == options.save)
      throw UsageError("--out and --save name one file");
    for (const std::string& path : {options.out, options.save}) {
      if (options.overwrite || !is_file(path)) continue;
      throw std::runtime_error(path + " exists already: choose another name, or pass --overwrite");
    }
  }

  void run() {
    if (names_a_file(options_.map)) {
      answer(Map::load(options_.map).view());
    } else {
      answer_from_channel();
    }
    if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0) {
      throw std::runtime_error(fmt::format("cannot write the output: {}", std::strerror(errno)));
    }
  }

 private:
  void answer_from_channel() {
    const std::string name = support::printable(options_.map);
    const Duration timeout = options_.timeout.value_or(5s);
    // Only a user who has asked to wait expects a daemon that is yet to start.
    const Domain domain({.client = "sinew query",
                         .timeout = std::max<Duration>(options_.timeout.value_or(0s), 500ms)});
    std::optional<Reader<msg::VoxelMap>> reader;
    try {
      reader.emplace(domain, options_.map, PortOptions{.holds = 1});
    } catch (const Error& error) {
      throw std::runtime_error(
          fmt::format("{} is no file, and as a channel: {}", name, error.what()));
    }
    const Packet<msg::VoxelMap> packet = reader->newest(timeout);
    if (packet.status() == Status::kEmpty) {
      throw std::runtime_error(fmt::format(
          "{} is no file, and no map came on a channel of that name within {}: see `sinew ls`",
          name, support::format_duration(timeout)));
    }
    if (!packet) throw std::runtime_error(fmt::format("{}: {}", name, to_text(packet.status())));
    notes_ = {packet->getFrame(), {}, packet->getDropped()};
    for (const capnp::Text::Reader device : packet->getStale()) {
      notes_->stale.push_back(device);
      fmt::print(stderr, "warning: the device {} is stale\n", support::printable(device.cStr()));
    }
    if (notes_->dropped != 0) {
      fmt::print(stderr, "warning: the map is past its memory budget, and has dropped {}\n",
                 support::count_of(notes_->dropped, "measurement"));
    }
    const capnp::Data::Reader data = packet->getData();
    MapView view;
    try {
      view = view_packed(std::as_bytes(std::span(data.begin(), data.size())));
    } catch (const std::invalid_argument& error) {
      throw std::runtime_error(fmt::format("{}: {}", name, error.what()));
    }
    answer(view);
  }

  void answer(const MapView& map) const {
    const bool json = options_.json;
    const Query query(selector_, map);
    if (!options_.save.empty()) Map(map).save(options_.save);
    if (!options_.query && options_.out.empty()) return print(describe_map(map, notes_, json));
    if (!options_.out.empty()) {
      const size_t count = export_rows(query);
      print(json ? fmt::format("{{\"count\":{}{}}}\n", count, json_members(notes_))
                 : fmt::format("{} in {}\n", support::count_of(count, "voxel"), options_.out));
    } else if (json) {
      print("{\"rows\":");
      const size_t count = write_rows(query, arguments_, RowStyle::kJson, print);
      print(fmt::format(",\"count\":{}{}}}\n", count, json_members(notes_)));
    } else {
      print(support::count_of(write_rows(query, arguments_, RowStyle::kTable, print), "voxel") +
            '\n');
    }
  }

  size_t export_rows(const Query& query) const {
    if (is_csv(options_.out)) {
      std::string csv;
      const size_t count = write_rows(query, arguments_, RowStyle::kCsv,
                                      [&](std::string_view text) { csv += text; });
      support::replace_file(options_.out, {csv});
      return count;
    }
    const Cloud points = query.to_cloud(arguments_);
    write_cloud(options_.out, points.view());
    return points.view().size();
  }

  const QueryOptions& options_;
  Selector selector_;
  std::vector<double> arguments_;
  std::optional<LiveNotes> notes_;
};

int run_query(int argc, char** argv) {
  support::Command command("sinew query",
                           "Describes a voxel map, or selects its voxels with ScQL.");
  QueryOptions options;
  std::string query;
  Duration timeout{};
  command.option("MAP", options.map, "A map's file, or else a channel of VoxelMap").required();
  const support::Argument has_query = command.option(
      "QUERY", query, "Such as \"SELECT * FROM AROUND(0,0,1, 0.2) WHERE 'temp' > 30\"");
  command.option("--arg", options.arguments, "The value of the next $n, or several with commas");
  command.option("--out,-o", options.out, "Write the results to a .ply, .pcd or .csv file");
  command.option("--save", options.save, "Write the whole map to a file");
  command.flag("--overwrite", options.overwrite, "Replace files that exist");
  const support::Argument has_timeout =
      command.option("--timeout", timeout, "Wait so long for a channel's map (default 5s)");
  command.json_flag(options.json);
  command.action([&] {
    if (has_query.given()) options.query = query;
    if (has_timeout.given()) options.timeout = timeout;
    try {
      QueryCommand(options).run();
    } catch (const scql::Error& error) {
      throw UsageError(error.what());
    } catch (const kj::Exception&) {
      throw std::runtime_error("the map's writer has damaged its packet");
    }
    return 0;
  });
  return command.main(argc, argv);
}

}  // namespace
}  // namespace sinew::fusion

int main(int argc, char** argv) { return sinew::fusion::run_query(argc, argv); }
