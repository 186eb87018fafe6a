# ftl on NAND. The sweeps use small pages and blocks, so that a few writes reach garbage collection.
name: ftl keeps each page old or new through two cuts
chip: {part: mt29f2g08, blocks: 14, pages_per_block: 16, page_size: 128, spare_size: 32, bad_blocks: [0, 5]}
stack: [ftl]
setup:
  - workload: {pattern: uniform, ops: 400}     # fills the chip, uncut
  - sync
steps:
  - workload: {pattern: uniform, ops: 10, sync_every: 4}
  - ioctl: {cmd: mark_deleted, at: 0, len: 512}
  - sync
power_cuts: {depth: 2, variants: 1, continue: 4, in_flight: old_or_new}
matrix: {chip.part: [mt29f2g08, mt29f16g08]}    # SLC, and MLC with its paired pages
---
name: ftl retires blocks that go bad
chip: {part: w25n01gv, blocks: 16, bad_blocks: [3]}
stack: [ftl]
steps:
  - workload: {pattern: uniform, ops: 1000, sync_every: 50}
  - inject: {bad_block: 7}
  - inject: {bad_block: 8}
  - workload: {pattern: uniform, ops: 2000, sync_every: 50, reboot_every: 500}
---
name: ftl spreads one hot page over the cold blocks too
chip: {part: mt29f2g08, blocks: 32, page_size: 512, endurance: 100}
stack: [ftl]
setup:
  - workload: {pattern: sequential, ops: 1639}  # 80% of the raw chip
steps:
  - workload: {pattern: hot, until: worn, every: 1m}
expect: {wear_min: 85}
---
name: data on an aged MLC chip lasts a year
chip: {part: mt29f16g08, blocks: 12}
stack: [ftl]
steps:
  - age: {cycles: 9000}
  - workload: {pattern: sequential, ops: 500}
  - sync
  - age: {time: 365d}
  - power_cycle                                  # mounts, and checks all data
