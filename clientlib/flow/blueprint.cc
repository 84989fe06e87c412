#include "clientlib/flow/blueprint.h"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <set>
#include <unordered_map>

#include "clientlib/component/parameters.h"
#include "support/suggest.h"
#include "support/yaml.h"

namespace sinew::flow::detail {
namespace {

using support::InputError;
using support::Yaml;

constexpr size_t kMaxName = 64;
constexpr size_t kMaxSettingBytes = size_t{64} << 20;
const std::vector<std::string> kGraphKeys{"version", "plugins", "params", "paths", "inputs",
                                          "outputs", "slots",   "events", "nodes", "edges"};

const std::string& name_of(const Yaml& word) {
  const std::string& name = word.text();
  const auto plain = [](unsigned char c) { return std::isalnum(c) != 0 || c == '_' || c == '-'; };
  if (name.empty() || name.size() > kMaxName || !std::ranges::all_of(name, plain)) {
    word.fail(fmt::format("'{:.80}' is no name: use up to {} letters, digits, '_' and '-'", name,
                          kMaxName));
  }
  return name;
}

std::string folder_of(const Yaml& value) {
  return std::filesystem::path(value.place().file).parent_path();
}

std::string beside(const Yaml& path) {
  return std::filesystem::path(folder_of(path)) / path.text();
}

Yaml read_graph_file(const std::string& path) {
  return Yaml::parse(support::read_text_file(path, kFileScale * support::kMaxYamlSize), path,
                     kFileScale);
}

Yaml root_of(const Definition& definition) {
  const std::string name = definition.path.empty() ? "graph" : definition.path;
  if (!definition.text) return read_graph_file(definition.path);
  return Yaml::parse(support::decode_text(*definition.text, name), name, kFileScale);
}

std::vector<Yaml> list_at(const Yaml& map, std::string_view key) {
  const std::optional<Yaml> list = map.find(key);
  return list ? list->one_or_more() : std::vector<Yaml>();
}

std::string_view stripped(std::string_view text) {
  const size_t begin = std::min(text.find_first_not_of(" \t\n"), text.size());
  return text.substr(begin, text.find_last_not_of(" \t\n") + 1 - begin);
}

// A node or a subgraph, as the edges beside it see it.
struct Member {
  struct Port {
    std::string name;
    EdgePlan::End end;
  };

  std::optional<size_t> node;
  std::vector<Port> takes;  // Of a subgraph: its inputs, then its slots.
  std::vector<Port> gives;
};

// One use of a graph.
struct Scope {
  std::string prefix;
  NodePlan defaults;
  std::vector<Given> arguments;
  std::optional<Yaml> iterate;
  size_t depth = 0;

