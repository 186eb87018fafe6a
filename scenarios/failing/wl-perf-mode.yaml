# Meant to fail. Perf mode holds a 512-byte sector's seven neighbours in RAM during the erase.
name: wl in perf mode loses neighbouring sectors
chip: {part: w25q128jv, size: 32KiB}
stack:
  - {type: wl, sector_size: 512, mode: perf}
setup:
  - workload: {pattern: sequential, ops: 32}
steps:
  - workload: {pattern: uniform, ops: 10}
power_cuts: {}
