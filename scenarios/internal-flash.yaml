# Microcontroller flash: words that program once or twice, ECC, and erasing to zero.
name: an STM32L4 word programs once, and then takes only zeros
chip: {part: stm32l4, size: 4KiB, on_violation: reject}
steps:
  - write: {at: 0, hex: "f0f0", returns: INVALID_ARG}     # less than a word
  - write: {at: 0, fill: 0xF0, len: 8}
  - write: {at: 0, fill: 0x30, len: 8, returns: INVALID_STATE}
  - write: {at: 0, fill: 0x00, len: 8}
  - read: {at: 0, len: 8, expect: {fill: 0x00}}
---
name: an nRF52840 word programs twice
chip: {part: nrf52840, size: 8KiB, on_violation: reject}
steps:
  - write: {at: 0, hex: "feffffff"}
  - write: {at: 0, hex: "fcffffff"}
  - write: {at: 0, hex: "f8ffffff", returns: INVALID_STATE}
---
name: an STM32L0 erases to zero
chip: {part: stm32l0, size: 1KiB}
steps:
  - write: {at: 0, text: "boot"}
  - erase: {at: 0, len: 128}
  - read: {at: 0, len: 128, expect: {fill: 0x00}}
---
name: a torn word is an ECC error until its sector is erased
chip: {part: stm32l4, size: 4KiB}
steps:
  - cut: {after_ops: 1, tear: prefix, variant: 0}         # the second word is left half done
  - write: {at: 0, fill: 0x00, len: 16}
  - read: {at: 0, len: 8, expect: {fill: 0x00}}
  - read: {at: 8, len: 8, returns: INVALID_CRC}
  - erase: {at: 0, len: 2KiB}
  - read: {at: 8, len: 8, expect: {fill: 0xFF}}
---
name: the example store survives a cut on each part
chip: {part: stm32l4, size: 8KiB}
store: {path: ../build/examples/kvlog.so}
steps:
  - workload: {pattern: uniform, ops: 100, value_size: [1, 32]}
power_cuts: {}
matrix: {chip.part: [stm32l4, nrf52840]}
