// Nodes that make, combine, gather and show values.
#include <cmath>

#include "clientlib/flow/nodes/stock.h"

namespace sinew::flow::detail {
namespace {

class Count final : public Source {
  using Source::Source;
  double value() const { return *from_ + *step_ * static_cast<double>(sent_); }
  bool more() override { return !to_.given() || (*to_ - value()) / *step_ > -1e-9; }
  void rewind() override { sent_ = 0; }
  void fire() override {
    out_.send(value());
    ++sent_;
  }

  Out<double> out_ = output<double>("out");
  Parameter<double> from_ = parameter("from", 1.0, "The first number");
  Parameter<double> to_ = parameter("to", 0.0, "The last. Without it there is no end").live();
  Parameter<double> step_ = parameter("step", 1.0, "From one to the next")
                                .must([](double step) { return step != 0; }, "not be 0");
  uint64_t sent_ = 0;
};

template <class T>
class Sequence final : public Source {
  using Source::Source;
  bool more() override { return next_ < values_->size(); }
  void rewind() override { next_ = 0; }
  void fire() override { out_.send((*values_)[next_++]); }

  Out<T> out_ = output<T>("out");
  Parameter<std::vector<T>> values_ =
      parameter("values", std::vector<T>(), "In the order to send them");
  size_t next_ = 0;
};

// Gives a total at each `flush`, and begins anew.
class Mean final : public Node {
  using Node::Node;
  void fire() override {
    sum_ += *in_;
    ++count_;
  }
  void reset() override { sum_ = count_ = 0; }

  In<double> in_ = input<double>("in");
  Slot flush_ = slot("flush", [this] {
    out_.trigger(count_ > 0 ? sum_ / count_ : NAN);
    reset();
  });
  Event<double> out_ = event<double>("out");
  double sum_ = 0;
  double count_ = 0;
};

class Collect final : public Node {
  using Node::Node;
  void fire() override {
    if (items_.size() >= static_cast<size_t>(*limit_))
      throw std::length_error("its list is at its limit");
    items_.push_back(*in_);
  }
  void reset() override { items_.clear(); }

  In<Token> in_ = input<Token>("in");
  Slot flush_ = slot("flush", [this] {
    out_.trigger(items_);
    reset();
  });
  Event<List> out_ = event<List>("out");
  Parameter<int64_t> limit_ =
      parameter("limit", 100'000, "The most tokens that it keeps").range(1, 1 << 30);
  List items_;
};

class Print final : public Node {
  using Node::Node;

  Slot in_ = slot("in", [this](const Token& token) {
    const std::string value = token.is<Signal>() ? "" : token.text();
    log(*text_, text_->empty() || value.empty() ? "" : " ", value);
  });
  Parameter<std::string> text_ = parameter("text", "", "What to say before the value").live();
};

}  // namespace

void add_value_nodes(Catalog& catalog) {
  catalog.add<Count>("count", "Sends numbers that rise or fall in steps");
  catalog.add<Sequence<double>>("numbers", "Sends the numbers of a list, one by one");
  catalog.add<Sequence<std::string>>("words", "Sends the words of a list, one by one");
  catalog.add<Mean>("mean", "Gives the mean of the numbers since the last flush");
  catalog.add<Collect>("collect", "Gives the tokens since the last flush as a list");
  catalog.add<Print>("print", "Logs each token");
  catalog.add("constant", "Sends a number as often as it is taken", {{"value", 0.0, "The number"}},
              [](double value) { return value; });
  catalog.add(
      "scale", "Multiplies a number and adds to it",
      {"in", {"factor", 1.0, "What it multiplies by"}, {"offset", 0.0, "What it adds then"}},
      [](double in, double factor, double offset) { return in * factor + offset; });
  catalog.add("add", "Adds two numbers", {"a", "b"}, [](double a, double b) { return a + b; });
  catalog.add("multiply", "Multiplies two numbers", {"a", "b"},
              [](double a, double b) { return a * b; });
  catalog.add("below", "Says whether a number is below a limit",
              {"in", {"limit", 0.0, "The limit"}},
              [](double in, double limit) { return in < limit; });
}

}  // namespace sinew::flow::detail
