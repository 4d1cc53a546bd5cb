"""The settings of each kind of source, a file for each. `settings` has what they share."""