  std::map<std::string, protocol::Setting> variables;
  std::unordered_map<std::string, Member> members;
};

// "$NAME" stands for a variable, and "$$" at the start for a dollar sign.
protocol::Setting scalar_of(const Yaml& value, const Scope& scope) {
  const std::string text = value.is_null() ? "" : value.text();
  if (!text.starts_with('$')) return {"", text, folder_of(value)};
  if (text.starts_with("$$")) return {"", text.substr(1), folder_of(value)};
  const auto found = scope.variables.find(text.substr(1));
  if (found != scope.variables.end()) return found->second;
  std::vector<std::string> names;
  names.reserve(scope.variables.size());
  for (const auto& [name, setting] : scope.variables) names.push_back(name);
  value.fail(support::unknown_word("parameter of the graph", text.substr(1), names));
}

Given given_of(const Yaml::Entry& entry, const Scope& scope) {
  Given given{{}, entry.key.place()};
  if (entry.value.is_list()) {
    for (const Yaml& item : entry.value.items()) {
      if (item.text().find(',') != std::string::npos) item.fail("an element may hold no comma");
      if (&item != entry.value.items().data()) given.setting.value += ',';
      given.setting.value += scalar_of(item, scope).value;
      if (given.setting.value.size() > kMaxSettingBytes) break;
    }
  } else {
    given.setting = scalar_of(entry.value, scope);
  }
  given.setting.name = entry.key.text();
  return given;
}

template <class Visit>
void for_each_variable(const Yaml& graph, const Visit& visit) {
  for (const char* section : {"params", "paths"}) {
    const std::optional<Yaml> map = graph.find(section);
    if (!map) continue;
    for (const Yaml::Entry& entry : map->entries()) {
      name_of(entry.key);
      visit(given_of(entry, {}), section == std::string_view("paths"));
    }
  }
}

void bind_variables(const Yaml& graph, Scope& scope) {
  std::vector<std::string> names;
  for_each_variable(graph, [&](const Given& given, bool /*is_path*/) {
    names.push_back(given.setting.name);
    if (!scope.variables.emplace(given.setting.name, given.setting).second)
      throw InputError(given.place, "'" + given.setting.name + "' is in both params and paths");
  });
  for (const Given& given : scope.arguments) {
    const auto name = std::ranges::find_if(names, [&](const std::string& declared) {
      return sinew::detail::same_name(declared, given.setting.name);
    });
    if (name == names.end())
      throw InputError(given.place, support::unknown_word("parameter", given.setting.name, names));
    scope.variables[*name] = given.setting;
  }
}

EdgePlan::End end_of(std::string_view text, bool gives, const Yaml& edge, const Scope& scope) {
  const size_t dot = std::min(text.find('.'), text.size());
  const std::string name(text.substr(0, dot));
  const std::string port(text.substr(std::min(dot + 1, text.size())));
  const auto found = scope.members.find(name);
  if (found == scope.members.end()) {
    if (name.empty()) edge.fail("an arrow needs a node on each side");
    std::vector<std::string> names;
    names.reserve(scope.members.size());
    for (const auto& [known, member] : scope.members) names.push_back(known);
    std::ranges::sort(names);
    edge.fail(support::unknown_word("node", name, names));
  }
  if (port.starts_with('(')) edge.fail(fmt::format("'{:.80}' is no port", port));
  if (found->second.node) return {*found->second.node, port};
  std::vector<std::string> names;
  for (const Member::Port& known : gives ? found->second.gives : found->second.takes) {
    if (port.empty() || port == known.name) return known.end;
    names.push_back(known.name);
  }
  if (names.empty()) edge.fail(fmt::format("no edge can {} '{}'", gives ? "leave" : "enter", name));
  edge.fail(name + ": " + support::unknown_word("port", port, names));
}

class Flattener {
 public:
  Blueprint flatten(const Definition& definition) {
    const Yaml root = root_of(definition);
    if (root.is_null()) throw InputError({root.place().file}, "it holds no graph");
    Scope scope;
    for (const auto& [name, value] : definition.params)
      scope.arguments.push_back({{name, value}, {root.place().file}});
    expand(root, scope);
    return std::move(blueprint_);
  }

 private:
  Member expand(const Yaml& graph, Scope& scope) {
    graph.allow_keys(kGraphKeys);
    graph.allow_version(1);
    for (const Yaml& plugin : list_at(graph, "plugins")) {
      if (plugins_.insert(beside(plugin)).second)
        blueprint_.plugins.push_back({beside(plugin), plugin.place()});
    }
    bind_variables(graph, scope);
    Member outside = add_boundary(graph, scope);
    const Yaml nodes = graph.at("nodes");
    for (const Yaml::Entry& entry : nodes.entries()) {
      const std::string& name = name_of(entry.key);
      if (name == "in" || name == "out") entry.key.fail("'in' and 'out' are the graph's own ports");
      scope.members.emplace(name, add_member(entry, scope));
    }
    for (const Yaml& edge : list_at(graph, "edges")) add_edges(edge, scope);
    return outside;
  }

  size_t add_node(NodePlan plan) {
    count(plan);
    blueprint_.nodes.push_back(std::move(plan));
    return blueprint_.nodes.size() - 1;
  }

