// The two ends at which a graph is cut between processes.
#include "clientlib/flow/nodes/stock.h"
#include "clientlib/flow/vertex.h"
#include "support/units.h"

namespace sinew::flow::detail {
namespace {

using namespace std::chrono_literals;

class ChannelNode : public Node {
 protected:
  using Node::Node;

  static bool is_channel_name(const std::string& name) {
    const auto plain = [](unsigned char c) {
      return std::isalnum(c) != 0 || std::strchr("_-./", c) != nullptr;
    };
    return !name.empty() && name.size() <= 255 && std::ranges::all_of(name, plain);
  }

  Parameter<std::string> channel_ =
      parameter("channel", "", "The channel's name")
          .required()
          .must(is_channel_name, "be up to 255 letters, digits and '_-./'");
  Parameter<std::string> type_ = parameter("type", "", "That of the packets, if no edge tells it");
  Parameter<Duration> expiry_ =
      parameter("expiry", 0s, "Above zero, it is a command channel").range(0s, 24h);
};

class Get final : public ChannelNode {
 public:
  explicit Get(Setup setup) : ChannelNode(setup) {
    const auto holds = static_cast<uint32_t>(
        *parameter("holds", 4, "Packets that tokens may pin. More are copied").range(1, 64));
    const Slot packets = subscribe<Token>(*channel_, [this](const Token& token) { keep(token); },
                                          {.holds = holds, .expiry = *expiry_});
    need_packet_type(packets, *type_);
    same_type(packets, out_);
  }

 private:
  void keep(const Token& token) {
    if (waiting_.size() == static_cast<size_t>(*keep_)) {
      waiting_.pop();
      Vertex::of(*this).skips.add(1);
    }
    waiting_.push(token);
  }
  bool ready() override { return !waiting_.empty(); }
  void fire() override { out_.send(waiting_.pop()); }
  void reset() override { waiting_.clear(); }

  Out<Token> out_ = output<Token>("out");
  Parameter<int64_t> keep_ =
      parameter("keep", 1, "Packets that wait while the graph is busy. Older ones count as skips")
          .range(1, 65536);
  Ring<Token> waiting_;
};

class Put final : public ChannelNode {
 public:
  explicit Put(Setup setup) : ChannelNode(setup) {
    need_packet_type(packets_, *type_);
    same_type(packets_, in_);
    Vertex::of(*this).info->puts_its_input = true;
  }

 private:
  void fire() override { packets_.trigger(*in_); }

  PortOptions options() {
    const auto flaw = [](const std::string& size) {
      try {
        support::parse_size(size);
        return std::string();
      } catch (const std::invalid_argument& error) {
        return std::string(error.what());
      }
    };
    const auto count = [this](const char* name, const char* help) {
      return static_cast<uint32_t>(*parameter(name, 0, help).range(0, 65535));
    };
    return {.max_size = support::parse_size(
                *parameter("max_size", "64KiB", "Of a message or a text").check(flaw)),
            .depth = count("depth", "Packets in the ring. 0 is the usual"),
            .retain = count("retain", "Packets for readers that come later"),
            .expiry = *expiry_};
  }

  In<Token> in_ = input<Token>("in");
  Event<Token> packets_ = publish<Token>(*channel_, options());
};

}  // namespace

void add_channel_nodes(Catalog& catalog) {
  catalog.add<Get>("get", "Sends a channel's packets, where they lie");
  catalog.add<Put>("put", "Puts each token on a channel");
}

}  // namespace sinew::flow::detail
