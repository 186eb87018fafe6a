name: my store survives power cuts
chip: {part: w25q128jv, size: 16KiB}   # `flashcut chips` lists the parts
# The whole chip is the one partition. For your own table, add `partitions: partitions.csv` and the chip's real size.
store: {path: store.so}
steps:
  - workload: {pattern: uniform, ops: 30, keys: 8, value_size: [1, 60]}
power_cuts: {}                         # or {effort: quick}, or {effort: thorough}
faults: {errors: {}, flips: {}}        # each call to the chip fails in turn; stored bits are inverted
