"""/metrics for Prometheus. A sensor without a good, fresh reading has no value here, not its last one."""

from collections.abc import Iterable, Iterator, Mapping

from fastapi import APIRouter, Response
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from frostwall.alarms.lifecycle.alarm import State
from frostwall.site.fields import Severity
from frostwall.status import fibres, sensors
from frostwall.status.snapshot import Snapshot
from frostwall.status.verdict import Verdict, reasons_of, verdict_of
from frostwall.status.walls import of_wall
from frostwall.store import alarms, wall_states
from frostwall.web.access import AnyVisitor
from frostwall.web.snapshot import Now

router = APIRouter(include_in_schema=False)


@router.get("/metrics")
def metrics(_: AnyVisitor, shot: Now) -> Response:
    return Response(generate_latest(_SiteMetrics(shot)), media_type=CONTENT_TYPE_LATEST)


class _SiteMetrics(Collector):
    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot

    def collect(self) -> Iterator[Metric]:
        snapshot, gauge = self._snapshot, self._gauge
        views, counts, states = (
            sensors.of_all(snapshot),
            alarms.counts(snapshot.alarm_db),
            wall_states.latest(snapshot.db),
        )
        verdict = verdict_of(reasons_of(snapshot, views, alarms.all_open(snapshot.alarm_db)))
        yield gauge("judging", "1 while it collects and judges.", [({}, not snapshot.obstacles)])
        yield gauge(
            "verdict", "1 for the verdict that holds.", [({"verdict": v}, v is verdict) for v in Verdict]
        )
        yield gauge(
            "open_alarms",
            "Open alarms.",
            [
                ({"state": state, "severity": severity}, counts.get((state, severity), 0))
                for state in State
                for severity in Severity
                if state is not State.NORMAL
            ],
        )
        yield gauge(
            "fault",
            "A fault in frostwall's own work.",
            [({"rule": f.rule, "subject": f.subject}, 1) for f in snapshot.faults],
        )
        yield gauge(
            "sensor_usable", "1 with a good, fresh reading.", [({"sensor": v.id}, v.usable) for v in views]
        )
        yield gauge(
            "sensor_value",
            "The last reading.",
            [({"sensor": v.id, "unit": v.unit}, v.value) for v in views if v.usable],
        )
        yield gauge(
            "sensor_limit_celsius",
            "The value beyond which the sensor alarms.",
            [({"sensor": v.id, "source": v.limit_source}, v.limit) for v in views if v.limit_source],
        )
        yield gauge(
            "sensor_margin_kelvin",
            "The limit less the reading.",
            [({"sensor": v.id}, v.margin) for v in views],
        )
        yield from self._of_fibres()
        walls = [of_wall(snapshot, section, states.get(section.id)) for section in snapshot.site.ground_parts]
        yield gauge(
            "wall_unproven",
            "1 while an alarm points to what the wall's figures cannot show.",
            [({"section": wall.section}, bool(wall.unproven_by)) for wall in walls],
        )
        fresh = [wall for wall in walls if not wall.stale]
        yield gauge(
            "wall_thickness_meters",
            "The least thickness: the best estimate, or its low end if the fit is poor or the wall young.",
            [({"section": wall.section}, wall.shown_thickness) for wall in fresh],
        )
        yield gauge(
            "wall_poor_fit",
            "1 while the model follows the readings poorly or not at all.",
            [({"section": w.section}, w.poor_fit or bool(w.unexplained)) for w in fresh if w.assessed],
        )
        yield gauge(
            "wall_reserve_seconds",
            "Until the requirement is lost if the plant stops now.",
            [({"section": w.section}, w.reserve_hours * 3600) for w in fresh if w.reserve_hours is not None],
        )

    def _of_fibres(self) -> Iterator[Metric]:
        views, lines = fibres.of_fibres(self._snapshot), fibres.of_lines(self._snapshot)
        yield self._gauge(
            "fibre_state",
            "1 for the state that holds.",
            [
                ({"fibre": v.id, "state": state}, state is v.state)
                for v in views
                for state in fibres.FibreState
            ],
        )
        margins = {
            v.id: [line.margin for line in lines if v.id in line.fibres and line.margin is not None]
            for v in views
            if v.state is not fibres.FibreState.SILENT
        }
        yield self._gauge(
            "fibre_margin_kelvin",
            "The smallest margin of what is seen in its boreholes and paths.",
            [({"fibre": name}, min(each, default=None)) for name, each in margins.items()],
        )

    def _gauge(self, name: str, about: str, rows: Iterable[tuple[Mapping[str, str], float | None]]) -> Metric:
        family = GaugeMetricFamily(f"frostwall_{name}", about)
        for labels, value in rows:
            if value is not None:
                family.add_sample(family.name, {"site": self._snapshot.site.name, **labels}, float(value))
        return family
