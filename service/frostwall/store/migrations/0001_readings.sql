CREATE TABLE notes (name TEXT PRIMARY KEY, json TEXT NOT NULL);

CREATE TABLE sensors (number INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE);

-- Readings are clustered by five-minute slot, then by sensor: a commit touches few pages, and one
-- sensor's history is one seek a slot. The time is slot * 300 s + ms.
CREATE TABLE readings (
    slot INTEGER NOT NULL,
    sensor INTEGER NOT NULL,
    ms INTEGER NOT NULL,
    value,                     -- an integer counts millionths; a real is the value itself
    quality INTEGER NOT NULL,
    batch INTEGER NOT NULL,    -- the commit that brought it: the order of arrival
    PRIMARY KEY (slot, sensor, ms)
) WITHOUT ROWID;

-- The last batch that changed each slot, so that a follower finds late readings too.
CREATE TABLE slots (slot INTEGER PRIMARY KEY, batch INTEGER NOT NULL);
CREATE INDEX slots_by_batch ON slots (batch);
