"""The report as a whole: its parts in order, its pages' heads and feet, and the signatures."""

from collections.abc import Iterator
from importlib.metadata import version
from io import BytesIO
from typing import Any

from reportlab.lib.pagesizes import A4
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import BaseDocTemplate, Flowable, Frame, KeepTogether, PageTemplate, Spacer

from frostwall.locale import N_
from frostwall.report import (
    amendments,
    events,
    fibres,
    fonts,
    measurements,
    period,
    summary,
    wall,
    waterfront,
)
from frostwall.report.day_record import DayRecord
from frostwall.report.fonts import shortened
from frostwall.report.style import MARGIN, QUIET, RULE, WARNING, WIDTH, code, grid, heading, small, text
from frostwall.report.translator import ReportTranslator
from frostwall.site.loading.files import Fingerprints

PARTS = (
    summary.opening,
    wall.sections,
    waterfront.structures,
    period.day_by_day,
    events.alarms,
    amendments.notes,
    measurements.ground,
    period.chains_over_time,
    fibres.fibres,
    measurements.cooling,
    measurements.others,
    events.gaps,
    amendments.by_hand,
    amendments.corrections,
    amendments.changes,
    events.journal,
)
SIGNATURES = N_(("Site supervisor", "Responsible engineer"))
_FOOT = 34


def title_of(record: DayRecord, t: ReportTranslator) -> str:
    return t("{site}: daily report for {date}", site=record.shot.site.name, date=t.dates())


def render(record: DayRecord, t: ReportTranslator, files: Fingerprints, now: float) -> bytes:
    fonts.load()
    site, output = record.shot.site, BytesIO()

    def draw_margins(canvas: Canvas, _: object) -> None:
        canvas.setStrokeColor(RULE)
        canvas.line(MARGIN, _FOOT + 10, MARGIN + WIDTH, _FOOT + 10)
        parts = [shortened(site.name, 45), t.dates(), *(f"SHA-256 {digest[:12]}" for _, digest in files[:1])]
        _place(canvas, small(" · ".join(parts)), _FOOT + 7, WIDTH - 80)
        if site.simulated:
            mark = text(t("Simulated data").upper(), 8, WARNING.colour, fonts.BOLD, right=True)
            _place(canvas, mark, A4[1] - 26, WIDTH)
        canvas.doForm(f"number{canvas.getPageNumber()}")

    class Numbered(Canvas):
        """Pages refer to their numbers, which are drawn once the last page is known."""

        def save(self) -> None:
            pages = self.getPageNumber() - 1
            for page in range(1, pages + 1):
                self.beginForm(f"number{page}")
                number = t("Page {page} of {pages}", page=page, pages=pages)
                _place(self, text(number, 6.8, QUIET, right=True), _FOOT + 7, WIDTH)
                self.endForm()
            super().save()

    frame = Frame(MARGIN, _FOOT + 18, WIDTH, A4[1] - _FOOT - 18 - 44, 0, 0, 0, 0)
    document = BaseDocTemplate(
        output,
        pagesize=A4,
        pageTemplates=[PageTemplate(frames=[frame], onPage=draw_margins)],
        title=title_of(record, t),
        author=site.name,
        subject=t("Daily report on the ground freezing"),
        creator=f"frostwall {version('frostwall')}",
        lang=t.language,
        initialFontName=fonts.PLAIN,
    )
    content = [flowable for part in PARTS for flowable in part(record, t)]
    closing = KeepTogether([*_basis(record, t, files, now), *_signatures(record, t)])
    document.build([*content, closing], canvasmaker=Numbered)
    return output.getvalue()


def _place(canvas: Canvas, flowable: Flowable, top: float, width: float) -> None:
    flowable.drawOn(canvas, MARGIN, top - flowable.wrap(width, 100)[1])


def _basis(record: DayRecord, t: ReportTranslator, files: Fingerprints, now: float) -> Iterator[Flowable]:
    yield from heading(t("Basis of this report"))[1:]
    rows: list[list[Any]] = [[small(f"{name}, SHA-256"), code(digest)] for name, digest in files]
    snapshot = record.shot
    if snapshot.limits.calculation.sections:
        rows.append(
            [small(t("Calculation of the limits")), code(snapshot.limits.calculation.fingerprint[:12])]
        )
    written = snapshot.site.local(now)
    rows.append([small(t("Made")), text(f"{t.time(written)} {written:%Z}, frostwall {version('frostwall')}")])
    yield grid(rows, [130, WIDTH - 130], ("BOTTOMPADDING", (0, 0), (-1, -1), 2))
    yield Spacer(0, 3)
    yield small(t("frostwall supports the responsible engineer's judgement. It does not replace it."))


def _signatures(record: DayRecord, t: ReportTranslator) -> Iterator[Flowable]:
    yield from heading(t("Remarks and signatures"))[1:]
    for _ in range(2):
        yield grid([[Spacer(0, 19)]], [WIDTH], ("LINEBELOW", (0, 0), (-1, -1), 0.3, RULE))
    for role in record.shot.site.report.signatures or map(t, SIGNATURES):
        yield Spacer(0, 36)
        blanks = [
            small(t("{role}, name", role=role)),
            "",
            small(t("Place and date")),
            "",
            small(t("Signature")),
        ]
        lines = (("LINEABOVE", (column, 0), (column, 0), 0.6, QUIET) for column in (0, 2, 4))
        widths = [WIDTH * share for share in (0.33, 0.03, 0.25, 0.03, 0.36)]
        yield grid([blanks], widths, ("TOPPADDING", (0, 0), (-1, -1), 2), *lines)
