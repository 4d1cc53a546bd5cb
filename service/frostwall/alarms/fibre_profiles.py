"""Each fibre's latest profile, and what its points have shown so far. It outlasts a change of site."""

from collections.abc import Collection, Hashable, Mapping
from typing import Any

from frostwall.alarms.warm_points import Evidence
from frostwall.traces import Profile


class FibreProfiles:
    """`heard` has the time of each fibre's last trace, and `arrived` when that came in."""

    def __init__(self, memory: Mapping[str, Any]) -> None:
        self.latest: dict[str, Profile] = {}
        self.arrived: dict[str, float] = {}
        self.heard: dict[str, float] = dict(memory.get("heard", {}))
        self.watched_since: dict[str, float] = dict(memory.get("watched_since", {}))
        self.evidence: dict[Hashable, Evidence] = {}

    def take(self, profile: Profile, now: float) -> None:
        if (last := self.latest.get(profile.fibre)) is None or last.time != profile.time:
            self.arrived[profile.fibre] = now
        self.latest[profile.fibre], self.heard[profile.fibre] = profile, profile.time

    def keep(self, old: "FibreProfiles", fibres: Collection[str]) -> None:
        """Takes over from before a change of site what is not in `memory`."""
        self.latest = {fibre: profile for fibre, profile in old.latest.items() if fibre in fibres}
        self.arrived, self.evidence = old.arrived, old.evidence

    def memory(self) -> dict[str, Any]:
        return {"heard": dict(self.heard), "watched_since": dict(self.watched_since)}
