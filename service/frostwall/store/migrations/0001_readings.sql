CREATE TABLE notes (name TEXT PRIMARY KEY, json TEXT NOT NULL);

-- Times are milliseconds since 1970 in UTC. A batch is one commit of readings: the order of arrival.
CREATE TABLE sensors (
    number INTEGER PRIMARY KEY,
    id TEXT NOT NULL UNIQUE,
    newest INTEGER,                     -- no reading of it is later than this
    loose INTEGER NOT NULL DEFAULT 0,   -- how many rows it has in `loose`
    batch INTEGER NOT NULL DEFAULT 0    -- the last one that brought it a reading
);

-- A sensor's last few readings, until there are enough to pack. All are later than its blocks.
CREATE TABLE loose (
    sensor INTEGER NOT NULL,
    position INTEGER NOT NULL,
    ms INTEGER NOT NULL,
    value REAL,
    quality INTEGER NOT NULL,
    batch INTEGER NOT NULL,
    PRIMARY KEY (sensor, position)
) WITHOUT ROWID;

-- A few hundred consecutive readings of one sensor, summarised. One sensor's blocks never overlap.
CREATE TABLE blocks (
    sensor INTEGER NOT NULL,
    first INTEGER NOT NULL,
    last INTEGER NOT NULL,
    count INTEGER NOT NULL,
    good INTEGER NOT NULL,      -- total, low and high are those of the good readings
    total REAL NOT NULL,
    low REAL,
    low_at INTEGER,
    high REAL,
    high_at INTEGER,
    pause INTEGER NOT NULL,     -- the longest time between two readings, and when it began
    pause_at INTEGER NOT NULL,
    batch INTEGER NOT NULL,     -- the highest of its readings
    pack INTEGER NOT NULL,
    PRIMARY KEY (sensor, last)
) WITHOUT ROWID;
CREATE INDEX blocks_by_batch ON blocks (batch);

-- The blocks' readings, apart from the summaries so that a year's chart reads few pages.
CREATE TABLE packs (pack INTEGER PRIMARY KEY, data BLOB NOT NULL);
