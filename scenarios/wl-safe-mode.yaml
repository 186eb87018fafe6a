# Erasing 512 bytes takes four flash erases, so the spare wraps in the 20th op: the first that is cut here.
name: wl in safe mode survives two cuts
chip: {part: w25q128jv, size: 32KiB}
stack:
  - {type: wl, sector_size: 512, mode: safe}
setup:
  - workload: {pattern: sequential, ops: 19}
steps:
  - workload: {pattern: uniform, ops: 2}
power_cuts: {depth: 2, continue: 4}
