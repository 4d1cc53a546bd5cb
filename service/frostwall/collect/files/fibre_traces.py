"""A fibre instrument's file as the traces of a site."""

from collections.abc import Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from datetime import tzinfo
from pathlib import Path

from frostwall.collect.files.fibre.formats import RawSignal, is_trace_file, read_traces
from frostwall.collect.files.fibre.written import WrittenTrace
from frostwall.collect.files.importing import CLOCK_SLACK
from frostwall.collect.files.logger.reader import Options
from frostwall.errors import BadInput
from frostwall.fibre.correction import profile_of
from frostwall.site import Site
from frostwall.site.ground.fibres import Fibre
from frostwall.store import traces
from frostwall.store.database import Database
from frostwall.tables.timestamps import parse_zone
from frostwall.traces import Trace

_SAVED_WITHIN = 1800.0  # s after its time, if a file's own date is to show which hour is meant


class FileTraces:
    """Opening one reads the whole file, or raises `BadInput`. `name` is what messages call it.

    A trace later than `now` is refused. `just_written` says that the file's date is the instrument's doing.
    """

    def __init__(
        self,
        path: Path,
        site: Site,
        options: Options | None = None,
        now: float | None = None,
        *,
        name: str | None = None,
        just_written: bool = False,
    ) -> None:
        self._site, self._options, self._name = site, options or Options(), name or str(path)
        self._saved: float | None = None
        with suppress(OSError):
            self._saved = path.stat().st_mtime if just_written else None
        self.traces: list[Trace] = []
        self._unmatched: dict[str, None] = {}
        for written in read_traces(path, self._name):
            if fibre := self._fibre_of(written):
                time = self._time_of(written, now)
                self.traces.append(Trace(fibre.id, time, written.distances.round(3), written.temperatures))
        if not self.traces:
            raise BadInput(
                f"{self._name}: no fibre of the site is {', or '.join(list(self._unmatched)[:5])}. "
                "List it under `fibres` with that `channel`; without `stretches` it is only stored."
            )

    @property
    def points(self) -> int:
        return sum(len(trace.distances) for trace in self.traces)

    def remarks(self) -> list[str]:
        """What the user should know about how the file was read."""
        remarks = [f"Left out, as no fibre of the site is {channel}." for channel in self._unmatched]
        for trace in {trace.fibre: trace for trace in self.traces}.values():
            if not self._site.layout.fibres.legs[trace.fibre]:
                remarks.append(f"The fibre {trace.fibre} has no `stretches`, so nothing of it is judged.")
            elif (end := profile_of(self._site, trace, {}).broken_at) is not None:
                remarks.append(
                    f"The fibre {trace.fibre} has no signal from {end:.1f} m on, where it is in use."
                )
        return remarks

    def _fibre_of(self, written: WrittenTrace) -> Fibre | None:
        channel, instrument = str(written.channel).casefold(), (written.instrument or "").casefold()
        fitting = [
            fibre
            for fibre in self._site.fibres
            if (written.channel is None or fibre.channel.casefold() == channel)
            and (fibre.instrument or "").casefold() in instrument
        ]
        if len(fitting) > 1:
            names = " or ".join(fibre.id for fibre in fitting[:5])
            raise BadInput(
                f"{self._name} does not show whether it is of {names}. Give each its own `instrument`."
            )
        if not fitting:
            self._unmatched[
                f"channel {written.channel} of {written.instrument or 'an unnamed instrument'}"
            ] = None
        return fitting[0] if fitting else None

    def _time_of(self, written: WrittenTrace, now: float | None) -> float:
        shown = f"{self._name}: its time, {written.time:%Y-%m-%d %H:%M},"
        zone = written.time.tzinfo or self._zone() or written.zone or self._site.timezone
        first, second = (written.time.replace(tzinfo=zone, fold=fold).timestamp() for fold in (0, 1))
        fixed = "If the instrument's clock never changes, give its offset, like --zone UTC+1."
        if first > second:
            raise BadInput(f"{shown} does not exist in {zone}, as the clocks skip that hour. {fixed}")
        fitting = [first, second][: 1 + (first < second)]
        if len(fitting) > 1 and self._options.repeated_hour:
            fitting = [second if self._options.repeated_hour == "second" else first]
        elif len(fitting) > 1 and (saved := self._saved):
            fitting = [time for time in fitting if -CLOCK_SLACK <= saved - time <= _SAVED_WITHIN]
        if len(fitting) != 1:
            raise BadInput(f"{shown} comes twice in {zone}. Give --repeated-hour first or second. {fixed}")
        if now is not None and fitting[0] > now + CLOCK_SLACK:
            raise BadInput(f"{shown} lies in the future. Check the instrument's clock, and --zone.")
        if not 1971 <= written.time.year <= 2200:
            raise BadInput(f"{shown} cannot be right. Set the instrument's clock.")
        return fitting[0]

    def _zone(self) -> tzinfo | None:
        try:
            return parse_zone(self._options.zone) if self._options.zone else None
        except ValueError as error:
            raise BadInput(f"--zone: {error}") from None


@dataclass
class ImportedTraces:
    new: int = 0
    points: int = 0
    times: list[float] = field(default_factory=list)  # of every trace that was read
    fibres: dict[str, None] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)
    refusals: list[str] = field(default_factory=list)  # of a folder's files


def import_traces(data: Path, site: Site, path: Path, options: Options, now: float | None) -> ImportedTraces:
    """Stores a file of traces, or all in a folder and below it. One refused file does not stop the others."""
    done = ImportedTraces()
    last: dict[tuple[str, ...], FileTraces] = {}
    with ExitStack() as stack:
        db = None
        for source in _sources(site, path, options, now, done):
            db = db or stack.enter_context(Database(data))
            done.new += traces.add(db, source.traces)
            done.points += source.points
            done.times += [trace.time for trace in source.traces]
            done.fibres |= (fibres := dict.fromkeys(trace.fibre for trace in source.traces))
            last[tuple(fibres)] = source
    done.remarks += list(dict.fromkeys(remark for source in last.values() for remark in source.remarks()))
    return done


def _sources(
    site: Site, path: Path, options: Options, now: float | None, done: ImportedTraces
) -> Iterator[FileTraces]:
    files = sorted(each for each in path.rglob("*") if each.is_file()) if path.is_dir() else [path]
    if not (wanted := [each for each in files if is_trace_file(each)]):
        raise BadInput(f"{path} is a folder, and holds no fibre's traces. Give the path of a file.")
    if others := len(files) - len(wanted):
        done.remarks.append(f"Left out, as they are no traces: {others:,} files.")
    for file in wanted:
        try:
            yield FileTraces(file, site, options, now)
        except BadInput as error:
            if file == path:
                raise
            done.refusals += [] if isinstance(error, RawSignal) else [str(error)]
