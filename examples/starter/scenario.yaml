name: my store survives power cuts
chip: {part: w25q128jv, size: 16KiB}   # `flashcut chips` lists the parts
store: {path: store.so}
steps:
  # Puts and removes: enough to fill a bank and move to the next.
  - workload: {pattern: uniform, ops: 100, keys: 8, value_size: [1, 96]}
power_cuts: {}                         # or {effort: quick}, or {effort: thorough}
faults: {errors: {}, flips: {}}        # each call to the chip fails in turn; stored bits are inverted
