# How much space does wl need for a busy workload to last? A matrix gives one run for each combination.
name: a write a minute
chip: {part: w25q128jv, size: 32KiB}
stack: [wl]
steps:
  - workload: {pattern: hot, every: 1m, ops: 100_000}
matrix:
  chip.size: [32KiB, 64KiB, 128KiB]
  steps.0.workload.pattern: [hot, zipf]
