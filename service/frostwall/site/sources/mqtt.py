"""MQTT brokers and the topics to read."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BeforeValidator, Field, SecretStr, model_validator

from frostwall.site.fields import Entry, HostPort, Location, Name, Problem, SitePath
from frostwall.site.sources.quality_flag import QualityFlag, as_list
from frostwall.site.sources.settings import SensorReference, SourceSettings


def _topic_filter(topic: str) -> str:
    """MQTT 3.1.1, 4.7."""
    levels = topic.split("/")
    if not topic or len(topic) > 1000 or not topic.isprintable():
        raise ValueError("a topic takes 1 to 1,000 characters on one line")
    if any(level not in "+#" and ("+" in level or "#" in level) for level in levels) or "+#" in levels:
        raise ValueError(f"in {topic!r} a wildcard must be a whole level, like site/+/temp or site/#")
    if "#" in levels[:-1]:
        raise ValueError(f"in {topic!r} the # must come last; + stands for one level")
    if levels[0] == "$share":
        raise ValueError("a shared subscription gets only some of the messages; remove $share/GROUP/")
    return topic


def _jmespath(text: str) -> str:
    import jmespath
    from jmespath.exceptions import JMESPathError

    try:
        _require_known_functions(jmespath.compile(text).parsed)
    except (JMESPathError, RecursionError):
        raise ValueError(
            f"{text[:60]!r} is not JMESPath; write it like object.temp or values[0], and put a key that has "
            """other signs than letters, digits and _ in double quotes: '"DS18B20-1".Temperature'"""
        ) from None
    return text


def _require_known_functions(node: Any) -> None:
    """The library itself would notice only when the first message arrives."""
    from jmespath.functions import Functions

    if isinstance(node, dict):
        if node["type"] == "function_expression" and not hasattr(Functions, f"_func_{node['value']}"):
            raise ValueError(f"JMESPath has no function {node['value']}(); check its spelling")
        for child in node["children"]:
            _require_known_functions(child)


def _tls_switch(value: object) -> object:
    return {"true": {}, "false": None}.get(str(value).lower(), value)


def _missing(value: object) -> object:
    word = str(value).lower()
    if value is None or word in ("fault", "ignore"):
        return value and word
    try:
        if math.isfinite(number := float({"true": 1, "on": 1, "false": 0, "off": 0}.get(word, word))):
            return number
    except ValueError:
        pass
    raise ValueError("say what a missing key means: a number like 0, `fault` or `ignore`")


Expression = Annotated[str, AfterValidator(_jmespath)]
FlagValues = Annotated[tuple[str | None, ...], BeforeValidator(as_list)]


class JsonFlag(QualityFlag):
    """The key in which a device says whether a value can be trusted. `null` stands for no such key."""

    value: Expression
    good: FlagValues = ()
    bad: FlagValues = ()


class Subscription(Entry):
    """One `sensor`, an array of `sensors` in order, or records whose `id` is looked up in `ids`."""

    topic: Annotated[str, AfterValidator(_topic_filter)]
    match: Mapping[Expression, str] = {}  # only messages that hold these values
    sensor: Name | None = None
    sensors: tuple[Name | None, ...] = ()
    each: Expression | None = None  # leads to the message's list of records
    id: Expression | None = None
    ids: Mapping[str, Name] = {}
    value: Expression | None = None
    time: Expression | None = None
    timezone: ZoneInfo | None = None
    missing: Annotated[float | Literal["fault", "ignore"] | None, BeforeValidator(_missing)] = None
    quality: JsonFlag | None = None

    @property
    def sensor_ids(self) -> list[str]:
        return [sensor for sensor in (self.sensor, *self.sensors, *self.ids.values()) if sensor]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if sum(map(bool, (self.sensor, any(self.sensors), self.ids))) != 1:
            raise ValueError("give exactly one of `sensor`, `sensors` (an array) and `ids` (matched by `id`)")
        if bool(self.id) != bool(self.ids):
            raise ValueError("`id` says where the device's id stands, `ids` which sensor each is; give both")
        if self.ids and not self.value:
            raise ValueError("add `value`, which says where the number stands beside the `id`")
        if self.missing is not None and not self.value:
            raise ValueError("`missing` says what it means when the key in `value` is left out; add `value`")
        return self


class Tls(Entry):
    """Without `ca` the computer's own certificate authorities are trusted."""

    ca: SitePath | None = None
    certificate: SitePath | None = None
    key: SitePath | None = None
    key_password: SecretStr | None = None
    check_hostname: bool = True

    @model_validator(mode="after")
    def _key_has_certificate(self) -> Self:
        if self.key and not self.certificate:
            raise ValueError("a client's `key` needs its `certificate` beside it")
        return self


class Broker(SourceSettings):
    broker: HostPort
    username: str | None = None
    password: SecretStr | None = None
    tls: Annotated[Tls | None, BeforeValidator(_tls_switch)] = None
    client_id: Name | None = None
    read: tuple[Subscription, ...] = Field(min_length=1)

    @property
    def sensor_ids(self) -> list[str]:
        return [sensor for read in self.read for sensor in read.sensor_ids]

    def sensor_references(self) -> Iterator[SensorReference]:
        for r, read in enumerate(self.read):
            named: list[tuple[Location, str | None]] = [(("sensor",), read.sensor)]
            named += [(("sensors", s), sensor) for s, sensor in enumerate(read.sensors)]
            named += [(("ids", key), sensor) for key, sensor in read.ids.items()]
            place = f"{self.id} on {read.topic}"
            yield from (SensorReference(sensor, ("read", r, *at), place) for at, sensor in named if sensor)

    def sensor_groups(self) -> Iterable[list[str]]:
        """The sensors that arrive in one message."""
        groups: dict[object, list[str]] = defaultdict(list)
        for read in self.read:
            groups[read.topic, *read.match.items()] += read.sensor_ids
        return groups.values()

    @classmethod
    def problems(cls, sources: Sequence[Self]) -> Iterator[Problem]:
        first: dict[object, int] = {}
        for index, broker in enumerate(sources):
            if broker.client_id and first.setdefault((broker.broker, broker.client_id), index) != index:
                yield Problem(
                    (index, "client_id"),
                    "two connections with one client_id throw each other off the broker; give each its own",
                )

    @model_validator(mode="after")
    def _password_has_user(self) -> Self:
        if self.password and not self.username:
            raise ValueError("MQTT sends a `password` only with a `username`; add it")
        return self
