chip: {part: mine, kind: nand, blocks: 16, pages_per_block: 8, page_size: 512, spare_size: 32, bad_blocks: [3],
  bit_errors: {floor: 1e-9, wear: {rate: 0.001, power: 2}}, program_time: {typical: 200us, max: 1ms}}
stack: [{type: ftl, capacity: 8k}, readonly]
steps: [sync]
---
chip: {kind: nor, size: 1M, erase_size: [4k, 32k, 64k], erase_time: [45ms, 120ms], write_size: 4}
app: app.so
steps: [{workload: {ops: 1, reboot_every: 2, reboot: remount}}]
power_cuts: on
