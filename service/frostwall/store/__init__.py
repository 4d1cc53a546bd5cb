"""SQLite as the record, and the InfluxDB mirror that follows it."""
