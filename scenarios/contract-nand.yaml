# `flashcut check --stack` tests these two layers as one device. ftl refuses the checker's own NOR devices, so it is
# checked over this chip.
name: a translation layer in a NAND partition
chip: {part: w25n01gv, size: 2MiB}
stack:
  - {type: partition, offset: 256KiB}
  - ftl
steps:
  - workload: {pattern: uniform, ops: 500, sync_every: 7, reboot_every: 100}
