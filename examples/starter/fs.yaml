name: my file system survives power cuts
chip: {part: w25q128jv, size: 128KiB}  # `flashcut chips` lists the parts
fs: {path: fs.so, promise: atomic}     # or ordered, or untouched
steps:
  # Creates, writes, truncates, syncs, renames and removes. {exhaustive: 2} tries every pair of ops instead.
  - workload: {ops: 100, files: 6, folders: 2, file_size: [0, 6000]}
power_cuts: {}                         # or {effort: quick}, or {effort: thorough}
faults: {errors: {}, flips: {}}        # each call to the chip fails in turn; stored bits are inverted
