// Nodes that decide where and when a token goes on.
#include "clientlib/flow/nodes/stock.h"
#include "clientlib/flow/ring.h"

namespace sinew::flow::detail {
namespace {

using namespace std::chrono_literals;

// A node whose output is its input, or no message.
class Passage : public Node {
 public:
  explicit Passage(Setup setup) : Node(setup) { same_type(in_, out_); }

 private:
  virtual bool lets_through() = 0;
  void fire() final {
    if (lets_through()) out_.send(*in_);
  }

  In<Token> in_ = input<Token>("in");
  Out<Token> out_ = output<Token>("out");
};

class Filter final : public Passage {
  using Passage::Passage;
  bool lets_through() override { return *when_; }

  In<bool> when_ = input<bool>("when");
};

class Throttle final : public Passage {
  using Passage::Passage;
  bool lets_through() override { return seen_++ % *every_ == 0; }
  void reset() override { seen_ = 0; }

  Parameter<int64_t> every_ =
      parameter("every", 2, "One in so many passes").range(1, INT32_MAX).live();
  int64_t seen_ = 0;
};

class Gate final : public Passage {
  using Passage::Passage;
  bool lets_through() override { return active(); }
};

class Switch final : public Node {
 public:
  explicit Switch(Setup setup) : Node(setup) {
    same_type(in_, true_);
    same_type(in_, false_);
  }

 private:
  void fire() override { (*when_ ? true_ : false_).send(*in_); }

  In<Token> in_ = input<Token>("in");
  In<bool> when_ = input<bool>("when");
  Out<Token> true_ = output<Token>("true");
  Out<Token> false_ = output<Token>("false");
};

class Buffer final : public Node {
 public:
  explicit Buffer(Setup setup) : Node(setup) {
    same_type(slot("in", [this](const Token& token) { latest_ = token; }), out_);
  }

 private:
  bool ready() override { return static_cast<bool>(latest_); }
  void fire() override { out_.send(*latch_ ? latest_ : std::exchange(latest_, {})); }
  void reset() override { latest_ = {}; }

  Out<Token> out_ = output<Token>("out");
  Parameter<bool> latch_ = parameter("latch", false, "Send it as often as it is taken").live();
  Token latest_;
};

class Emitter final : public Node {
 public:
  explicit Emitter(Setup setup) : Node(setup) { same_type(in_, out_); }

 private:
  void fire() override {
    if (when_ ? *when_ : !when_.connected()) out_.trigger(*in_);
  }

  In<Token> in_ = input<Token>("in");
  In<bool> when_ = optional_input<bool>("when");
  Event<Token> out_ = event<Token>("out");
};

class TextEqual final : public Node {
  using Node::Node;
  void fire() override {
    if (*in_ == *text_) equal_.trigger();
  }

  In<std::string> in_ = input<std::string>("in");
  Parameter<std::string> text_ = parameter("text", "", "The other text").live();
  Event<> equal_ = event("equal");
};

class Delay final : public Node {
 public:
  explicit Delay(Setup setup) : Node(setup) {
    same_type(slot("in", [this](const Token& token) { hold(token); }), out_);
    slot("cancel", [this] {
      reset();
      set_active(false);
    });
  }

 private:
  void hold(const Token& token) {
    if (held_.size() == 1024) throw std::length_error("1024 tokens wait already");
    held_.push({now() + *time_, token});
    set_timer(held_[0].first);
  }
  void on_timer() override {
    out_.trigger(held_.pop().second);
    if (!held_.empty()) set_timer(held_[0].first);
  }
  void reset() override {
    held_.clear();
    set_timer(Time::max());
  }

  Event<Token> out_ = event<Token>("out");
  Parameter<Duration> time_ = parameter("time", 1s, "How long it waits").range(0s, 8760h).live();
  Ring<std::pair<Time, Token>> held_;
};

}  // namespace

void add_routing_nodes(Catalog& catalog) {
  catalog.add<Filter>("filter", "Passes a token if `when` is true");
  catalog.add<Throttle>("throttle", "Passes the first token and then one in so many");
  catalog.add<Gate>("gate", "Passes tokens while it is active");
  catalog.add<Switch>("switch", "Sends a token to `true` or to `false`");
  catalog.add<Buffer>("buffer", "Sends the latest token on, at the rate of those that take it");
  catalog.add<Emitter>("emitter", "Turns an input into an event, if `when` is true or has no edge");
  catalog.add<TextEqual>("text_equal", "Triggers an event when its text matches");
  catalog.add<Delay>("delay", "Passes each token on as an event, some time later");
}

}  // namespace sinew::flow::detail
