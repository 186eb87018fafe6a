# One sector is rewritten every 10 minutes until the first sector of the chip reaches its rating.
name: a hot sector
chip: {part: w25q32jv, size: 64KiB}
steps:
  - workload: {pattern: hot, until: worn, every: 10m}
matrix:
  stack: [[], [wl]]
