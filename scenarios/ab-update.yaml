# The example firmware updater. It brings its own workload and its own check.
name: a firmware update never bricks the device
chip: {part: w25q32jv, size: 24KiB}
app: {path: ../build/examples/ab_update.so}
steps:
  - workload: {ops: 4}
power_cuts: {continue: 2}
