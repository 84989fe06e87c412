#include "tools/ros/gateway/routes.h"

#include "support/yaml.h"

namespace sinew::tools::ros {
namespace {

using namespace std::chrono_literals;
using support::Yaml;

std::string topic_name(const Yaml& word) {
  std::string name = (word.text().starts_with('/') ? "" : "/") + word.text();
  bool sound = name.size() <= 240 && !name.ends_with('/');
  for (size_t i = 1; i < name.size(); ++i) {
    const auto c = static_cast<unsigned char>(name[i]);
    sound &= std::isalpha(c) != 0 || c == '_' ||
             (name[i - 1] != '/' && (std::isdigit(c) != 0 || c == '/'));
  }
  if (!sound)
    word.fail("a topic's name has parts of letters, digits and '_', and none begins with a digit");
  return name;
}

const Bridge* bridge_named(const Yaml& word) {
  std::vector<std::string> names;
  for (const Bridge& bridge : bridges()) {
    if (word.text() == bridge.ros_name || word.text() == bridge.short_name()) return &bridge;
    names.emplace_back(bridge.short_name());
  }
  word.one_of(names);
  return nullptr;
}

Route read_route(const Yaml& key, const Yaml& keys) {
  keys.allow_keys({"type", "from", "to", "latched", "depth", "max_size", "expiry", "along"});
  Route route{.topic = {topic_name(key)}, .bridge = bridge_named(keys.at("type"))};
  route.topic.type = route.bridge->ros_name;
  if (const auto from = keys.find("from")) route.from = from->text();
  if (const auto to = keys.find("to")) route.to = to->text();
  if (route.from.empty() && route.to.empty())
    keys.fail("it needs 'from: CHANNEL' or 'to: CHANNEL'");
  if (const auto along = keys.find("along")) route.along = topic_name(*along);

  const bool bulky = route.is("Image") || route.is("PointCloud2");
  const auto depth = keys.find("depth");
  const auto size = keys.find("max_size");
  const auto expiry = keys.find("expiry");
  const auto latched = keys.find("latched");
  route.topic.depth = depth                   ? static_cast<int32_t>(depth->integer(1, 1000))
                      : bulky                 ? 2
                      : route.is("TFMessage") ? 100
                                              : 10;
  route.topic.latched =
      latched ? latched->boolean() : route.topic.name == "/tf_static" || route.is("CameraInfo");
  PortOptions& output = route.output;
  output = {.max_size = size                          ? size->size()
                        : bulky                       ? 8 << 20
                        : route.is("JointTrajectory") ? 1 << 20
                                                      : 64 << 10,
            .depth = bulky ? 4U : 0,
            .holds = 1,
            .priority = bulky ? Priority::kBulk : Priority::kNormal,
            .expiry = expiry                     ? expiry->duration()
                      : route.bridge->commands() ? kCommandExpiry
                                                 : 0ms,
            .role = PortRole::kGateway,
            .type = route.bridge->type()};
  if (route.topic.latched && output.expiry != 0ms) keys.fail("commands cannot be latched");
  if (route.topic.latched) output.retain = route.is("TFMessage") ? 32 : 1;
  return route;
}

}  // namespace

std::vector<Route> read_routes(const std::string& text) {
  const Yaml topics = Yaml::extract(text, "topics");
  std::vector<Route> routes;
  for (const auto& [key, keys] : topics.entries()) {
    if (routes.size() == 256) key.fail("a gateway has at most 256 topics");
    const Route route = read_route(key, keys);
    if (std::ranges::any_of(
            routes, [&](const Route& other) { return other.topic.name == route.topic.name; }))
      key.fail("the topic is listed twice");
    routes.push_back(route);
  }
  for (size_t i = 0; i < routes.size(); ++i) {
    const auto leads = [&](const Route& other) {
      return other.topic.name == routes[i].along && !other.from.empty() && other.along.empty();
    };
    if (!routes[i].along.empty() && (routes[i].from.empty() || std::ranges::none_of(routes, leads)))
      topics.entries()[i].key.fail("'along' is for two topics that both have a 'from'");
  }
  return routes;
}

}  // namespace sinew::tools::ros
