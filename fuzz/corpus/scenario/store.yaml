x-chip: &chip {part: stm32l4, size: 16KiB}
chip: {<<: *chip, endurance: 100}
stack: [{type: partition, table: partitions.csv, name: ffat}, {type: plugin, path: l.so, factory: f}]
store: {path: store.so, params: {mode: "é"}}
steps:
  - put: {key: 1, text: hello}
  - get: {key: 1, expect: {text: hello}}
  - remove: {key: 70000}
  - workload: {ops: 250, keys: 8, value_size: [1, 96], removes: 10%}
power_cuts: {depth: 2, tears: [between, unstable], continue: 16, timeout: 2s, isolation: fork}
matrix: {seed: [1, 2], store.params.mode: [a, b]}
#set power_cuts.depth=3
#set steps.0.put.key=5
