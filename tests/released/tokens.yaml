# The scenarios that tokens.json is for. The test puts slot_store.so beside this file.
name: store
chip: {part: w25q128jv, size: 16KiB}
store: {path: slot_store.so, params: {fault: repairs_in_place}}
steps: [workload: {ops: 70}]
power_cuts: {tears: [between, prefix, scatter, zeroed, unstable]}
---
name: store on a cache
chip: {part: w25q128jv, size: 16KiB}
stack: [cache]
store: {path: slot_store.so, params: {fault: no_sync}}
steps: [workload: {ops: 40, reboot_every: 15}]
power_cuts: {}
---
name: small sectors
chip: {part: w25q32jv, size: 64KiB}
stack: [{type: wl, sector_size: 512, mode: safe}]
steps: [workload: {ops: 20}]
power_cuts: {}
---
name: sound store
chip: {part: w25q128jv, size: 16KiB}
store: {path: slot_store.so}
steps: [workload: {ops: 40}]
power_cuts: {}
---
name: nand
chip: {part: mt29f16g08, blocks: 16, pages_per_block: 16, page_size: 64, spare_size: 32}
stack: [ftl]
steps: [workload: {ops: 40, sync_every: 4}]
power_cuts: {}
