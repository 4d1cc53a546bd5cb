"""Rules (readings and limits in, conditions out) and the life cycle of an alarm. No I/O."""
