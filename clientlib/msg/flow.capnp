# What a flow graph is doing.
@0xb6f1d0a4c7e25398;

using Cxx = import "/capnp/c++.capnp";
$Cxx.namespace("sinew::msg");

struct FlowStatus {
  # It is retained. Counts and times are since each node was made.

  active @0 :List(Text);  # The names of the active nodes.
  stalls @1 :List(Stall);
  nodes @2 :List(Node);
  edges @3 :List(Edge);

  struct Stall {
    node @0 :Text;
    port @1 :Text;  # The input that stays empty, or the event that nobody takes.
    text @2 :Text;
  }

  struct Node {
    name @0 :Text;  # With those of its subgraphs, as in "fetch/move".
    kind @1 :Text;  # A subgraph's is "subgraph", and it is active if a node in it is.
    thread @2 :Text;
    active @3 :Bool;
    calls @4 :UInt64;
    skips @5 :UInt64;
    errors @6 :UInt64;
    lastError @7 :Text;
    mean @8 :Float64;  # Seconds for a call. While firings take under 2 µs, one in 64 is timed.
    longest @9 :Float64;
  }

  struct Edge {
    from @0 :Text;
    fromPort @1 :Text;
    to @2 :Text;
    toPort @3 :Text;
    active @4 :Bool;  # Whether it carries activity.
    synchronous @5 :Bool;  # From an output to an input.
  }
}
