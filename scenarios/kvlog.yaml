# The example key-value store, under the default sweep.
name: settings survive power cuts
chip: {part: w25q128jv, size: 16KiB}
store: {path: ../build/examples/kvlog.so}
steps:
  - workload: {pattern: uniform, ops: 150, keys: 8, value_size: [1, 96]}
power_cuts: {}
