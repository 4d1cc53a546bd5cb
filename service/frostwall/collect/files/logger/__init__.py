"""Reads any maker's logger table, without a site. Start at `reader`, which takes these steps in turn.

`layout` finds the table, `time_columns` its times, `heading` its names and units, and `column_roles` whether
it is wide or long. A new shape of file goes into the step that misreads it. `checks` finds damaged rows, and
`account` says what of the file did not become readings.
"""
