# The example driver sends the chip its commands. Power cuts and warm resets are both swept.
name: the example store survives through the example driver
chip: {part: w25q128jv, size: 16KiB}
stack: [{type: plugin, path: ../build/examples/spi_nor.so}]
store: {path: ../build/examples/kvlog.so}
steps:
  - workload: {ops: 100}
power_cuts: {}
---
name: the driver copes with other makers, 4-byte addresses and protected blocks
chip: w25q256jv
stack: [{type: plugin, path: ../build/examples/spi_nor.so}, {type: partition, offset: 1008KiB, size: 16KiB}]
store: {path: ../build/examples/kvlog.so}
steps:
  - workload: {ops: 20}
  - reset
  - workload: {ops: 5}
power_cuts: {effort: quick}
faults: {errors: {}}
matrix:
  chip: [w25q256jv, {part: mx25l3233f, status: 0x3C}, {part: gd25q16e, status: 0x4000}]
