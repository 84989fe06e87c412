// The channels that this host asks one peer for: those that have readers here.
#pragma once

#include "daemon/mirror/link_context.h"

namespace sinew::mirror {

class Imports {
 public:
  explicit Imports(LinkContext& link) : link_(link) {}

  // The channel's ports or generation may have changed.
  void update(const std::string& name);
  // Asks again for what this host could not take.
  void retry();

  void receive(Offer offer);
  void receive(const Withhold& withhold);
  void received_all(uint32_t stream);

  void report(std::vector<ChannelReport>& reports) const;

 private:
  struct Import {
    Want want;
    bool declined = false;
    bool awaits_place = false;  // It was declined since a command channel had its one writer.
    std::string error;
    std::unique_ptr<Inlet> inlet;
    uint32_t stream = 0;
    Priority priority = Priority::kNormal;  // Of that stream.
    std::optional<Offer> next;              // Waits for the stream to end, to keep the order.
  };

  bool is_outdated(const Import& import, const std::string& name) const;
  void ask(Import& import, const std::string& name);
  void accept(Import& import, const Offer& offer);
  ManagedPort open(const Offer& offer) const;
  void close(Import& import);

  LinkContext& link_;
  std::map<std::string, Import> imports_;
  std::map<uint32_t, std::string> streams_;
  uint64_t last_want_ = 0;
};

}  // namespace sinew::mirror
