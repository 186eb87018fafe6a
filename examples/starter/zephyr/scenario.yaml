name: my store survives power cuts
chip: {part: nrf52840, size: 32KiB}    # `flashcut chips` lists the parts. The whole chip is flash area 0
store: {path: store.so}
steps:
  # Each key takes two pages.
  - workload: {pattern: uniform, ops: 12, keys: 4, value_size: [1, 96]}
power_cuts: {}                         # or {effort: quick}, or {effort: thorough}
faults: {errors: {}, flips: {}}        # each call to the chip fails in turn; stored bits are inverted
