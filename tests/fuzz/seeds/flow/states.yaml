nodes:
  go: start
  w: {node: words, values: [t, t]}
  n: symbols
  x: {node: state, on: [t]}
  y: {node: state, on: [t]}
  o: {node: evolve, names: [p], lowest: [0], highest: [1], generations: 1}
  k: {node: numbers, values: [1, 2]}
  s: scale
  m: mean
edges: [go => x, w -> n -> x.symbol, n -> y.symbol, x.t => y, y.t => x, o.p -> s.factor, o -> k -> s -> m -> o, k.end -> m.flush]
