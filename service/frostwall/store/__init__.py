"""The record: one SQLite file. Functions take a `Database` first, and times in Unix seconds.

`database` and `schema` open it, and `hang_guard` keeps callers from hanging with it. `readings` are kept in
`blocks` (bytes: `packing`) and summarised by `series`. `alarms`, `journal`, `outbox`, `accounts` and others
each hold their tables' queries. `withdrawals` and `calibrations` make `amendments` to stored readings, and
`site_versions` and `past_limits` keep the site as it was. `backup`, `housekeeping`, `lock` and
`permissions` look after the folder.
"""
