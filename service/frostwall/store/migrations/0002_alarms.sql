-- One row for each alarm, from its raising until it is back to normal. Rows are kept.
CREATE TABLE alarms (
    id INTEGER PRIMARY KEY,
    rule TEXT NOT NULL,
    subject TEXT NOT NULL,
    severity TEXT NOT NULL,
    state TEXT NOT NULL,
    raised REAL NOT NULL,
    cleared REAL,
    cause_rule TEXT,
    cause_subject TEXT,
    due REAL, -- its next timer
    json TEXT NOT NULL -- the whole alarm; the columns above repeat what is searched for
);
CREATE UNIQUE INDEX alarms_open ON alarms (rule, subject) WHERE state != 'normal';
CREATE INDEX alarms_by_key ON alarms (rule, subject, id);
CREATE INDEX alarms_by_cause ON alarms (cause_rule, cause_subject) WHERE cleared IS NULL;
CREATE INDEX alarms_by_due ON alarms (due) WHERE due IS NOT NULL;
CREATE INDEX alarms_by_raised ON alarms (raised);

CREATE TABLE journal (
    id INTEGER PRIMARY KEY,
    time REAL NOT NULL,
    event TEXT NOT NULL,
    by TEXT,
    subject TEXT NOT NULL,
    detail TEXT NOT NULL,
    -- Where the entry concerns an alarm: which, and how it stood afterwards.
    alarm INTEGER,
    rule TEXT,
    state TEXT,
    condition TEXT
);
CREATE INDEX journal_by_time ON journal (time);
CREATE INDEX journal_by_alarm ON journal (alarm);
CREATE INDEX journal_raised ON journal (rule, subject, time) WHERE event = 'raised';

CREATE TRIGGER journal_no_update BEFORE UPDATE ON journal
BEGIN SELECT RAISE(ABORT, 'the journal is append-only'); END;

CREATE TRIGGER journal_no_delete BEFORE DELETE ON journal
BEGIN SELECT RAISE(ABORT, 'the journal is append-only'); END;

-- INSERT OR REPLACE deletes without firing the trigger above.
CREATE TRIGGER journal_no_replace BEFORE INSERT ON journal
WHEN EXISTS (SELECT 1 FROM journal WHERE id = NEW.id)
BEGIN SELECT RAISE(ABORT, 'the journal is append-only'); END;
