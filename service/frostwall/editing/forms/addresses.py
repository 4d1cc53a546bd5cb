"""From which bus or broker, and at which address, a form's sensors are read."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from pydantic import BaseModel

from frostwall.editing.forms.fields import Answers, FormField, by_id, entry_of, listed, mistake, number
from frostwall.editing.outline import Data, copied
from frostwall.editing.words import Shown, words
from frostwall.locale import N_
from frostwall.site import Site
from frostwall.site.fields import parse_address
from frostwall.site.sources.modbus import Bus, Device, Read, Type
from frostwall.site.sources.mqtt import Broker, Subscription

_GATEWAYS = N_({"+tcp": "another Modbus TCP device", "+rtu_over_tcp": "another gateway for Modbus RTU"})
_TABLES = N_(
    {"holding": "holding register", "input": "input register", "coil": "coil", "discrete": "discrete input"}
)
NAMES = {"source", "host", "unit", "table", "address", "type", "scale", "topic", "value", "device"}


class Wired(NamedTuple):
    """A sensor's place in a source. `position` is its index in the read's list, or its device's id."""

    source: Bus | Broker
    device: Device | None
    read: Read | Subscription
    position: int | str | None


def wired(site: Site, sensor: str) -> Wired | None:
    for bus in site.modbus:
        for device, read in ((d, r) for d in bus.devices for r in d.read):
            if sensor in read.sensors:
                return Wired(bus, device, read, read.sensors.index(sensor))
    for broker, each in ((b, r) for b in site.mqtt for r in b.read):
        if sensor in each.sensor_ids:
            keys = (key for key, name in each.ids.items() if name == sensor)
            position = each.sensors.index(sensor) if sensor in each.sensors else next(keys, None)
            return Wired(broker, None, each, position)
    return None


def _values(at: Wired | None) -> dict[str, str]:
    if at is None:
        return {}
    if isinstance(read := at.read, Subscription):
        device = at.position if isinstance(at.position, str) else ""
        return {"source": at.source.id, "topic": read.topic, "value": read.value or "", "device": device}
    assert at.device
    assert isinstance(at.position, int)
    place = {
        "unit": str(at.device.unit),
        "table": read.table.value,
        "address": str(read.address_of(at.position)),
    }
    return {"source": at.source.id, "type": read.type.value, "scale": number(read.scale), **place}


def fields(site: Site, sensor: str | None, *, several: bool = False) -> list[FormField]:
    """Those of a sensor that is there, or with None for sensors to come."""
    values = _values(wired(site, sensor)) if sensor else {}
    modbus, mqtt = words(N_("On Modbus")), words(N_("On MQTT"))

    def was(name: str, otherwise: str = "") -> str | None:
        return values.get(name, otherwise) if sensor else None

    sources: dict[str, Shown] = {"": words(N_("by hand, or from files"))}
    sources |= {bus.id: f"{bus.id} (Modbus)" for bus in site.modbus}
    sources |= {broker.id: f"{broker.id} (MQTT)" for broker in site.mqtt}
    sources |= {key: words(text) for key, text in _GATEWAYS.items()}
    opens = {key: mqtt if key in by_id(site.mqtt) else modbus for key in sources if key}
    tables = {key: words(text) for key, text in _TABLES.items()}
    types = {kind.value: kind.value for kind in Type}
    register = N_("First register, counted from 0") if several else N_("Register, counted from 0")
    hint = words(N_("Only for another device or gateway, like 192.168.1.30:502."))
    found = [
        FormField("source", words(N_("Read from")), "choice", was("source"), choices=sources, opens=opens),
        FormField("host", words(N_("Network address")), hint=hint, group=modbus),
        FormField("unit", words(N_("Device number")), "whole", was("unit"), group=modbus),
        FormField("table", words(N_("Kind of register")), "choice", was("table", "holding"), "holding",
              choices=tables, group=modbus),
        FormField("address", words(register), "whole", was("address"), group=modbus),
        FormField("type", words(N_("Data type")), "choice", was("type", "int16"), "int16",
              choices=types, group=modbus),
        FormField("scale", words(N_("Worth of one count, like 0.1")), "number", was("scale"), group=modbus),
    ]  # fmt: skip
    if site.mqtt:
        each = words(
            N_("Write * for each sensor's name. Without it, one message holds a list of all values.")
        )
        path = words(N_("Where the value stands in a JSON message"))
        found += [
            FormField(
                "topic", words(N_("Topic")), was=was("topic"), hint=each if several else None, group=mqtt
            ),
            FormField("value", path, was=was("value"), group=mqtt),
        ]
    if values.get("device"):
        found.append(
            FormField("device", words(N_("The device's id")), was=was("device"), required=True, group=mqtt)
        )
    return found


