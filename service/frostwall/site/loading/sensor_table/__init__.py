"""Sensors from a spreadsheet: `sensors: [{table: FILE}]`."""