  void count(const NodePlan& plan) {
    for (const Given& given : plan.settings) setting_bytes_ += 64 + given.setting.value.size();
    if (++members_ > kMaxNodes || setting_bytes_ > kMaxSettingBytes) {
      throw InputError(plan.place, fmt::format("the graph passes the limit of {} nodes, or of 64 "
                                               "MiB of parameters",
                                               kMaxNodes));
    }
  }

  void add_edge(EdgePlan plan) {
    if (blueprint_.edges.size() == kMaxEdges)
      throw InputError(plan.place,
                       fmt::format("the graph passes the limit of {} edges", kMaxEdges));
    blueprint_.edges.push_back(std::move(plan));
  }

  // Gives the subgraph's ports from outside, and enters them as "in" and "out" from inside.
  Member add_boundary(const Yaml& graph, Scope& scope) {
    Member outside;
    const auto boundary = [&](const std::string& name, const char* kind, const Yaml& where) {
      return NodePlan{scope.prefix + name,
                      kind,
                      scope.depth == 0 ? where.place() : scope.defaults.place,
                      {},
                      scope.defaults.thread};
    };
    const auto expose = [&](bool inward, const Yaml& port, size_t node) {
      std::vector<Member::Port>& ports = inward ? outside.takes : outside.gives;
      const std::string& name = name_of(port);
      if (ports.size() == 256) port.fail("a graph has at most 256 ports each way");
      if (std::ranges::count(ports, name, &Member::Port::name) != 0)
        port.fail("the port '" + name + "' is listed twice");
      ports.push_back({name, {node, blueprint_.nodes[node].kind == kRelayKind ? "" : name}});
      (inward ? scope.members["in"].gives : scope.members["out"].takes).push_back(ports.back());
    };
    std::optional<size_t> joints[2];
    for (const bool inward : {true, false}) {
      const std::string side = inward ? "in" : "out";
      for (const Yaml& port : list_at(graph, inward ? "inputs" : "outputs")) {
        if (scope.depth == 0) port.fail("only a subgraph has inputs and outputs");
        if (!joints[inward]) {
          joints[inward] = add_node(boundary(side, inward ? kEntryKind : kExitKind, port));
          blueprint_.nodes.back().settings = {{{"ports"}}};
        }
        expose(inward, port, *joints[inward]);
        std::string& names = blueprint_.nodes.back().settings[0].setting.value;
        names += (names.empty() ? "" : ",") + port.text();
      }
      for (const Yaml& port : list_at(graph, inward ? "slots" : "events"))
        expose(inward, port, add_node(boundary(side + "." + port.text(), kRelayKind, port)));
    }
    if (joints[true] && joints[false])
      add_edge({{*joints[true], kWavePort}, {*joints[false], kWavePort}, false, graph.place()});
    if (scope.iterate) {
      std::vector<std::string> inputs;
      for (const Yaml& port : list_at(graph, "inputs")) inputs.push_back(port.text());
      const std::string& list = scope.iterate->one_of(inputs);
      for (const std::optional<size_t>& joint : joints) {
        if (joint) blueprint_.nodes[*joint].settings.push_back({{"iterate", list}});
      }
    }
    return outside;
  }

