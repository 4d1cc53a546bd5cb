"""Alarms, journal entries and deliveries as plain JSON, for commands and the API."""

from dataclasses import asdict
from typing import Any

from frostwall.alarms import wording
from frostwall.alarms.conditions import Condition
from frostwall.alarms.lifecycle.alarm import Alarm, Signature
from frostwall.site import Site
from frostwall.store.alarm_metrics import AlarmLoad
from frostwall.store.journal import JournalEntry
from frostwall.store.outbox import Delivery

Json = dict[str, Any]


def of_alarm(alarm: Alarm, site: Site, language: str) -> Json:
    condition, waiting = alarm.condition, alarm.standing and not alarm.on_site
    reaction = alarm.critical_since + site.reaction_time if alarm.critical_since and waiting else None
    return {
        "id": alarm.id,
        **_of_condition(condition, site, language),
        "state": alarm.state.value,
        "standing": alarm.standing,
        "vital": condition.vital,
        "cause": condition.cause and dict(zip(("rule", "subject"), condition.cause, strict=True)),
        "facts": dict(condition.facts),
        "since": _time(condition.since, site),
        "raised": _time(alarm.raised, site),
        "cleared": _time(alarm.cleared, site),
        "on_site_due": _time(reaction, site),
        "acknowledged": _of_signature(alarm.acknowledged, site),
        "on_site": _of_signature(alarm.on_site, site),
        "shelved": _of_signature(alarm.shelf, site),
        "shelved_until": _time(alarm.shelf.until if alarm.shelf else None, site),
        "out_of_service": _of_signature(alarm.out_of_service, site),
    }


def of_entry(entry: JournalEntry, site: Site, language: str) -> Json:
    about = {"rule": None, "subject": entry.subject, "severity": None, "headline": None}
    return {
        "id": entry.id,
        "time": _time(entry.time, site),
        "event": entry.event,
        "by": entry.by,
        "detail": entry.detail,
        "alarm": entry.alarm,
        "state": entry.state and entry.state.value,
        **(_of_condition(entry.condition, site, language) if entry.condition else about),
    }


def of_delivery(item: Delivery, site: Site) -> Json:
    return {
        "id": item.id,
        "alarm": item.alarm,
        "kind": item.kind.value,
        "person": item.route.person,
        "channel": item.route.channel,
        "queued": _time(item.queued, site),
        "status": item.status.value,
        "finished": _time(item.finished, site),
        "attempts": item.attempts,
        "detail": item.detail,
    }


def of_load(load: AlarmLoad, site: Site) -> Json:
    return asdict(load) | {"start": _time(load.start, site), "end": _time(load.end, site)}


def _of_condition(condition: Condition, site: Site, language: str) -> Json:
    return {
        "rule": condition.rule,
        "subject": condition.subject,
        "severity": condition.severity.value,
        "headline": wording.describe(condition, site, language).headline,
    }


def _of_signature(signature: Signature | None, site: Site) -> Json | None:
    return (
        {"time": _time(signature.time, site), "by": signature.by, "comment": signature.comment}
        if signature
        else None
    )


def _time(time: float | None, site: Site) -> str | None:
    return None if time is None else site.local(time).isoformat(timespec="seconds")
