#include "clientlib/flow/lane.h"

#include <fmt/core.h>

#include "clientlib/flow/engine.h"
#include "clientlib/flow/trace.h"

namespace sinew::flow::detail {
namespace {

constexpr int kSliceTurns = 256;
constexpr int64_t kQuickCallNs = 2000;
constexpr uint8_t kSampling = 64;

void receive_activity(Vertex& vertex, int modifier) {
  if (modifier != 0 && !vertex.transparent) vertex.active = vertex.active + modifier > 0;
}

int8_t stamp_of(const Vertex& vertex) { return vertex.revoking ? -1 : int8_t{vertex.active}; }

void drop_outputs(Vertex& vertex) {
  for (Port* port = vertex.outputs; port != nullptr; port = port->next) Tokens::clear(port->token);
}

}  // namespace

inline void Lane::wake(Vertex& vertex) {
  if (vertex.queued || (vertex.waits != 0 && !vertex.has_mail)) return;
  vertex.queued = true;
  ready_.push(vertex);
}

void Lane::admit(Vertex& vertex) {
  vertex.lane = this;
  vertex.queued = false;
  vertex.unusual = vertex.is_source || vertex.input_count == 0 || mode_.traced || mode_.groups != 0;
  vertex.has_mail = !vertex.slots.empty() || vertex.timer_due;
  vertex.waits = vertex.unacked = 0;
  for (const auto& port : vertex.info->ports) {
    if (port->kind == PortKind::kInput) vertex.waits += port->edges != nullptr && !port->full;
    if (!port->gives()) continue;
    port->unacked = 0;
    for (const Edge* edge = port->edges; edge != nullptr; edge = edge->next)
      (edge->from_event ? port->unacked : vertex.unacked) += edge->owed;
    port->full = port->unacked != 0;
    vertex.waits += port->full;
  }
  vertex.waits += vertex.unacked != 0;
  vertex.info->timer = timers_.extract(timers_.insert({kNever, vertex.index, &vertex}).first);
  if (const Time due = std::exchange(vertex.info->due, kNever); due != kNever)
    set_timer(vertex, due);
}

void Lane::resume(Vertex& vertex) {
  for (const auto& port : vertex.info->ports) {
    if (port->kind == PortKind::kEvent) dispatch(*port);
  }
  wake(vertex);
}

bool Lane::work() {
  if (!timers_.empty() || !groups_.empty()) ring_timers();
  for (turns_left_ = kSliceTurns; turns_left_ > 0; --turns_left_) {
    if (mailbox.has_mail.load(std::memory_order_relaxed)) collect();
    if (ready_.empty()) return false;
    Vertex& vertex =
        mode_.listed ? ready_.pop_least([](const Vertex& one) { return one.index; }) : ready_.pop();
    vertex.queued = false;
    if (vertex.unusual || vertex.has_mail) {
      take_unusual_turn(vertex);
    } else if (vertex.waits == 0) {
      fire<false>(vertex);
    }
  }
  return true;
}

void Lane::collect() {
  for (Chain<Edge, &Edge::queued> mail = engine_.take_mail(*this); !mail.empty();) {
    Edge& edge = mail.pop();
    if (!edge.is_ack) {
      arrive(edge);
    } else if (edge.from_event) {
      take_event_ack(edge);
    } else {
      edge.owed = false;
      if (--edge.from->unacked == 0) settle(*edge.from);
    }
  }
}

void Lane::take_unusual_turn(Vertex& vertex) {
  if (!groups_.empty() && groups_[vertex.info->group].worker != nullptr) {
    vertex.queued = true;
    return groups_[vertex.info->group].parked.push(vertex);
  }
  if (vertex.is_relay) return relay(vertex);
  if (vertex.has_mail) {
    if (mode_.listed && !vertex.slots.empty()) {
      return handle(
          vertex, vertex.slots.pop_least([](const Edge& edge) { return edge.target->info->rank; }));
    }
    // Tokens that these calls bring on wait for the next turn, so that the firing is not starved.
    for (Chain<Edge, &Edge::queued> mail = std::exchange(vertex.slots, {}); !mail.empty();)
      handle(vertex, mail.pop());
    if (std::exchange(vertex.timer_due, false)) {
      run_handler(vertex, [&] { vertex.node->on_timer(); });
      end_handler(vertex, {});
    }
    vertex.has_mail = !vertex.slots.empty();
  }
  if (vertex.waits != 0 || (winding_down_ && vertex.input_count == 0)) return;
  if (!vertex.is_source || is_ready(vertex)) fire<true>(vertex);
}

bool Lane::is_ready(Vertex& source) {
  bool ready = false;
  if (source.enabled || source.input_count != 0)
    guarded(source, [&] { ready = source.node->ready(); });
  if (ready) {
    source.info->finished = false;
  } else if (source.triggered) {
    end_call(source, false);
  }
  return ready;
}

bool Lane::fire_once(Vertex& vertex) {
  const bool ready = vertex.waits == 0 && is_ready(vertex);
  if (ready) fire<true>(vertex);
  return ready;
}

// Gives whether the call was quick. It stands for `weight` calls in the mean.
template <class Function>
bool Lane::timed(Vertex& vertex, int weight, const Function& function) {
  const auto start = std::chrono::steady_clock::now();
  function();
  const int64_t took = Duration(std::chrono::steady_clock::now() - start).count();
  VertexInfo& info = *vertex.info;
  info.timed.add(weight);
  info.total_ns.add(took * weight);
  info.longest_ns = std::max<int64_t>(info.longest_ns, took);
  // Timers and the component get their turn.
  if (took >= kQuickCallNs && !mode_.is_virtual) turns_left_ = 0;
  return took < kQuickCallNs;
}

template <class Function>
void Lane::run_handler(Vertex& vertex, const Function& function) {
  vertex.calls.add(1);
  guarded(vertex, [&] { timed(vertex, 1, function); });
}

// Reading the clock twice costs more than all the rest of a firing.
void Lane::fire_timed(Vertex& vertex) {
  vertex.until_timed = 1;
  uint8_t& streak = vertex.info->quick_firings;
  const bool quick =
      timed(vertex, streak == kSampling ? kSampling : 1, [&] { vertex.node->fire(); });
  streak = quick ? std::min<int>(streak + 1, kSampling) : 0;
  if (streak == kSampling) vertex.until_timed = kSampling;
}

template <bool Unusual>
inline void Lane::fire(Vertex& vertex) {
  bool skips = !vertex.enabled;
  int modifier = 0;
  Time origin{};
  for (Port* input = vertex.inputs; input != nullptr; input = input->next) {
    input->full = false;
    modifier += input->modifier;
    if (origin == Time()) origin = input->token.origin();
    const bool fits = input->token && (Tokens::type(input->token) == input->type || input->untyped);
    if (!fits) [[unlikely]]
      skips |= !admits(vertex, *input);
  }
  vertex.waits += vertex.input_count + 1;
  receive_activity(vertex, modifier);
  vertex.holds_inputs = !vertex.pipelined;
  if (vertex.pipelined) acknowledge_inputs(vertex, false);
  if (skips) {
    vertex.skips.add(1);
    vertex.withholds = !vertex.forwards;
  } else {
    try {
      vertex.calls.add(1);
      --vertex.until_timed != 0 ? vertex.node->fire() : fire_timed(vertex);
      if (vertex.reports_firing) [[unlikely]]
        report_firing(vertex);
    } catch (...) {
      report_exception(vertex);
    }
  }
  if (Unusual && mode_.traced) engine_.trace(firing_text(vertex, skips, modifier));
  if (vertex.again) [[unlikely]] {
    vertex.waits -= vertex.input_count;
    vertex.holds_inputs = false;
    for (Port* input = vertex.inputs; input != nullptr; input = input->next) {
      input->full = true;
      input->modifier = 0;
    }
  } else {
    for (Port* input = vertex.inputs; input != nullptr; input = input->next)
      Tokens::clear(input->token);
    if (vertex.pipelined) acknowledge_inputs(vertex, true);
  }
  if (Unusual && !skips && !groups_.empty() && !winding_down_ &&
      vertex.info->plan->processing_time > Duration()) {
    Group& group = groups_[vertex.info->group];
    vertex.working = true;
    group.worker = &vertex;
    group.origin = origin;
    group.until = engine_.now() + vertex.info->plan->processing_time;
  } else {
    emit(vertex, origin);
  }
}

// For "no message", a parameter's new value, and a token of a type that the edges did not tell.
bool Lane::admits(Vertex& vertex, Port& input) {
  if (!input.token) return input.optional || vertex.info->essential;
  if (input.info->parameter != nullptr) {
    guarded(vertex, [&] { input.info->handler(input.token); });
    return true;
  }
  engine_.report_error(vertex, mismatch_text(input, input.token));
  return false;
}

void Lane::report_firing(Vertex& vertex) {
  for (Port* output = vertex.outputs; output != nullptr; output = output->next) {
    if (output->info->parameter != nullptr) send_parameter(*output);
  }
  if (Port* processed = vertex.info->processed) {
    Stage<Signal>::set(*processed, Signal());
    trigger(*processed);
  }
}

void Lane::report_exception(Vertex& vertex) {
  if (!vertex.working) drop_outputs(vertex);
  engine_.report_error(vertex, current_exception_text());
}

inline void Lane::emit(Vertex& vertex, Time origin) {
  const int8_t stamp = stamp_of(vertex);
  bool handed_over = false;
  for (Port* output = vertex.withholds ? nullptr : vertex.outputs; output != nullptr;
       output = output->next) {
    int8_t modifier = 0;
    if (output->token) {
      if (output->token.origin() == Time()) Tokens::origin(output->token) = origin;
      modifier = vertex.transparent ? output->modifier : stamp;
      handed_over |= output->hands_over;
    }
    vertex.unacked += deliver(*output, output->token, modifier);
  }
  vertex.withholds = false;
  if (vertex.triggered || vertex.revoking || handed_over) end_call(vertex, handed_over, origin);
  if (vertex.unacked == 0) settle(vertex);
}

// Gives the number of edges, and leaves the token empty.
inline uint32_t Lane::deliver(Port& source, Token& token, int8_t modifier) {
  uint32_t count = 0;
  for (Edge* edge = source.edges; edge != nullptr; edge = edge->next, ++count) {
    edge->owed = true;
    Token& place = edge->direct ? edge->target->token : edge->parked;
    edge->next == nullptr ? Tokens::move(token, place) : Tokens::copy(token, place);
    if (edge->direct) [[likely]] {
      edge->target->modifier = edge->active ? modifier : 0;
      edge->target->full = true;
      --edge->to->waits;
      wake(*edge->to);
    } else {
      edge->modifier = edge->active ? modifier : 0;
      edge->crosses ? engine_.mail(*edge, false) : arrive(*edge);
    }
  }
  if (count == 0) Tokens::clear(token);
  return count;
}

void Lane::arrive(Edge& edge) {
  Vertex& vertex = *edge.to;
  if (edge.target->kind == PortKind::kSlot) {
    edge.at_slot = vertex.has_mail = true;
    vertex.slots.push(edge);
  } else {
    edge.target->token = std::move(edge.parked);
    edge.target->modifier = edge.modifier;
    edge.target->full = true;
    --vertex.waits;
  }
  wake(vertex);
}

void Lane::acknowledge(Edge& edge) {
  if (edge.crosses) return engine_.mail(edge, true);
  if (edge.from_event) return take_event_ack(edge);
  edge.owed = false;
  if (--edge.from->unacked == 0) settle(*edge.from);
}

// An event of this lane answers an ack with its next token at once, so it is acked only when the
// input is empty. All others are acked before the call, and work on meanwhile.
void Lane::acknowledge_inputs(Vertex& pipelined, bool emptied) {
  for (Port* input = pipelined.inputs; input != nullptr; input = input->next) {
    Edge& edge = *input->edges;
    if ((edge.direct && edge.from_event) == emptied) acknowledge(edge);
  }
}

// Its outputs have been acked: it is armed again, and the ack goes on upstream.
void Lane::settle(Vertex& vertex) {
  for (Vertex* next = &vertex; next != nullptr;) {
    Vertex& armed = *std::exchange(next, nullptr);
    --armed.waits;
    wake(armed);
    if (armed.holds_inputs) {
      for (Port* input = armed.inputs; input != nullptr; input = input->next) {
        Edge& edge = *input->edges;
        if (!edge.direct || edge.from_event) [[unlikely]] {
          acknowledge(edge);
          continue;
        }
        edge.owed = false;
        if (--edge.from->unacked != 0) continue;
        if (next != nullptr) settling_.push_back(next);
        next = edge.from;
      }
    }
    if (next == nullptr && !settling_.empty()) {
      next = settling_.back();
      settling_.pop_back();
    }
  }
}

void Lane::handle(Vertex& vertex, Edge& edge) {
  const Token token = std::move(edge.parked);
  const Port& slot = *edge.target;
  edge.at_slot = false;
  if (token && !slot.untyped && Tokens::type(token) != slot.type) {
    engine_.report_error(vertex, mismatch_text(slot, token));
  } else if (token && (vertex.enabled || slot.info->built_in)) {
    receive_activity(vertex, edge.modifier);
    if (mode_.traced && edge.plan != nullptr) engine_.trace(handler_text(edge, token));
    const auto handler = [&] { slot.info->handler(token); };
    slot.info->built_in ? guarded(vertex, handler) : run_handler(vertex, handler);
  }
  acknowledge(edge);
  end_handler(vertex, token.origin());
}

void Lane::end_handler(Vertex& vertex, Time origin) {
  for (const Port* output = vertex.outputs; output != nullptr; output = output->next) {
    if (!output->token) continue;
    engine_.report_error(vertex, "only fire() may write the output '" + output->info->name + "'");
    drop_outputs(vertex);
  }
  end_call(vertex, false, origin);
  vertex.has_mail = !vertex.slots.empty() || vertex.timer_due;
  wake(vertex);
}

// All tokens of one call bear the same activity, which then has left if it could.
void Lane::end_call(Vertex& vertex, bool handed_over, Time origin) {
  const int8_t stamp = stamp_of(vertex);
  vertex.revoking = false;
  for (size_t i = 0; vertex.triggered && i < vertex.info->ports.size(); ++i) {
    Port& event = *vertex.info->ports[i];
    for (PortInfo& info = *event.info; info.stamped < info.queue.size(); ++info.stamped) {
      PortInfo::Queued& queued = info.queue[info.stamped];
      queued.modifier = stamp;
      if (queued.token.origin() == Time()) Tokens::origin(queued.token) = origin;
      handed_over |= event.hands_over;
    }
    if (event.kind == PortKind::kEvent) dispatch(event);
  }
  vertex.triggered = false;
  if (handed_over && stamp > 0) vertex.active = false;
}

void Lane::trigger(Port& event) {
  Token token = std::move(event.token);
  PortInfo& info = *event.info;
  if (!token) return;
  if (event.kind == PortKind::kToChannel) return info.outlet->put(token);
  if (info.queue.size() == kMaxQueuedEvents) {
    return engine_.report_error(
        *info.vertex, fmt::format("the event '{}' has {} tokens waiting, and drops another",
                                  info.name, kMaxQueuedEvents));
  }
  info.queue.push({std::move(token)});
  info.vertex->triggered = true;
}

void Lane::send(Vertex& relay, Token token, int8_t modifier) {
  Port& event = *relay.info->ports[1];
  event.token = std::move(token);
  trigger(event);
  relay.triggered = false;
  PortInfo& info = *event.info;
  if (info.stamped < info.queue.size()) info.queue[info.stamped++].modifier = modifier;
  dispatch(event);
}

void Lane::dispatch(Port& event) {
  PortInfo& info = *event.info;
  while (event.unacked == 0 && info.stamped != 0) {
    --info.stamped;
    PortInfo::Queued queued = info.queue.pop();
    event.unacked = deliver(event, queued.token, queued.modifier);
  }
  const bool busy = event.unacked != 0;
  info.vertex->waits += busy - event.full;
  event.full = busy;
}

void Lane::take_event_ack(Edge& edge) {
  edge.owed = false;
  if (--edge.source->unacked != 0) return;
  dispatch(*edge.source);
  wake(*edge.from);
}

// A subgraph's slot or event passes one token on at a time, and acks it when that is acked.
void Lane::relay(Vertex& vertex) {
  Edge*& relayed = vertex.info->relayed;
  while (vertex.waits == 0) {
    if (relayed != nullptr) acknowledge(*std::exchange(relayed, nullptr));
    if (vertex.slots.empty()) break;
    relayed = &vertex.slots.pop();
    relayed->at_slot = false;
    Token token = std::move(relayed->parked);
    if (token) guarded(vertex, [&] { relayed->target->info->handler(token); });
    send(vertex, std::move(token), relayed->modifier);
  }
  vertex.has_mail = !vertex.slots.empty();
}

void Lane::set_timer(Vertex& vertex, Time time) {
  VertexInfo& info = *vertex.info;
  if (info.due != kNever) info.timer = timers_.extract({info.due, vertex.index, &vertex});
  info.due = time;
  vertex.timer_due = false;
  if (time == kNever) return;
  info.timer.value().due = time;
  timers_.insert(std::move(info.timer));
}

Time Lane::next_due() const {
  Time due = timers_.empty() ? kNever : timers_.begin()->due;
  for (const Group& group : groups_) due = std::min(due, group.until);
  return due;
}

void Lane::ring_timers() {
  if (winding_down_) return;
  const Time now = engine_.now();
  for (Group& group : groups_) {
    if (group.until <= now) end_processing(group);
  }
  while (!timers_.empty() && timers_.begin()->due <= now) {
    Vertex& vertex = *timers_.begin()->vertex;
    set_timer(vertex, kNever);
    vertex.timer_due = vertex.has_mail = true;
    wake(vertex);
  }
}

void Lane::end_processing(Group& group) {
  Vertex& worker = *std::exchange(group.worker, nullptr);
  group.until = kNever;
  worker.working = false;
  while (!group.parked.empty()) ready_.push(group.parked.pop());
  emit(worker, group.origin);
}

void Lane::wind_down() {
  winding_down_ = true;
  for (Group& group : groups_) {
    if (group.worker != nullptr) end_processing(group);
  }
}

}  // namespace sinew::flow::detail