  Member add_member(const Yaml::Entry& entry, const Scope& scope) {
    NodePlan plan = scope.defaults;
    plan.name = scope.prefix + entry.key.text();
    plan.place = entry.key.place();
    if (entry.value.is_scalar()) {
      plan.kind = name_of(entry.value);
      return {add_node(std::move(plan))};
    }
    const std::optional<Yaml> graph = entry.value.find("graph");
    if (graph.has_value() == entry.value.find("node").has_value())
      entry.value.fail("it needs either 'node: KIND' or 'graph: FILE'");
    Scope inner{plan.name + "/"};
    for (const Yaml::Entry& field : entry.value.entries()) {
      const std::string& key = field.key.text();
      if (key == "node") {
        plan.kind = name_of(field.value);
      } else if (key == "thread") {
        plan.thread = name_of(field.value) == "main" ? "" : field.value.text();
      } else if (key == "pipelined") {
        plan.pipelined = field.value.boolean();
      } else if (key == "enabled") {
        plan.enabled = field.value.boolean();
      } else if (key == "active" && !graph) {
        plan.active = field.value.boolean();
      } else if (key == "processing_time" && !graph) {
        plan.processing_time = field.value.duration();
        if (plan.processing_time > std::chrono::hours(24)) field.value.fail("it is over a day");
      } else if (key == "iterate" && graph) {
        inner.iterate = field.value;
      } else if (key != "graph") {
        plan.settings.push_back(given_of(field, scope));
      }
      if (!plan.settings.empty() && plan.settings.back().setting.value.size() > 4096) {
        setting_bytes_ += plan.settings.back().setting.value.size();
        if (setting_bytes_ > kMaxSettingBytes) count(plan);
      }
    }
    if (!graph) return {add_node(std::move(plan))};
    count(plan);
    inner.depth = scope.depth + 1;
    inner.arguments = std::exchange(plan.settings, {});
    inner.defaults = std::move(plan);
    return add_subgraph(*graph, inner);
  }

  Member add_subgraph(const Yaml& graph, Scope& scope) {
    if (scope.depth > kMaxNesting) {
      graph.fail(fmt::format("subgraphs nest deeper than the limit of {}: does one hold itself?",
                             kMaxNesting));
    }
    const size_t begin = blueprint_.nodes.size();
    Member outside = expand(graph.is_scalar() ? file(graph) : graph, scope);
    blueprint_.subgraphs.push_back({scope.defaults.name, begin, blueprint_.nodes.size()});
    return outside;
  }

  const Yaml& file(const Yaml& name) {
    const std::string path = beside(name);
    if (const auto known = files_.find(path); known != files_.end()) return known->second;
    if (std::error_code unknown; !std::filesystem::exists(path, unknown))
      name.fail("there is no file " + path);
    return files_.emplace(path, read_graph_file(path)).first->second;
  }

  // "a -> b.in => c" is two edges, of which the second is active.
  void add_edges(const Yaml& edge, const Scope& scope) {
    const std::string_view text = edge.text();
    size_t begin = 0;
    const auto next_end = [&] {
      size_t arrow = text.find('>', begin);
      if (arrow == text.npos) arrow = text.size() + 1;
      if (arrow <= text.size() &&
          (arrow == begin || (text[arrow - 1] != '-' && text[arrow - 1] != '=')))
        edge.fail("an arrow is '->', or '=>' for an active edge");
      const std::string_view end = stripped(text.substr(begin, arrow - 1 - begin));
      begin = arrow + 1;
      return end;
    };
    std::string_view from = next_end();
    if (begin > text.size()) edge.fail("an edge reads 'node.output -> node.input'");
    while (begin <= text.size()) {
      const bool active = text[begin - 2] == '=';
      const std::string_view to = next_end();
      add_edge(
          {end_of(from, true, edge, scope), end_of(to, false, edge, scope), active, edge.place()});
      from = to.substr(0, to.find('.'));
    }
  }

  Blueprint blueprint_;
  std::map<std::string, Yaml> files_;
  std::set<std::string> plugins_;
  size_t members_ = 0;
  size_t setting_bytes_ = 0;
};

}  // namespace

Blueprint read_blueprint(const Definition& definition) { return Flattener().flatten(definition); }

std::vector<Blueprint::Variable> read_variables(const Definition& definition) {
  std::vector<Blueprint::Variable> variables;
  for_each_variable(root_of(definition), [&](const Given& given, bool is_path) {
    variables.push_back({given.setting.name, given.setting.value, is_path});
  });
  return variables;
}

}  // namespace sinew::flow::detail
