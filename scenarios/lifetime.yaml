# Ten bytes are saved every six minutes. When does the flash wear out, and what helps?
# On a raw device one op erases and rewrites the sector that holds the bytes, as a file system that updates in
# place does. The store appends them to a log. The chip is rated for 100,000 erases a sector.
name: rewritten in place
chip: {part: w25q128jv, size: 64KiB}
steps:
  - workload: {pattern: hot, every: 6m, until: worn}
---
name: wl
chip: {part: w25q128jv, size: 64KiB}
stack: [wl]
steps:
  - workload: {pattern: hot, every: 6m, until: worn}
---
# A device that sleeps between writes loses wl's count of erases, so the hot sector never moves.
name: wl, with deep sleep after each write
chip: {part: w25q128jv, size: 64KiB}
stack: [wl]
steps:
  - workload: {pattern: hot, every: 6m, until: worn, reboot_every: 1}
---
name: wl, 512-byte sectors, safe mode
chip: {part: w25q128jv, size: 64KiB}
stack: [{type: wl, sector_size: 512, mode: safe}]
steps:
  - workload: {pattern: hot, every: 6m, until: worn}
---
name: wl on twice the space
chip: {part: w25q128jv, size: 128KiB}
stack: [wl]
steps:
  - workload: {pattern: hot, every: 6m, until: worn}
---
# Its whole life is hundreds of millions of ops, so this one is extrapolated.
name: a log-structured store
chip: {part: w25q128jv, size: 64KiB}
store: {path: ../build/examples/kvlog.so}
steps:
  - workload: {pattern: hot, keys: 1, value_size: 10, removes: 0, every: 6m, ops: 500_000}
---
# Here one op rewrites a page of 2 KiB. Extrapolated too.
name: ftl on 4 MiB of NAND
chip: {part: w25n01gv, size: 4MiB}
stack: [ftl]
steps:
  - workload: {pattern: hot, sync_every: 1, every: 6m, ops: 100_000}
