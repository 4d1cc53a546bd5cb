"""A simulated shaft in fast time, with a story: a circuit blocks and is repaired."""
