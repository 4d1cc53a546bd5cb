"""Two computers that watch one site: the first, and a standby that takes over when it falls silent.

Each keeps a record of its own. The standby (`second`) asks the `first` for an exchange every few seconds, in
which each gets the other's `changes`. There is no vote: in doubt both call.
"""