def wire(site: Site, data: Data, sensors: Sequence[str], answers: Answers) -> None:
    """Sensors that are read from nowhere yet, at consecutive addresses."""
    kind = _kind(site, answers)
    if kind == "modbus":
        _add_read(site, data, answers, _registers(answers) | {"sensors": list(sensors)}, {})
    elif kind == "mqtt":
        topic, read = answers["topic"], answers.given("topic", "value")
        reads = [read | {"topic": topic.replace("*", name), "sensor": name} for name in sensors]
        apart = "*" in topic or len(sensors) == 1
        broker = entry_of(data, "mqtt", answers["source"])
        listed(broker, "read").extend(reads if apart else [read | {"sensors": list(sensors)}])


def rewire(site: Site, data: Data, sensor: str, answers: Answers) -> None:
    """What else was set for the old address, such as its byte order, goes along."""
    if not answers.changed & NAMES:
        return
    at, kind = wired(site, sensor), _kind(site, answers)
    written = next((read for _, read in _reads(data) if sensor in _named(read)), None)
    if at and not kind and written is None:
        raise mistake("source", N_("This address stands in a table of sensors. Take it out there."))
    if at and written and answers.changed & NAMES == {"device"}:
        written["ids"] = {answers["device"] if v == sensor else k: v for k, v in written["ids"].items()}
        return
    stays = at and at.source.id == answers["source"]
    unwire(site, data, [sensor], for_good=not stays)
    if at is None or kind != ("modbus" if at.device else "mqtt"):
        wire(site, data, [sensor], answers)
    elif kind == "modbus":
        move(site, data, sensor, at, answers)
    else:
        read = copied(written) if written else _plain(at.read)
        read = {key: value for key, value in read.items() if key not in ("sensor", "sensors", "ids")}
        answers.put(read, "topic", "value")
        if isinstance(at.position, int):
            read["sensors"] = [*[None] * at.position, sensor]
        else:
            read |= {"sensor": sensor} if at.position is None else {"ids": {answers["device"]: sensor}}
        listed(entry_of(data, "mqtt", answers["source"]), "read").append(read)


def move(site: Site, data: Data, sensor: str, at: Wired, answers: dict[str, str]) -> None:
    """Gives an unwired sensor its old Modbus settings, but for those in `answers`."""
    old, position = at.read, at.position
    assert isinstance(old, Read)
    assert isinstance(position, int)
    assert at.device
    values = _values(at) | answers
    read = _plain(old) | _registers(values) | {"sensors": [sensor]}
    if values["address"] == str(old.address_of(position)) and old.address_of(position) > 9999:
        read["address"] = hex(old.address_of(position))  # or it would be taken for a manual's number
    if old.bit is not None:
        read["bit"] = str((old.bit + position) % 16)
    if flag := old.quality:
        if flag.step and values["address"] != str(old.address_of(position)):
            raise mistake(
                "address", N_("This sensor has a quality flag of its own. Move both in the site file.")
            )
        address, bit = flag.place_of(position)
        read["quality"] |= {"address": hex(address)} | ({} if bit is None else {"bit": str(bit)})
    settings = {key: value for key, value in _plain(at.device).items() if key not in ("unit", "read")}
    _add_read(site, data, values, read, settings)


def unwire(site: Site, data: Data, sensors: Collection[str], *, for_good: bool) -> None:
    """The others keep their addresses. With `for_good`, a source that has nothing left to read goes too."""
    for owner, read in _reads(data):
        if not any(name in sensors for name in _named(read)):
            continue
        if all(name in sensors for name in _named(read)):
            owner["read"].remove(read)
        elif "ids" in read:
            read["ids"] = {key: name for key, name in read["ids"].items() if name not in sensors}
        else:
            read["sensors"] = [None if name in sensors else name for name in read["sensors"]]
            while read["sensors"][-1] is None:
                read["sensors"].pop()
    for bus in site.modbus:
        emptied = [d.unit for d in bus.devices if all(name in sensors for name in d.sensor_ids)]
        if emptied and (entry := entry_of(data, "modbus", bus.id)).get("devices"):
            entry["devices"] = [device for device in entry["devices"] if _unit(device) not in emptied]
    for key, sources in (("modbus", site.modbus), ("mqtt", site.mqtt)) if for_good else ():
        for source in sources:
            if all(name in sensors for name in source.sensor_ids):
                data[key].remove(entry_of(data, key, source.id))


