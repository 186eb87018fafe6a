# The example key-value store, with a second cut inside each recovery.
name: settings survive two cuts
chip: {part: w25q128jv, size: 16KiB}
store: {path: ../build/examples/kvlog.so}
steps:
  - workload: {pattern: uniform, ops: 150, keys: 8, value_size: [1, 96]}
power_cuts: {depth: 2}
