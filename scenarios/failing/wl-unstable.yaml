# Meant to fail. A barely programmed record reads as blank at one boot and as valid at a later one, and wl then
# takes the spare's stale copy for the live sector.
name: wl loses data to bits that change between boots
chip: {part: w25q128jv, size: 32KiB}
stack: [wl]
setup:
  - workload: {pattern: sequential, ops: 14}
steps:
  - workload: {pattern: uniform, ops: 70}
power_cuts: {tears: [unstable], variants: 4, continue: 4, depth: 1}
