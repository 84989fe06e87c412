params: {n: 40}
nodes:
  a: {node: count, to: $n, period: 1ms}
  b: {node: throttle, pipelined: true, processing_time: 2ms, thread: t}
  c: add
  all: collect
  each:
    iterate: x
    graph: {inputs: [x], outputs: [y], slots: [s], nodes: {d: scale}, edges: [in.x -> d -> out.y, in.s => d.reset]}
edges: [a -> b -> c.a, a -> c.b -> all -> each, a.end => all.flush, a.end -> each.s]
---
nodes:
  a: {node: count, to: 50}
  b: throttle
  c: add
  e: {node: delay, time: 5ms}
edges: [a -> b -> c.a, b -> c.b => e -> b.every]
