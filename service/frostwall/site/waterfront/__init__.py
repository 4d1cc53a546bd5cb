"""A harbour or river in winter: its structures, and the ice that they bear."""
