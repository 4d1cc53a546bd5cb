"""Where readings come from: one file for the settings of each kind of source."""
