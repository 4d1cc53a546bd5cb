"""The pages of the alarms and of their record."""

from fastapi import APIRouter, HTTPException, Request, Response

from frostwall.notify import scheduled_drill
from frostwall.site.fields import DAY
from frostwall.status.snapshot import Snapshot
from frostwall.store import alarm_metrics, alarms
from frostwall.web import actions
from frostwall.web.access import AnyVisitor
from frostwall.web.api.parameters import Cursor
from frostwall.web.pages.forms import Posted, go_to
from frostwall.web.pages.render import language_of, render
from frostwall.web.snapshot import Now, TheDaemon
from frostwall.web.views import whereabouts
from frostwall.web.views.alarms import delivery_page, journal_page, of_alarm
from frostwall.web.views.common import MAX_ID

router = APIRouter()
A_PAGE = 50


@router.get("/alarms")
def alarms_page(request: Request, visitor: AnyVisitor, shot: Now, cursor: Cursor = 0) -> Response:
    site, language = shot.site, language_of(request)
    shown = alarms.open_page(shot.alarm_db, offset=cursor, limit=A_PAGE + 1)
    ended = [alarm for alarm in alarms.history(shot.db, limit=A_PAGE) if alarm.state == "normal"][:10]
    return render(
        request,
        "alarms.html",
        visitor,
        alarms=[of_alarm(alarm, site, language) for alarm in shown[:A_PAGE]],
        more=cursor + A_PAGE if len(shown) > A_PAGE else None,
        ended=[of_alarm(alarm, site, language) for alarm in ended],
        drills={p: shot.local(time) for p, time in _open_drills(shot).items()},
        load=alarm_metrics.load(shot.db, shot.now - 7 * DAY, shot.now),
    )


@router.post("/drills")
def answer_drill(form: Posted, shot: Now) -> Response:
    """For a person whose channel carries no link, such as a voice call."""
    scheduled_drill.answer(shot.db, form.text("person"), shot.now, form.by, "on the alarms page")
    return go_to("/alarms")


def _open_drills(shot: Snapshot) -> dict[str, float]:
    since = scheduled_drill.unanswered(shot.db) if shot.site.drill else {}
    return {person.id: since[person.id] for person in shot.site.people if person.id in since}


@router.get("/alarms/{id}")
def alarm_page(request: Request, visitor: AnyVisitor, shot: Now, live: TheDaemon, id: int) -> Response:
    site, language, alarm = shot.site, language_of(request), actions.find_alarm(live, id)
    told_from = shot.alarm_db if alarms.get(shot.alarm_db, id) else shot.db
    return render(
        request,
        "alarm.html",
        visitor,
        alarm=of_alarm(alarm, site, language),
        consequences=[
            of_alarm(each, site, language) for each in alarms.consequences(shot.alarm_db, alarm.key)[:A_PAGE]
        ],
        place=whereabouts.of_alarm(site, alarm.condition),
        people=whereabouts.to_ring(live.alarm_manager.roster, [alarm], shot.now),
        entries=journal_page(shot.db, site, language, id, limit=A_PAGE),
        deliveries=delivery_page(told_from, site, id, limit=A_PAGE),
    )


@router.post("/alarms")
async def answer(form: Posted, live: TheDaemon) -> Response:
    """The button that was pressed says what to do, and to which alarms: "acknowledge 4 7"."""
    try:
        word, *numbers = form.text("answer").split()
        action, ids = actions.Answer(word), [int(number) for number in numbers]
    except ValueError:
        raise HTTPException(400, "The form names no answer and no alarm.") from None
    await actions.answer(live, ids, action, form.by, form.text("comment"), form.text("duration"))
    return go_to(form.text("back"))


@router.get("/journal")
def read_journal(request: Request, visitor: AnyVisitor, shot: Now, cursor: Cursor = MAX_ID) -> Response:
    entries = journal_page(shot.db, shot.site, language_of(request), cursor=cursor, limit=A_PAGE)
    return render(request, "journal.html", visitor, entries=entries)


@router.get("/deliveries")
def deliveries_page(request: Request, visitor: AnyVisitor, shot: Now, cursor: Cursor = MAX_ID) -> Response:
    deliveries = delivery_page(shot.db, shot.site, cursor=cursor, limit=A_PAGE)
    return render(request, "deliveries.html", visitor, deliveries=deliveries)
