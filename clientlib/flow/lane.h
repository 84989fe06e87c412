// The firing rules: one thread's nodes, and the tokens and acks between them.
//
// A node fires when each input is full, its last outputs have been acked, and none of its events
// awaits an ack. It acks its inputs when its outputs have been acked, or at once if it is
// pipelined. Tokens and acks for another lane go through that lane's mailbox.
#pragma once

#include <condition_variable>

#include "clientlib/flow/vertex.h"

namespace sinew::flow::detail {

class Lane {
 public:
  struct Mode {
    bool listed = false;
    bool is_virtual = false;
    bool traced = false;
    size_t groups = 0;  // Above 0 if nodes take virtual time.
  };

  // Under the engine's lock, but for `has_mail`, which only hints.
  struct alignas(64) Mailbox {
    std::atomic<bool> has_mail = false;
    Chain<Edge, &Edge::queued> edges;
    std::condition_variable bell;
    bool idle = false;  // It has neither work nor timers.
  };

  Lane(Engine& engine, Mode mode) : engine_(engine), mode_(mode), groups_(mode.groups) {}

  // Takes a vertex over, with whatever its edges carry.
  void admit(Vertex& vertex);
  // Once all vertices have been admitted.
  void resume(Vertex& vertex);
  // Takes a short slice of turns. False if it has run out of work.
  bool work();
  Time next_due() const;
  // From now on sources and timers rest, and nothing takes virtual time.
  void wind_down();
  // Lets a source fire once more all the same.
  bool fire_once(Vertex& vertex);
  // Takes in the mail, and no turn.
  void collect();

  // A call of the node that is no firing. What it throws is reported.
  template <class Function>
  void call(Vertex& vertex, const Function& function, Time origin = {}) {
    guarded(vertex, function);
    if (!vertex.working) end_handler(vertex, origin);
  }
  void trigger(Port& event);
  // For a relay that the host feeds.
  void send(Vertex& relay, Token token, int8_t modifier);
  void set_timer(Vertex& vertex, Time time);

  Mailbox mailbox;

 private:
  // Nodes that would share a thread take their virtual time one after another.
  struct Group {
    Vertex* worker = nullptr;
    Time until = kNever;
    Time origin{};
    Chain<Vertex, &Vertex::next_ready> parked;
  };

  template <class Function>
  void guarded(Vertex& vertex, const Function& function) {
    try {
      function();
    } catch (...) {
      report_exception(vertex);
    }
  }
  template <class Function>
  bool timed(Vertex& vertex, int weight, const Function& function);
  template <class Function>
  void run_handler(Vertex& vertex, const Function& function);
  void fire_timed(Vertex& vertex);
  void report_exception(Vertex& vertex);

  void wake(Vertex& vertex);
  void take_unusual_turn(Vertex& vertex);
  bool is_ready(Vertex& source);
  template <bool Unusual>
  void fire(Vertex& vertex);
  bool admits(Vertex& vertex, Port& input);
  void report_firing(Vertex& vertex);
  void emit(Vertex& vertex, Time origin);
  void handle(Vertex& vertex, Edge& edge);
  void relay(Vertex& vertex);
  void end_handler(Vertex& vertex, Time origin);
  void end_call(Vertex& vertex, bool handed_over, Time origin = {});
  void dispatch(Port& event);
  uint32_t deliver(Port& source, Token& token, int8_t modifier);
  void arrive(Edge& edge);
  void acknowledge(Edge& edge);
  void acknowledge_inputs(Vertex& pipelined, bool emptied);
  void take_event_ack(Edge& edge);
  void settle(Vertex& vertex);
  void end_processing(Group& group);
  void ring_timers();

  Engine& engine_;
  const Mode mode_;
  Chain<Vertex, &Vertex::next_ready> ready_;
  int turns_left_ = 0;
  bool winding_down_ = false;
  std::vector<Vertex*> settling_;
  std::set<TimerEntry> timers_;
  std::vector<Group> groups_;
};

}  // namespace sinew::flow::detail
