# A few bits changed by a torn erase can leave a header valid and a record not. Each wrap is a chance of that.
name: wl survives scattered bits, through 100 wraps
chip: {part: w25q128jv, size: 32KiB}
stack: [wl]
steps:
  - workload: {pattern: uniform, ops: 8005}
power_cuts: {depth: 1, tears: [scatter]}
