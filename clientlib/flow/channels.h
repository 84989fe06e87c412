// Tokens as packets. Nodes that name one channel share its port, which outlasts edits.
#pragma once

#include <sinew/component.h>

#include "clientlib/flow/vertex.h"

namespace sinew::flow::detail {

// Gives the box so many bytes of its own.
WireBox& own_bytes(WireBox& box, size_t size);
// Throws Error(kMalformed) if the box holds no value of that type.
Token token_from(const TokenType& type, WireBox& box);

struct BoxDropper {
  void operator()(Box* box) const { box->drop(); }
};
using OwnedBox = std::unique_ptr<WireBox, BoxDropper>;

class Outlet {
 public:
  Outlet(Component& component, const Port& port);

  // A box in the channel's next slot, whose token put() need not copy. Null if there is none.
  WireBox* lend(size_t size);
  void put(const Token& token);

  const TokenType& type;

 private:
  Output<Bytes> output_;
  Loan<Bytes> loan_;
  OwnedBox lent_;
};

class Inlet {
 public:
  Inlet(Component& component, const Port& port, std::function<void()> after_packet);

  // Gives back the slots of packets that no token uses any more.
  void release();

  const TokenType& type;
  std::vector<Port*> listeners;

 private:
  void take(Packet<Bytes>& packet);

  size_t holds_;
  std::vector<OwnedBox> boxes_;
  std::function<void()> after_packet_;
};

class Channels {
 public:
  void attach(Component& component, std::function<void()> after_packet);

  // Each throws support::InputError.
  void open(Vertex& vertex);
  void forget(const Vertex& vertex);
  void release();
  bool listening() const;

 private:
  Component* component_ = nullptr;
  std::function<void()> after_packet_;
  std::map<std::string, Inlet> inlets_;
  std::map<std::string, Outlet> outlets_;
};

}  // namespace sinew::flow::detail
