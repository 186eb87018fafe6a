# The example of EEPROM emulation. It loads from the flash through a pointer, and handles the NMI of a torn word.
name: emulated EEPROM survives power cuts
chip: {part: stm32l476rg, size: 4KiB, map_at: 0x080FF000}
store: {path: ../build/examples/two_pages.so}
steps:
  - workload: {pattern: uniform, ops: 40, keys: 4, value_size: [1, 4]}
power_cuts: {}
