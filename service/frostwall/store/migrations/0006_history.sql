-- Format 6 only adds tables, so a record of any size is brought up to date at once.

-- Every version of the site file. A secret in `text` is replaced by a mark.
CREATE TABLE site_versions (
    number INTEGER PRIMARY KEY,
    time REAL NOT NULL,         -- from when it was in force
    by TEXT,                    -- NULL where the file was edited directly
    comment TEXT NOT NULL,
    path TEXT NOT NULL,
    text TEXT NOT NULL,
    tables TEXT NOT NULL,       -- JSON: each table's path from the site file's folder, and its SHA-256
    fingerprints TEXT NOT NULL, -- JSON: each file's name and SHA-256 as it was on the disk
    differences TEXT NOT NULL   -- JSON: from the version before
);
CREATE TABLE site_tables (sha256 TEXT PRIMARY KEY, data BLOB NOT NULL); -- zlib

-- Which of the readings a person took.
CREATE TABLE hand_readings (
    sensor TEXT NOT NULL,
    ms INTEGER NOT NULL,
    value REAL NOT NULL,
    entered REAL NOT NULL,
    by TEXT NOT NULL,
    PRIMARY KEY (sensor, ms, value)
) WITHOUT ROWID;
CREATE INDEX hand_readings_by_time ON hand_readings (ms);

-- What was done afterwards to a sensor's readings with first <= ms <= last: withdrawn, restored or
-- recalibrated. It takes a batch number of its own, and concerns the readings of the batches before.
CREATE TABLE amendments (
    number INTEGER PRIMARY KEY,
    key TEXT NOT NULL UNIQUE,   -- from its content, so the same in every record that has it
    kind TEXT NOT NULL,
    time REAL NOT NULL,
    by TEXT,
    reason TEXT NOT NULL,
    sensor TEXT NOT NULL,
    first INTEGER NOT NULL,
    last INTEGER NOT NULL,
    count INTEGER NOT NULL,
    batch INTEGER NOT NULL,
    undoes TEXT UNIQUE          -- the key of the withdrawal whose readings it restored
);
CREATE INDEX amendments_by_sensor ON amendments (sensor, last);

-- The readings as they were before a recalibration, packed as those of `packs` are.
CREATE TABLE former_values (amendment INTEGER NOT NULL, data BLOB NOT NULL);

-- The calibrations that a sensor's readings got: those of later batches, and all from `corrected_from` on.
CREATE TABLE calibrations (
    number INTEGER PRIMARY KEY,
    sensor TEXT NOT NULL,
    after_batch INTEGER NOT NULL,
    corrected_from INTEGER,
    json TEXT NOT NULL
);

CREATE TABLE site_notes (
    number INTEGER PRIMARY KEY,
    time REAL NOT NULL,         -- that it speaks of
    written REAL NOT NULL,
    by TEXT NOT NULL,
    subject TEXT NOT NULL,      -- a sensor or a chain; empty for the whole site
    text TEXT NOT NULL,
    UNIQUE (time, written, by, subject, text)
);

CREATE TRIGGER site_versions_no_update BEFORE UPDATE ON site_versions
BEGIN SELECT RAISE(ABORT, 'the versions of the site are append-only'); END;
CREATE TRIGGER site_versions_no_delete BEFORE DELETE ON site_versions
BEGIN SELECT RAISE(ABORT, 'the versions of the site are append-only'); END;
CREATE TRIGGER amendments_no_update BEFORE UPDATE ON amendments
BEGIN SELECT RAISE(ABORT, 'amendments are append-only'); END;
CREATE TRIGGER amendments_no_delete BEFORE DELETE ON amendments
BEGIN SELECT RAISE(ABORT, 'amendments are append-only'); END;
CREATE TRIGGER site_notes_no_update BEFORE UPDATE ON site_notes
BEGIN SELECT RAISE(ABORT, 'notes are append-only'); END;
CREATE TRIGGER site_notes_no_delete BEFORE DELETE ON site_notes
BEGIN SELECT RAISE(ABORT, 'notes are append-only'); END;

-- The calculated limits that were last in force under a version of the site: JSON, compressed.
CREATE TABLE calculations (fingerprint TEXT PRIMARY KEY, data BLOB NOT NULL);
CREATE TABLE version_calculations (version INTEGER PRIMARY KEY, fingerprint TEXT NOT NULL);

-- The traces of fibres, each as one array, and the distances that they share. See store/traces.py.
CREATE TABLE fibre_axes (
    axis INTEGER PRIMARY KEY,
    sha256 BLOB NOT NULL UNIQUE,
    points INTEGER NOT NULL,
    data BLOB NOT NULL
);
CREATE TABLE traces (
    trace INTEGER PRIMARY KEY AUTOINCREMENT,    -- the order of arrival
    fibre TEXT NOT NULL,
    ms INTEGER NOT NULL,
    axis INTEGER NOT NULL,
    data BLOB NOT NULL
);
CREATE UNIQUE INDEX traces_by_time ON traces (fibre, ms);

-- Every forecast for 24 and 48 hours. `json` has each sensor's last reading and its forecast.
CREATE TABLE kept_forecasts (
    section TEXT NOT NULL,
    made REAL NOT NULL,
    hours INTEGER NOT NULL,
    json TEXT NOT NULL,
    PRIMARY KEY (section, made, hours)
);

-- Those that have come due: over `count` sensors, the sum of their errors in K, and that of "no change".
CREATE TABLE forecast_scores (
    section TEXT NOT NULL,
    made REAL NOT NULL,
    hours INTEGER NOT NULL,
    count INTEGER NOT NULL,
    error REAL NOT NULL,
    unchanged REAL NOT NULL,
    PRIMARY KEY (section, made, hours)
) WITHOUT ROWID;

-- In a pair: the other computer's number of each message, which the links in its messages name.
CREATE TABLE partner_outbox (theirs INTEGER PRIMARY KEY, ours INTEGER NOT NULL);
