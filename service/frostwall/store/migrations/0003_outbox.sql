-- One row for each thing that a person is to be told over one channel. A channel's waiting rows leave as
-- one message. Rows are kept: they say who was told when. A channel is its place in the person's list,
-- from 1, since its URL is a secret.
CREATE TABLE outbox (
    id INTEGER PRIMARY KEY,
    alarm INTEGER,
    kind TEXT NOT NULL,
    severity TEXT NOT NULL,
    person TEXT NOT NULL,
    channel INTEGER NOT NULL,
    queued REAL NOT NULL,
    held_until REAL,
    status TEXT NOT NULL DEFAULT 'waiting',
    finished REAL,
    attempts INTEGER NOT NULL DEFAULT 0,
    detail TEXT NOT NULL DEFAULT '' -- the first line as sent, the last error, or why it was not sent
);
CREATE INDEX outbox_waiting ON outbox (person, channel) WHERE status = 'waiting';
CREATE INDEX outbox_sent ON outbox (person, channel, finished) WHERE status = 'sent';
CREATE INDEX outbox_by_alarm ON outbox (alarm, status);

-- Signs the links in messages. SQLite seeds this generator from the operating system's.
CREATE TABLE link_key (key BLOB NOT NULL);
INSERT INTO link_key VALUES (randomblob(32));
