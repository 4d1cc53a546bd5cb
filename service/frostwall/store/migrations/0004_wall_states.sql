-- `number` is the order of arrival, which the mirror follows, so it is never used twice.
CREATE TABLE wall_states (
    number INTEGER PRIMARY KEY AUTOINCREMENT,
    section TEXT NOT NULL,
    time REAL NOT NULL,
    json TEXT NOT NULL,
    UNIQUE (section, time)
);

-- Forecasts are large and soon out of date: only those of a section's latest state are kept.
CREATE TABLE wall_forecasts (section TEXT PRIMARY KEY, time REAL NOT NULL, json TEXT NOT NULL);
