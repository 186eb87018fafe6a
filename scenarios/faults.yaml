# Each call to the chip fails in turn, and stored bits are inverted.
name: the example store copes with failed calls and flipped bits
chip: {part: w25q128jv, size: 16KiB}
store: {path: ../build/examples/kvlog.so}
steps:
  - workload: {ops: 100}
faults: {errors: {}, flips: {}}
matrix:
  faults: [{errors: {}, flips: {}}, {errors: {lasting: true}}]
---
name: the example updater copes with them
chip: {part: w25q128jv, size: 24KiB}
app: {path: ../build/examples/ab_update.so}
steps:
  - workload: {ops: 2}
power_cuts: {effort: quick}
faults: {errors: {}, flips: {}}
---
name: wl and cache cope with them
chip: {part: w25q32jv, size: 20KiB}
stack: [wl]
steps:
  - workload: {ops: 40, sync_every: 5}
power_cuts: {effort: quick}
faults: {errors: {}, flips: {}}
matrix:
  stack: [[wl], [cache], [wl, cache]]
---
name: ftl keeps each page old or new through them
chip: {part: mt29f2g08, blocks: 14, pages_per_block: 16, page_size: 128, spare_size: 32}
stack: [ftl]
setup:
  - workload: {ops: 400}     # fills the chip
  - sync
steps:
  - workload: {ops: 30, sync_every: 4}
power_cuts: {effort: quick, in_flight: old_or_new}
faults: {errors: {}, flips: {}}
