"""What can go wrong in a thermal calculation. Each message is written for the user."""


class ThermalError(Exception):
    """No result can be given."""


class InvalidModel(ThermalError):
    """The inputs contradict each other or physics."""


class TooLarge(ThermalError):
    """The work asked for is past a limit, which the message names. Raised before any solving."""


class NotConverged(ThermalError):
    """A time step found no solution, even after being cut short."""
