name: my layer survives power cuts
chip: {part: w25q128jv, size: 16KiB}   # `flashcut chips` lists the parts
stack: [{type: plugin, path: layer.so}]
steps:
  # Each op erases one sector of the layer and writes it again.
  - workload: {pattern: uniform, ops: 20}
power_cuts: {}                         # {in_flight: old_or_new} if it promises atomic sectors
faults: {errors: {}, flips: {}}        # each call to the chip fails in turn; stored bits are inverted
