name: my driver survives power cuts and warm resets
chip: {part: w25q128jv, size: 16KiB}   # `flashcut chips` lists the parts
stack: [{type: plugin, path: spi.so}]
steps:
  # This write crosses from one page into the next.
  - erase: {at: 0, len: 4KiB}
  - write: {at: 0xF0, text: these bytes lie in two pages}
  # Each op erases one sector and writes it again.
  - workload: {pattern: uniform, ops: 8}
power_cuts: {}                         # also restarts the processor at each command, with the chip left on
faults: {errors: {}}                   # each transfer fails in turn
