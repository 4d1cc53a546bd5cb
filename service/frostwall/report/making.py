"""Makes the report that a `ReportRequest` asks for, in this process."""

import traceback

from frostwall.errors import StoreError
from frostwall.predict.results import Progress
from frostwall.report.document import render, title_of
from frostwall.report.period_record import gather_period
from frostwall.report.request import FinishedReport, ReportRequest
from frostwall.report.translator import ReportTranslator
from frostwall.status.labels import VERDICTS
from frostwall.store import site_versions
from frostwall.store.database import Database


def make(order: ReportRequest) -> FinishedReport:
    site = order.limits.site
    t = ReportTranslator(order.language, site, order.day)
    with Database(order.folder, create=False) as db:
        record = gather_period(
            db,
            order.limits,
            order.day,
            order.now,
            running=order.running,
            unlike_daemon=order.unlike_daemon,
            present_site=order.present_site,
        )
        then = None if order.present_site else site_versions.at(db, order.day.last)
        files = then.fingerprints if then and then != site_versions.latest(db) else order.files
        pdf = render(record, t, files, order.now)
    ending, worst = (t(VERDICTS[verdict]) for verdict in (record.verdict, record.worst.verdict))
    verdicts = ending if ending == worst else t("{ending}; worst: {worst}", ending=ending, worst=worst)
    lines = [
        *([t("Simulated data: no real site was measured.")] if site.simulated else []),
        f"{t('At the end of the day')}: {ending}",
        *(f"  {line}" for line in t.reasons(record.reasons)),
        f"{t('Worst of the day')}: {worst}",
        *(f"  {line}" for line in t.reasons(record.worst.reasons) if ending != worst),
        *([t.not_running(record.unwatched)] if record.unwatched else []),
    ]
    return FinishedReport(order.file_name, pdf, f"{title_of(record, t)} ({verdicts})", "\n".join(lines))


def make_in_worker(order: ReportRequest, progress: Progress) -> FinishedReport | str:
    """The worker process's job: it gives the report, or a sentence on why there is none."""
    try:
        return make(order)
    except StoreError as error:
        return str(error)
    except Exception as error:
        traceback.print_exc()  # the worker's output goes into the log
        return f"internal error: {error!r}"
