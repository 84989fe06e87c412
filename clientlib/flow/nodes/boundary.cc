// The nodes that stand for a subgraph's ports. Tokens and their activity pass through unchanged.
#include "clientlib/flow/engine.h"
#include "clientlib/flow/nodes/stock.h"

namespace sinew::flow::detail {
namespace {

// What an entry tells its exit of a wave of an iteration. With no list, it sends no message.
enum class Wave : uint8_t { kMore, kLast, kEmptyList };

class Boundary : public Node {
 protected:
  struct Pair {
    In<Token> in;
    Out<Token> out;
  };

  explicit Boundary(Setup setup) : Node(setup) {
    make_essential();
    vertex().transparent = true;
    for (const std::string& port : *parameter("ports", Words(), ""))
      pairs_.push_back({input<Token>(port), output<Token>(port)});
  }

  Vertex& vertex() const { return Vertex::of(*this); }
  static void pass(const Pair& pair, const Token& token) {
    pair.out.send(token);
    Vertex::port_of(pair.out).modifier = Vertex::port_of(pair.in).modifier;
  }

  std::vector<Pair> pairs_;
  const std::string iterated_ = *parameter("iterate", "", "");
};

class Entry final : public Boundary {
 public:
  explicit Entry(Setup setup) : Boundary(setup) {
    for (const Pair& pair : pairs_) {
      Port& port = Vertex::port_of(pair.in);
      if (port.info->name != iterated_) {
        same_type(pair.in, pair.out);
        continue;
      }
      list_ = &pair;
      port.type = port.info->carried = type_of<List>();
      port.untyped = false;
    }
  }

  void fire() override {
    const List* list = list_ != nullptr && list_->in ? &list_->in->as<List>() : nullptr;
    if (list_ != nullptr && list == nullptr) return;
    if (list != nullptr && list->empty()) return wave_.send(Wave::kEmptyList);
    for (const Pair& pair : pairs_) pass(pair, &pair == list_ ? (*list)[next_] : *pair.in);
    vertex().again = list != nullptr && ++next_ < list->size();
    if (!vertex().again) next_ = 0;
    wave_.send(vertex().again ? Wave::kMore : Wave::kLast);
  }

  void reset() override {
    next_ = 0;
    vertex().again = false;
  }

 private:
  Out<Wave> wave_ = output<Wave>(kWavePort);
  const Pair* list_ = nullptr;
  size_t next_ = 0;
};

class Exit final : public Boundary {
 public:
  explicit Exit(Setup setup) : Boundary(setup), results_(pairs_.size()) {
    for (const Pair& pair : pairs_) {
      Port& port = Vertex::port_of(pair.out);
      if (iterated_.empty()) {
        same_type(pair.in, pair.out);
      } else {
        port.type = port.info->carried = type_of<List>();
        port.untyped = false;
      }
    }
  }

  void fire() override {
    if (iterated_.empty()) {
      for (const Pair& pair : pairs_) pass(pair, *pair.in);
    } else if (wave_) {
      collect();
    }
  }

  void reset() override { results_.assign(pairs_.size(), {}); }

 private:
  struct Result {
    List items;
    int modifier = 0;
  };

  void collect() {
    vertex().withholds = *wave_ == Wave::kMore;
    for (size_t i = 0; i < pairs_.size(); ++i) {
      Result& result = results_[i];
      if (pairs_[i].in && *wave_ != Wave::kEmptyList) result.items.push_back(*pairs_[i].in);
      result.modifier += Vertex::port_of(pairs_[i].in).modifier;
      if (*wave_ == Wave::kMore) continue;
      Port& output = Vertex::port_of(pairs_[i].out);
      Stage<List>::make(output).swap(result.items);
      output.modifier = std::clamp(std::exchange(result.modifier, 0), -1, 1);
      result.items.clear();
    }
  }

  In<Wave> wave_ = optional_input<Wave>(kWavePort);
  std::vector<Result> results_;
};

// Its lane does the relaying. The handler only tells the host of the top level's events.
class Relay final : public Node {
 public:
  explicit Relay(Setup setup) : Node(setup) {
    Vertex& vertex = Vertex::of(*this);
    vertex.transparent = vertex.is_relay = true;
    const Slot in = slot("in", [&vertex](const Token& token) {
      if (!vertex.name().starts_with("out.")) return;
      const auto& listeners = vertex.info->engine->listeners;
      if (const auto found = listeners.find(vertex.name()); found != listeners.end())
        found->second(token);
    });
    same_type(in, event<Token>("out"));
  }
};

}  // namespace

void add_boundary_nodes(Catalog& catalog) {
  catalog.add<Entry>(kEntryKind, "");
  catalog.add<Exit>(kExitKind, "");
  catalog.add<Relay>(kRelayKind, "");
}

}  // namespace sinew::flow::detail
