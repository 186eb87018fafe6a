name: a reader alone
chip: {part: w25q128jv, size: 64KiB}
tasks:
  - name: reader
    workload: {ops: 1000, reads: 100%, read_size: 256}
    rate: 100Hz
    start: 1ms
expect:
  tasks:
    reader: {p99_min: 41.76us, p99_max: 41.76us}
---
name: a reader behind a logger
chip: {part: w25q128jv, size: 64KiB}
tasks:
  - name: reader
    workload: {ops: 1000, reads: 100%, read_size: 256}
    rate: 100Hz
    start: 1ms
  - name: logger
    workload: {ops: 20, pattern: sequential}
    every: 500ms
expect:
  tasks:
    reader: {p50_max: 41.76us, p99_min: 51.11616ms, p99_max: 51.11616ms}
    logger: {latency_max: 52.0744ms}
