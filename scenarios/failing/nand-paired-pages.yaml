# On MLC, page 6 shares its cells with page 0. A cut in the later write destroys data that was acknowledged.
name: a cut in an upper page destroys its lower page
chip: {part: mt29f16g08, blocks: 2}
setup:
  - write: {at: 0, fill: 0xA5, len: 24KiB}      # pages 0 to 5
steps:
  - write: {at: 24KiB, fill: 0x5A, len: 4KiB}   # page 6
power_cuts: {continue: 0}
