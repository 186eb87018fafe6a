# The example logger. It has no check: its flashcut_app_state is compared with a run that is not cut.
name: the newest readings survive power cuts
chip: {part: w25q128jv, size: 12KiB}
app: {path: ../build/examples/ring_log.so}
steps:
  - workload: {ops: 300}
power_cuts: {}
