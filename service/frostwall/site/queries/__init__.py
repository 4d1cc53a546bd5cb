"""What follows from a valid site file: functions that take a `Site`."""
