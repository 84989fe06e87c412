// A graph inside a component: its parameters, its turns in the loop, and its status channel.
#pragma once

#include <sinew/capnp.h>
#include <sinew/msg/flow.capnp.h>

#include "clientlib/flow/engine.h"

namespace sinew::flow::detail {

class Attachment {
 public:
  Attachment(Component& component, Engine& engine, Report& report, Definition definition);

  // Has the engine work soon.
  void schedule() const { pump_.after({}); }

 private:
  void declare(const Blueprint::Variable& variable);
  // Gives the cause if it is refused. Otherwise it waits in `prepared_`.
  std::string prepare(const Definition& definition);
  void apply();
  void pump();
  void publish(bool at_rest = false);

  Component& c_;
  Engine& engine_;
  Report& report_;
  Definition definition_;
  std::optional<std::pair<Definition, std::unique_ptr<Network>>> prepared_;
  Timer pump_ = c_.timer([this] { pump(); });
  std::optional<Output<msg::FlowStatus>> status_;
};

}  // namespace sinew::flow::detail
