# The example file system, under the default sweep.
name: files survive power cuts
chip: {part: w25q128jv, size: 64KiB}
fs: {path: ../build/examples/tinyfs.so, promise: atomic}
steps:
  - workload: {ops: 50, files: 4, folders: 2, file_size: [0, 300]}
power_cuts: {}
