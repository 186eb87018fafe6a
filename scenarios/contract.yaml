# `flashcut check` tests each of these layers against the block device contract.
# `flashcut run` puts a workload through all of them, with the monitor between each two.
name: the built-in layers
chip: {part: w25q128jv, size: 128KiB}
stack:
  - {type: partition, offset: 32KiB, size: 64KiB}
  - wl
  - cache
steps:
  - workload: {pattern: uniform, ops: 500, sync_every: 7, reboot_every: 100}
