# Words that program once or twice, ECC, other sector sizes, and flash that erases to 0x00.
name: wl survives a cut on other flash
chip: {part: stm32l4, size: 16KiB}
stack: [wl]
steps:
  - workload: {pattern: uniform, ops: 85}
power_cuts: {continue: 4}
matrix:
  chip: [{part: stm32l4, size: 10KiB}, {part: stm32l0, size: 1280}, {part: nrf52840, size: 20KiB}]
