# What raw NAND does, with no layer on top. A page is 2 KiB and a block 128 KiB, but for the MLC part.
name: ECC corrects four bits in 512 bytes, and reports a fifth
chip: {part: mt29f2g08, blocks: 4}
steps:
  - write: {at: 0, fill: 0xA5, len: 2KiB}
  - inject: {flip: {at: 10, bit: 0}}
  - inject: {flip: {at: 20, bit: 1}}
  - inject: {flip: {at: 30, bit: 2}}
  - inject: {flip: {at: 40, bit: 3}}
  - read: {at: 0, len: 2KiB, expect: {fill: 0xA5}}
  - inject: {flip: {at: 50, bit: 4}}
  - read: {at: 0, len: 2KiB, returns: INVALID_CRC}
---
name: pages are programmed in ascending order
chip: {part: w25n01gv, blocks: 4, on_violation: reject}
steps:
  - write: {at: 4KiB, fill: 0x00, len: 2KiB}
  - write: {at: 0, fill: 0x00, len: 2KiB, returns: INVALID_STATE}
  - erase: {at: 0, len: 128KiB}
  - write: {at: 0, fill: 0x00, len: 2KiB}
---
name: a block that goes bad fails its erase and keeps its data
chip: {part: w25n01gv, blocks: 4, bad_blocks: [3]}
steps:
  - erase: {at: 384KiB, len: 128KiB, returns: FAIL}
  - write: {at: 0, fill: 0x5A, len: 2KiB}
  - inject: {bad_block: 0}
  - erase: {at: 0, len: 128KiB, returns: FAIL}
  - read: {at: 0, len: 2KiB, expect: {fill: 0x5A}}
