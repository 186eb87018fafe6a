name: my store survives two cuts
chip: {part: w25q128jv, size: 16KiB}   # `flashcut chips` lists the parts
store: {path: store.so}
steps:
  # Puts and removes: enough to fill a bank and move to the next.
  - workload: {pattern: uniform, ops: 100, keys: 8, value_size: [1, 96]}
power_cuts:
  depth: 2                             # also cut each recovery
  tears: [between, prefix, scatter, zeroed]
  continue: 16                         # more ops after each recovery, and then another boot
