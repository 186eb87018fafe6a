# On 32 KiB, wl has 4 sectors and a spare. The spare moves every 16 erases, so it wraps every 80 rewrites.
name: wear levelling survives any two cuts, through two wraps
chip: {part: w25q32jv, size: 32KiB}
stack: [wl]
steps:
  - workload: {pattern: uniform, ops: 200}
power_cuts: {depth: 2}
faults: {errors: {}, flips: {}}
