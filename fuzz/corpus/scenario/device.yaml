name: every step of a device
seed: 0x10
chip: {part: W25Q128JVSIQ, size: 64 KB, timing: max, bus: {clock: 50MHz, lanes: 4}, image: a.bin}
stack:
  - {type: partition, offset: 0, size: 32KiB}
  - {type: wl, sector_size: 512, mode: safe, format: yes}
  - {type: cache, lines: 4, line_size: 256}
setup: [sync]
steps:
  - erase: {at: 0, len: 4k}
  - write: {at: 0, hex: "f0f0"}
  - write: {at: 1_000, fill: 0xA5, len: 1e1, returns: INVALID_ARG}
  - read: {at: 0, len: 2, expect: {text: ab}}
  - ioctl: {cmd: erase_contents, at: 0, len: 4KiB}
  - remount
  - power_cycle
  - cut: {after_ops: 3, tear: prefix, variant: 1}
  - inject: {flip: {at: 0x5009, bit: 2}}
  - inject: {error: {code: TIMEOUT, on: write, nth: 2}}
  - inject: {bad_block: 1}
  - age: {cycles: 50000, time: 365d}
  - save: {file: out.bin}
  - repeat: {times: 10, steps: [{workload: {pattern: zipf, until: worn, every: 6m}}]}
expect: {wear_max: 900, time_max: 1.5s}
