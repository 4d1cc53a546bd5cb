"""A trace that was read must fit the record, the rules and the pictures."""

from contextlib import suppress

from frostwall.alarms.engine import Engine
from frostwall.alarms.wording import describe
from frostwall.collect.files.fibre_traces import FileTraces
from frostwall.fibre.thinning import thinned
from frostwall.limits import Limits
from frostwall.site import parse_site
from frostwall.store import profiles, traces
from tests.support import traces as made

SITE = """
name: Pit
timezone: Europe/Berlin
rules: {fibre_limit: {delay: 0s, length: 1}, fibre_break: {delay: 0s}, fibre_drift: {delay: 0s}}
sensors: [{id: T1, chain: A, station: 2}]
fibres:
  - id: F
    channel: 2
    calibration: {offset: 0.5}
    stretches:
      - {chain: A, distances: [4, 8, 12], stations: [0, 4, 0], limit: -5, warning: -7}
      - {id: P, path: [[0, 0, 0], [1, 1, 1]], distances: [12, 14], limit: -5}
    references: [{distances: [0, 3], temperature: 0}, {sensor: T1}]
"""
SEEDS = [write([(n - 1.0, 0.5 - n) for n in range(18)]) for write in made.FORMATS]


class _Undo(Exception):
    pass


def reader(db):
    site = parse_site(SITE)

    def read(path):
        source = FileTraces(path, site)
        source.remarks()
        with suppress(_Undo), db.write():
            traces.add(db, source.traces)
            judge(site, profiles.at(db, site, "F", source.traces[0].time + 1))
            raise _Undo

    return read


def judge(site, profile):
    engine = Engine(Limits(site), profile.time)
    engine.observe_profile(profile)
    for finding in engine.step(profile.time):
        assert finding.condition.rule != "part_failed", finding.condition.facts
        describe(finding.condition, site, "en")
    for line in site.layout.fibres.lines:
        thinned(Limits(site), line, {profile.fibre: profile}, profile.time, 50)
