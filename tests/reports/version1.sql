BEGIN TRANSACTION;
CREATE TABLE batches (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  finished INTEGER
);
INSERT INTO "batches" VALUES(1,1);
CREATE TABLE clauses (
  run_id INTEGER REFERENCES runs ON DELETE CASCADE,
  position INTEGER,
  clause TEXT,
  verdict TEXT,
  message TEXT,
  PRIMARY KEY (run_id, position)
) WITHOUT ROWID;
CREATE TABLE cut_bins (
  run_id INTEGER REFERENCES runs ON DELETE CASCADE,
  bin INTEGER,
  first_step INTEGER,
  last_step INTEGER,
  states INTEGER,
  failed INTEGER,
  PRIMARY KEY (run_id, bin)
) WITHOUT ROWID;
INSERT INTO "cut_bins" VALUES(1,0,1,1,18,15);
INSERT INTO "cut_bins" VALUES(1,1,2,2,18,15);
CREATE TABLE finding_details (
  run_id INTEGER REFERENCES runs ON DELETE CASCADE,
  finding INTEGER,
  line INTEGER,
  text TEXT,
  PRIMARY KEY (run_id, finding, line)
) WITHOUT ROWID;
INSERT INTO "finding_details" VALUES(1,0,0,'cut 1  step 1, before program of 0x100 (256 bytes)');
CREATE TABLE findings (
  run_id INTEGER REFERENCES runs ON DELETE CASCADE,
  finding INTEGER,
  kind TEXT,
  message TEXT,
  states INTEGER,
  token TEXT,
  replay_command TEXT,
  cause TEXT,
  rank TEXT,
  PRIMARY KEY (run_id, finding)
) WITHOUT ROWID;
INSERT INTO "findings" VALUES(1,0,'data_lost','sector 0 (0x0) was being changed, and holds neither its old data nor any newer after the cut',30,'1.2b','flashcut replay lossy.yaml 1.2b','data_lost: neither','B1B0B1B2B0B0B1');
CREATE TABLE latencies (
  run_id INTEGER REFERENCES runs ON DELETE CASCADE,
  latency INTEGER,
  name TEXT,
  is_task INTEGER,
  count INTEGER,
  p50_ns INTEGER,
  p99_ns INTEGER,
  max_ns INTEGER,
  PRIMARY KEY (run_id, latency)
) WITHOUT ROWID;
INSERT INTO "latencies" VALUES(1,0,'write',0,2,7073280,7073280,7073280);
INSERT INTO "latencies" VALUES(1,1,'erase',0,2,45001120,45001120,45001120);
CREATE TABLE latency_buckets (
  run_id INTEGER REFERENCES runs ON DELETE CASCADE,
  latency INTEGER,
  bucket INTEGER,
  up_to_ns INTEGER,
  count INTEGER,
  PRIMARY KEY (run_id, latency, bucket)
) WITHOUT ROWID;
INSERT INTO "latency_buckets" VALUES(1,0,0,7073280,2);
INSERT INTO "latency_buckets" VALUES(1,1,0,45001120,2);
CREATE TABLE notes (
  run_id INTEGER REFERENCES runs ON DELETE CASCADE,
  line INTEGER,
  text TEXT,
  PRIMARY KEY (run_id, line)
) WITHOUT ROWID;
INSERT INTO "notes" VALUES(1,0,'warning: wear has not settled (it is not yet growing at a steady pace), so the extrapolated lifetime may be far off; until: worn simulates the whole life');
CREATE TABLE runs (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  batch_id INTEGER REFERENCES batches,
  stored_at TEXT,
  version TEXT,
  scenario TEXT,
  verdict TEXT,
  seed INTEGER,
  command TEXT,
  path TEXT,
  source TEXT,
  settings TEXT,
  variant TEXT,
  description TEXT,
  fingerprint TEXT,
  file_index INTEGER,
  file_scenarios INTEGER,
  shard INTEGER,
  shards INTEGER,
  elapsed_s REAL,
  steps INTEGER,
  cut_states INTEGER,
  cut_checked INTEGER,
  cut_equivalent INTEGER,
  cut_failed INTEGER,
  cut_boots INTEGER,
  cut_rounds INTEGER,
  cut_depth INTEGER,
  cut_complete INTEGER,
  cut_isolation TEXT,
  time_ns INTEGER,
  bus_cycles INTEGER,
  busy_ns INTEGER,
  chip_reads INTEGER,
  chip_programs INTEGER,
  chip_erases INTEGER,
  bytes_read INTEGER,
  bytes_programmed INTEGER,
  bytes_erased INTEGER,
  corrected_reads INTEGER,
  uncorrectable_reads INTEGER,
  violations INTEGER,
  sectors INTEGER,
  sector_size INTEGER,
  endurance INTEGER,
  wear_min INTEGER,
  wear_max INTEGER,
  wear_mean REAL,
  life_method TEXT,
  life_ops INTEGER,
  life_years REAL,
  life_settled INTEGER,
  write_amplification REAL,
  levelling REAL,
  scenario_text TEXT
);
INSERT INTO "runs" VALUES(1,1,'2026-12-24 06:14:02','0.1.0','lossy','fail',1,'run','lossy.yaml','/project/lossy.yaml','','','w25q128jv, 16 KiB','0b28722dd8d6c63d',0,1,1,1,0.004948006,2,36,36,0,30,42,0,1,1,'none',104148800,67440,102800000,0,32,2,0,8192,8192,0,0,0,4,4096,100000,0,1,0.5,'extrapolated',200000,2.28154232261008438342e+01,0,1.0,0.5,'name: lossy
chip: {part: w25q128jv, size: 16KiB}
steps: [workload: {ops: 2, every: 1h}]
power_cuts: {in_flight: old_or_new, tears: [between], continue: 0}
');
CREATE TABLE trace (
  run_id INTEGER REFERENCES runs ON DELETE CASCADE,
  line INTEGER,
  text TEXT,
  PRIMARY KEY (run_id, line)
) WITHOUT ROWID;
CREATE TABLE wear (
  run_id INTEGER REFERENCES runs ON DELETE CASCADE,
  sector INTEGER,
  erases INTEGER,
  PRIMARY KEY (run_id, sector)
) WITHOUT ROWID;
INSERT INTO "wear" VALUES(1,0,1);
INSERT INTO "wear" VALUES(1,1,1);
INSERT INTO "wear" VALUES(1,2,0);
INSERT INTO "wear" VALUES(1,3,0);
CREATE TABLE wear_growth (
  run_id INTEGER REFERENCES runs ON DELETE CASCADE,
  sample INTEGER,
  ops INTEGER,
  max_erases INTEGER,
  mean_erases REAL,
  PRIMARY KEY (run_id, sample)
) WITHOUT ROWID;
INSERT INTO "wear_growth" VALUES(1,0,0,0,0.0);
INSERT INTO "wear_growth" VALUES(1,1,1,1,0.25);
INSERT INTO "wear_growth" VALUES(1,2,2,1,0.5);
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('batches',1);
INSERT INTO "sqlite_sequence" VALUES('runs',1);
COMMIT;