def _kind(site: Site, answers: Answers) -> str | None:
    source = answers["source"]
    kind = "mqtt" if source in by_id(site.mqtt) else "modbus" if source else None
    needed = {"modbus": ("unit", "address", "scale"), "mqtt": ("topic",), None: ()}[kind]
    if missing := [name for name in needed if not answers[name]]:
        raise mistake(missing[0], N_("Fill this in."))
    if not kind and any(answers[name] for name in answers.changed & {"host", "unit", "address", "topic"}):
        raise mistake("source", N_("Choose one of these."))
    return kind


def _registers(values: dict[str, str]) -> Data:
    read = {"table": values["table"], "address": values["address"]}
    return read | (
        {key: values[key] for key in ("type", "scale")} if values["table"] in ("holding", "input") else {}
    )


def _add_read(site: Site, data: Data, values: dict[str, str], read: Data, settings: Data) -> None:
    if values["source"] in _GATEWAYS:
        try:
            host = str(parse_address(values["host"]))
        except ValueError:
            raise mistake("host", N_("Write an address and a port, like 192.168.1.30:502.")) from None
        listed(data, "modbus").append(bus := {"id": host, values["source"][1:]: host})
    else:
        bus = entry_of(data, "modbus", values["source"])
        _require_free(site, values, read)
    devices, unit = listed(bus, "devices"), int(values["unit"])
    if (device := next((device for device in devices if _unit(device) == unit), None)) is None:
        _hold_tables_to_their_unit(site, data)
        devices.append(device := {"unit": str(unit), **settings})
    listed(device, "read").append(read)


def _require_free(site: Site, values: dict[str, str], read: Data) -> None:
    """The file may read a register twice. In a form that is a slip: one sensor would pass for another."""
    first, width = int(values["address"]), Type(read.get("type", Type.INT16)).registers
    wanted = set(range(first, first + width * len(read["sensors"])))
    devices = (d for d in by_id(site.modbus)[values["source"]].devices if d.unit == int(values["unit"]))
    for other in (r for d in devices for r in d.read if r.table == read["table"] and "bit" not in read):
        for index, name in enumerate(other.sensors):
            start = other.address_of(index)
            if (
                name
                and name not in read["sensors"]
                and wanted.intersection(range(start, start + other.width))
            ):
                raise mistake("address", N_("{name} is read from this register already."), name=name)


def _hold_tables_to_their_unit(site: Site, data: Data) -> None:
    """Rows that give no unit follow their bus's only device, and must not follow one that is added."""
    tables = (entry for entry in data["sensors"] if "table" in entry)
    for table, entry in zip(site.sensor_tables, tables, strict=True):
        devices = (device for bus in site.modbus for device in bus.devices)
        units = {device.unit for device in devices if not set(table.ids).isdisjoint(device.sensor_ids)}
        if len(units) == 1:
            entry.setdefault("modbus_unit", str(units.pop()))


def _reads(data: Data) -> list[tuple[Data, Data]]:
    """Each read that the file itself lists, with its device or broker."""
    devices = [device for bus in data.get("modbus") or () for device in bus.get("devices") or ()]
    return [
        (owner, read) for owner in (*devices, *(data.get("mqtt") or ())) for read in owner.get("read") or ()
    ]


def _named(read: Data) -> list[str]:
    names = (read.get("sensor"), *(read.get("sensors") or ()), *(read.get("ids") or {}).values())
    return [name for name in names if name]


def _unit(device: Data) -> int:
    return int(device["unit"], 16 if "x" in device["unit"].lower() else 10)


def _plain(value: Any) -> Any:
    """Loaded settings as the file would write them. Only `wait` among these is a duration."""
    if isinstance(value, BaseModel):
        given = {
            key: getattr(value, key) for key in type(value).model_fields if key in value.model_fields_set
        }
        return {key: f"{item:g}s" if key == "wait" else _plain(item) for key, item in given.items()}
    if isinstance(value, tuple):
        return list(map(_plain, value))
    return number(value) if isinstance(value, float) else None if value is None else str(value)
