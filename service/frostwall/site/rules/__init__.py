"""What the site is held against: the rules' settings, watches and the engineer's own limits."""
