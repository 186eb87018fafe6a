name: my app survives power cuts
chip: {part: w25q128jv, size: 12KiB}   # `flashcut chips` lists the parts
app: {path: app.so}
steps:
  # Each op is one call of its step: enough to fill a sector and move to the next.
  - workload: {ops: 300}
power_cuts: {}                         # or {effort: quick}, or {effort: thorough}
faults: {errors: {}, flips: {}}        # each call to the chip fails in turn; stored bits are inverted
