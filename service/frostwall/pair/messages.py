"""What the two computers send each other. Numbers of rows and batches are always the sender's."""

from typing import Any

from pydantic import BaseModel, ConfigDict

from frostwall.alarms.lifecycle.alarm import State
from frostwall.alarms.lifecycle.message_schedule import Kind
from frostwall.site.fields import Severity
from frostwall.store import amendments
from frostwall.store.outbox import DeliveryStatus

PATH = "/api/v1/standby"
HEADER = "frostwall-watch"  # of /healthz, with a `Watch`
NOT_A_FIRST = '{"idle": 1e9, "polling": []}'
PROTOCOL = 1

Cell = int | float | str | None
Rows = list[list[Cell]]
Entry = tuple[float, str, str | None, str, str, int | None, str | None, State | None, str | None]
"""The journal's columns after `id`."""
Item = tuple[
    int, int | None, Kind, Severity, str, int, float, float | None, DeliveryStatus, float | None, int, str
]
"""The outbox's columns."""


class Sent(BaseModel):
    model_config = ConfigDict(ser_json_inf_nan="constants", ser_json_bytes="base64", val_json_bytes="base64")


class Watch(Sent):
    """What a daemon says of itself without touching its record, which may hang."""

    idle: float  # real seconds since it last judged, or last looked for messages to send
    polling: list[str] | None  # the buses; None if it does not say
    time: float | None = None


class Position(Sent):
    """How much of one record the other computer has."""

    numbers: dict[str, int] = {}  # of each numbered stream, the last
    within: tuple[int, int, int] | None = None  # of the batches up to this one, as far as a sensor and a time
    waiting: list[int] = []  # messages whose outcome is still to come
    counts: dict[str, int] = {}  # rows by table and week
    digests: dict[str, str] = {}  # of what is only sent whole


class Amended(Sent):
    key: str
    kind: amendments.Kind
    time: float
    by: str | None
    reason: str
    sensor: str
    span: tuple[int, int]
    count: int
    undoes: str | None
    rows: list[tuple[int, float | None, float | None]]  # ms, the value before, and the value now


class SentTrace(Sent):
    fibre: str
    time: float
    distances: list[float]
    temperatures: list[float]


class Version(Sent):
    """A version of the site, and the calculation that was last in force under the one before."""

    row: list[Cell]
    tables: dict[str, bytes]
    before: tuple[float, str, bytes] | None


class SiteFiles(Sent):
    text: str  # without its secrets
    files: dict[str, bytes]


class Changes(Sent):
    """All that either computer takes from the other."""

    more: bool = False  # it was too much for one exchange
    alarms_complete: bool = True
    readings: dict[str, list[tuple[int, float | None, int]]] = {}  # by sensor: ms, value, quality code
    amended: Amended | None = None  # it follows the readings
    traces: list[SentTrace] = []
    wall_states: list[tuple[str, float, str]] = []
    rows: dict[str, Rows] = {}
    alarms: dict[int, str] = {}
    journal: list[Entry] = []
    outbox: list[Item] = []
    link_key: bytes | None = None


class Setup(Sent):
    """What only the standby takes, so that its token can change neither the site nor an account."""

    site: SiteFiles | None = None
    versions: list[Version] = []
    tables: dict[str, Rows] = {}
    notes: dict[str, str] = {}
    mirrored: int = 0  # the last batch that InfluxDB has


class Agreed(Sent):
    """What either computer may change, by note and key."""

    before: dict[str, dict[str, Any]] = {}
    now: dict[str, dict[str, Any]] = {}


class Request(Sent):
    versions: tuple[int, int]  # of this protocol and of the record's format
    identity: str
    turn: int  # the last that the standby has stored
    time: float  # by the first's clock, as the standby knows it
    watching: bool
    problems: list[tuple[str, str, str]]  # rule, subject and detail
    received: Position  # in the first's record
    sent: Position  # in the standby's, with these changes
    changes: Changes
    agreed: Agreed


class Reply(Sent):
    """With `rewind` the first has lost what came after these positions, and has taken nothing."""

    turn: int
    received: Position
    rewind: Position | None = None
    changes: Changes = Changes()
    setup: Setup = Setup()
    agreed: dict[str, dict[str, Any]] = {}
