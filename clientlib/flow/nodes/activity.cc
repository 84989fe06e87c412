// Nodes that begin, join and end activity, and the states of a state machine.
#include "clientlib/flow/nodes/stock.h"
#include "clientlib/flow/ring.h"

namespace sinew::flow {

// With its number, no two states consume the same one.
struct Symbol {
  uint64_t number = 0;
  std::string word;
};

namespace detail {
namespace {

class Start final : public Node {
  using Node::Node;
  void start() override {
    set_active(true);
    out_.trigger();
  }

  Event<> out_ = event("out");
};

class Finish final : public Node {
  using Node::Node;

  Slot in_ = slot("in", [this] { end_graph(static_cast<int>(*status_)); });
  Parameter<int64_t> status_ = parameter("status", 0, "The exit status").range(0, 125).live();
};

class Stamp final : public Node {
 public:
  Stamp(Setup setup, bool activates) : Node(setup) {
    const auto pass = [this, activates](const Token& token) {
      set_active(activates);
      if (!activates) revoke();
      out_.trigger(token);
    };
    same_type(slot("in", pass), out_);
  }

 private:
  Event<Token> out_ = event<Token>("out");
};

class WaitAll final : public Node {
 public:
  explicit WaitAll(Setup setup) : Node(setup), come_(names_->size()) {
    for (size_t i = 0; i < come_.size(); ++i) slot((*names_)[i], [this, i] { note(i); });
  }

 private:
  void note(size_t which) {
    come_[which] = true;
    if (std::ranges::count(come_, false) != 0) return;
    reset();
    out_.trigger();
  }
  void reset() override { come_.assign(come_.size(), false); }

  Parameter<Words> names_ = parameter("slots", Words{"a", "b"}, "The names of its slots")
                                .must(are_port_names, kBePortNames);
  Event<> out_ = event("out");
  std::vector<bool> come_;
};

class Symbols final : public Node {
  using Node::Node;

  Slot in_ = slot<std::string>(
      "in", [this](const std::string& word) { out_.trigger(Symbol{++count_, word}); });
  Event<Symbol> out_ = event<Symbol>("out");
  uint64_t count_ = 0;
};

class State final : public Node {
 public:
  explicit State(Setup setup) : Node(setup) {
    for (const std::string& word : *on_) exits_.push_back(event<Symbol>(word));
  }

 private:
  static constexpr size_t kRemembered = 256;

  // The transition into it may arrive after the next symbols have.
  void enter(const Token& token) {
    if (!active()) return;
    entered_.trigger();
    if (token.is<Symbol>()) {
      consumed_ = token.as<Symbol>().number;
    } else if (!heard_.empty()) {
      consumed_ = heard_[heard_.size() - 1].number;
    }
    for (size_t i = 0; i < heard_.size() && !leaves_on(heard_[i]); ++i) continue;
  }

  void hear(const Symbol& symbol) {
    if (heard_.size() == kRemembered) heard_.pop();
    heard_.push(symbol);
    if (active()) leaves_on(symbol);
  }

  bool leaves_on(const Symbol& symbol) {
    if (symbol.number <= consumed_) return false;
    consumed_ = symbol.number;
    const auto found = std::ranges::find(*on_, symbol.word);
    if (found != on_->end()) exits_[found - on_->begin()].trigger(symbol);
    return found != on_->end();
  }

  Slot enter_ = slot("enter", [this](const Token& token) { enter(token); });
  Slot symbol_ = slot<Symbol>("symbol", [this](const Symbol& symbol) { hear(symbol); });
  Event<> entered_ = event("entered");
  Parameter<Words> on_ =
      parameter("on", Words(), "The symbols on which it leaves. Each is an event")
          .must(are_port_names, kBePortNames);
  std::vector<Event<Symbol>> exits_;
  Ring<Symbol> heard_;
  uint64_t consumed_ = 0;
};

}  // namespace

void add_activity_nodes(Catalog& catalog) {
  catalog.add<Start>("start", "Is active at the start, and triggers its event once");
  catalog.add<Finish>("finish", "Ends the graph");
  catalog.add<Stamp>("activate", "Passes a token on with activity", true);
  catalog.add<Stamp>("deactivate", "Passes a token on that takes activity away", false);
  catalog.add<WaitAll>("wait_all", "Triggers its event once each of its slots has had a token");
  catalog.add<Symbols>("symbols", "Numbers words, for states");
  catalog.add<State>("state", "While it is active, triggers the event that a symbol names");
}

}  // namespace detail
}  // namespace sinew::flow
