version: 1
plugins: [release-1.0-plugins.so]
params: {factor: 10}
paths: {file: zstd.mcap}
nodes:
  start: start
  numbers: {node: recording, file: $file, channel: number}
  inner:
    graph:
      inputs: [value]
      outputs: [result]
      params: {by: 1}
      nodes: {times: {node: scale, factor: $by}}
      edges: [in.value -> times -> out.result]
    by: $factor
  total: {node: total, thread: other, pipelined: true, processing_time: 1ms, enabled: true}
  print: print
edges:
  - start => numbers.start
  - numbers -> inner -> total -> print
