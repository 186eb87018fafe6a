# On 32 KiB the spare wraps at every 80th erase, so this covers two wraps, and cuts recovery as well.
name: wl survives two cuts, through two wraps
chip: {part: w25q128jv, size: 32KiB}
stack: [wl]
steps:
  - workload: {pattern: uniform, ops: 165}
power_cuts: {depth: 2}
