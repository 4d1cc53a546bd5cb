"""Who is told, how, and in which order."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from pydantic import SecretStr

from frostwall.site.fields import Duration, Entry, Name, Problem
from frostwall.site.references import unknown

if TYPE_CHECKING:
    from frostwall.site.site import Site


class Person(Entry):
    id: Name
    notify: tuple[SecretStr, ...]


class Step(Entry):
    after: Duration = 0.0
    notify: tuple[Name, ...]


def check(site: Site) -> Iterator[Problem]:
    people = [person.id for person in site.people]
    for index, step in enumerate(site.escalation):
        for name in step.notify:
            yield from unknown("person", name, people, ("escalation", index, "notify"))
