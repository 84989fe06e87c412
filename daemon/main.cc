// sinewd: wires the daemon's parts together.

#include <fmt/core.h>

#include <csignal>
#include <nlohmann/json.hpp>

#include "daemon/channel_watch.h"
#include "daemon/log.h"
#include "daemon/mirror/mirror.h"
#include "daemon/registry/report.h"
#include "daemon/server.h"
#include "daemon/settings.h"
#include "daemon/supervisor/supervisor.h"
#include "daemon/tenure.h"

namespace sinew::daemon {
namespace {

Settings parse_settings(const std::vector<std::string>& arguments) {
  Settings settings;
  support::Command command("sinewd", "");
  settings.add_options(command);
  command.action([] { return 0; });
  std::vector<const char*> argv{"sinewd"};
  for (const std::string& argument : arguments) argv.push_back(argument.c_str());
  return command.main(static_cast<int>(argv.size()), argv.data()) == 0 ? settings : Settings{};
}

ChannelAccess access_to(Registry& registry, mirror::Mirror& mirror) {
  return {.declare =
              [&](const std::string& name, const protocol::ChannelPlan& channel) {
                Subscription shape =
                    registry.declare(name, {channel.shape, channel.expiry.count(), channel.allow});
                if (channel.priority == protocol::ChannelPlan::kPortsDecide) return shape;
                return Subscription(std::make_shared<std::pair<Subscription, Subscription>>(
                    shape, mirror.declare(name, channel.priority)));
              },
          .puts = [&](const std::string& name) -> uint64_t {
            const Channel* channel = registry.find(name);
            return channel != nullptr && channel->current() != nullptr ? channel->current()->head()
                                                                       : 0;
          }};
}

// A file that has gone bad since the last start must not keep a crashed daemon from coming back.
void start_links(mirror::Mirror& mirror, const std::string& path, bool recovering) {
  try {
    mirror.start(path);
  } catch (const std::exception& error) {
    if (!recovering) throw;
    log(std::string("goes on without links: ") + error.what());
  }
}

int run(Settings settings, bool detached) {
  if (detached) detach();
  signal(SIGPIPE, SIG_IGN);
  channels::raise_descriptor_limit();
  const protocol::DomainPath domain;
  const std::optional<Tenure> tenure = Tenure::take(domain);
  if (!tenure) {
    if (detached) return 0;  // Two commands have started one each.
    throw std::runtime_error("a daemon runs in the domain '" + domain.name() + "' already");
  }
  const bool recovering = settings.arguments().empty();
  if (recovering) settings = parse_settings(tenure->recorded_arguments());

  EventLoop loop;
  const Gate gate(settings.group);
  Registry registry(loop, domain, {settings.memory, settings.client_memory, settings.client_ports});
  Handlers handlers;
  add_report_handlers(handlers, registry, domain.name());
  add_port_watch_handlers(handlers, registry);
  mirror::Mirror mirror(loop, registry, handlers);
  if (!settings.links.empty()) start_links(mirror, settings.links, recovering);
  const auto supervisor =
      start_supervisor(loop, domain.folder(), access_to(registry, mirror), handlers);

  const auto stop = [&] { supervisor->shut_down([&] { loop.stop(); }); };
  const Subscription on_terminate = loop.on_signal(SIGTERM, stop);
  const Subscription on_interrupt = loop.on_signal(SIGINT, stop);
  handlers["stop"] = [&](const nlohmann::json&, const std::shared_ptr<Caller>& caller) {
    if (caller->uid() != geteuid() && caller->uid() != 0) {
      throw std::runtime_error("only the daemon's own user may stop it");
    }
    caller->send({{"pid", getpid()}});
    stop();
  };

  const Server server(loop, domain, gate, registry, handlers);
  tenure->record_arguments(settings.arguments());
  if (detached) log_to_file(domain.log());
  log(fmt::format("sinewd {} serves the domain '{}' as pid {}", SINEW_VERSION, domain.name(),
                  getpid()));
  loop.run();
  tenure->forget_arguments();
  log("stopped");
  return 0;
}

}  // namespace
}  // namespace sinew::daemon

int main(int argc, char** argv) {
  sinew::support::Command command(
      "sinewd", "The daemon of one domain on this host. `sinew daemon start` runs it for you.");
  sinew::daemon::Settings settings;
  settings.add_options(command);
  bool detached = false;
  command.flag("--detach", detached, "Go to the background, and log to the domain's folder");
  command.action([&] { return sinew::daemon::run(settings, detached); });
  return command.main(argc, argv);
}
