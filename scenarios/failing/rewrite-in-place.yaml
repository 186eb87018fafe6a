# Meant to fail. Erasing a sector and writing it again leaves neither version if the power fails between.
name: a sector rewritten in place keeps its old or its new data
chip: {part: w25q32jv, size: 16KiB}
setup:
  - write: {at: 0, text: "volume=3"}
steps:
  - erase: {at: 0, len: 4KiB}
  - write: {at: 0, text: "volume=7"}
power_cuts: {in_flight: old_or_new}
