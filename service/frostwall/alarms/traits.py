"""What an alarm means to the rest of frostwall. Each rule states its own, and nothing else lists rules."""

from enum import Flag, auto


class Trait(Flag):
    NONE = 0
    FAILED_PLANT = auto()  # the wall is unproven beside all pipes of the plant that is its subject
    FAILED_CIRCUIT = auto()  # the same beside the pipes of its circuit
    FAILED_COOLING = FAILED_PLANT | FAILED_CIRCUIT
    STOPS_CIRCUIT = auto()  # its circuit no longer cools, which explains warming ground nearby
    WEAKENS_COOLING = auto()  # it explains a wall that is assessed as short
    HARM_PERSISTS = auto()  # the harm stays when the alarm has ended, as leaked brine does
    DOUBTS_WALL = auto()  # it hints at what the wall's fit cannot see, at its sensor or section
    WARM_GROUND = auto()  # while it stands, a leap to the cold side is no recovery
    LEADS_MESSAGE = auto()  # among alarms of equal urgency
    LOST_SENSOR = auto()  # setting it aside excuses its sensor's missing readings
    LOST_FIBRE = auto()  # setting it aside excuses what its fibre does not see
    NOT_A_SENSOR = auto()  # its subject is none, even if a sensor has the same id
    OF_SOURCE = auto()  # its subject is a source of readings, or one of its devices
    STOPS_HEARTBEAT = auto()  # the outside watchdog is to hear of it
    IGNORED_WHILE_PENDING = auto()  # until it is raised, it is no reason against "all well"
