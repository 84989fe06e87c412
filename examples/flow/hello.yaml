# Prints 10, 20 and 30, a tenth of a second apart.
#
#   sinew flow run examples/flow/hello.yaml --set factor=3
params: {factor: 10}
nodes:
  count: {node: count, to: 3, period: 100ms}
  times: {node: scale, factor: $factor}
  print: print
edges:
  - count -> times -> print
