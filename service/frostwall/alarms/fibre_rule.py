"""What the rules on fibres share."""

from collections.abc import Iterable, Mapping, Sequence

from frostwall.alarms.fibre_profiles import FibreProfiles
from frostwall.alarms.rule import Rule
from frostwall.alarms.traits import Trait
from frostwall.fibre.coverage import allowed_silence
from frostwall.site.fields import DAY, MINUTE
from frostwall.traces import Profile

_LONGEST_WAIT = 20 * MINUTE  # for the trace that would confirm a fault


class FibreRule(Rule):
    """Unless it says otherwise, its subjects are the fibres that have stretches."""

    traits = Trait.NOT_A_SENSOR

    def prepare(self) -> None:
        self.layout = self.site.layout.fibres

    @property
    def fibres(self) -> FibreProfiles:
        return self.state.fibres

    def subjects(self) -> Mapping[str, Sequence[str]]:
        return {fibre.id: () for fibre in self.site.fibres if fibre.stretches}

    def traced(self, fibre: str) -> Iterable[str]:
        return [fibre] if fibre in self.inputs else ()

    def review(self, now: float) -> Iterable[str]:
        self.wake = self.state.next_phase_start(now)
        return self.inputs

    def profile(self, fibre: str) -> Profile | None:
        """Its latest, unless that is so old that it should call nobody."""
        last = self.fibres.latest.get(fibre)
        recent = last and self.state.now - last.time <= max(DAY, allowed_silence(self.site, fibre, last))
        return last if recent else None

    def until_confirmed(self, subject: str, profile: Profile, time: float) -> float | None:
        """The delay of a fault that only one trace has shown. A site that sets its own is held to that."""
        since = self.state.conditions.since((self.name, subject)) or time
        if since < profile.time or "delay" in getattr(self.site.rules, self.name).model_fields_set:
            return None
        wait = min(1.25 * (profile.interval or 0.0) + MINUTE, _LONGEST_WAIT)
        return max(self.delay, self.fibres.arrived[profile.fibre] + wait - since)
