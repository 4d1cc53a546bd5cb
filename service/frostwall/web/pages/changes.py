"""A change of the site on its way: its form, the look at what it does, and its taking effect or undoing."""

import asyncio
import json
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, HTTPException, Request, Response

from frostwall.editing.editor import Draft, Editor, Invalid
from frostwall.editing.effects import Present
from frostwall.editing.forms import FORMS
from frostwall.editing.forms.fields import Answers, Asked, ChangeForm, Mistakes
from frostwall.editing.forms.refusals import at_fields
from frostwall.editing.outline import copied
from frostwall.editing.words import Refused, Words
from frostwall.locale import N_
from frostwall.notify import drill
from frostwall.notify.drill import DrillResult
from frostwall.notify.roster import Roster
from frostwall.store import journal
from frostwall.web.access import AnyVisitor, Visitor, require_admin
from frostwall.web.pages.forms import Posted, go_to
from frostwall.web.pages.render import is_refresh, render
from frostwall.web.running_daemon import RunningDaemon
from frostwall.web.snapshot import Now, TheDaemon

router = APIRouter(prefix="/settings", dependencies=[Depends(require_admin)])

EFFECTS_WAIT, RELOAD_WAIT = 3.0, 10.0  # real seconds that an answer is held back for these


def _editor(live: TheDaemon) -> Editor:
    if live.editor is None:
        raise HTTPException(404)
    return live.editor


TheEditor = Annotated[Editor, Depends(_editor)]


def _present(live: RunningDaemon) -> Present:
    """In the event loop, to which the engine belongs."""
    engine, reports = live.engine, dict(live.health.reports())
    return Present(live.clock.now(), engine.memory(), engine.conditions(), reports, live.limits().calculation)


async def _until(done: Callable[[], object], seconds: float) -> None:
    with suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            while not done():  # noqa: ASYNC110
                await asyncio.sleep(0.05)


async def _look_at(draft: Draft) -> Response:
    await _until(lambda: draft.effects.judged, EFFECTS_WAIT)
    return go_to(f"/settings/drafts/{draft.id}")


def _form(request: Request, name: str, editor: Editor, now: float) -> tuple[Asked, ChangeForm]:
    if name not in FORMS:
        raise HTTPException(404)
    editor.require_writable()
    asked = Asked(editor.current(), request.query_params, now)
    return asked, FORMS[name](asked)


def _show_form(
    request: Request,
    visitor: Visitor,
    form: ChangeForm,
    typed: Mapping[str, str],
    mistakes: Mapping[str, Words],
) -> Response:
    shown = json.dumps({field.name: field.was for field in form.fields if field.was is not None})
    values = {field.name: typed.get(field.name, field.initial) for field in form.fields}
    status = 400 if mistakes else 200
    return render(
        request, "change_form.html", visitor, status, form=form, shown=shown, typed=values, mistakes=mistakes
    )


@router.get("/forms/{name}")
def form_page(request: Request, name: str, visitor: AnyVisitor, shot: Now, editor: TheEditor) -> Response:
    if is_refresh(request):  # whatever became of the site, what is typed must stay
        return render(request, "base.html", visitor)
    return _show_form(request, visitor, _form(request, name, editor, shot.now)[1], {}, {})


@router.post("/forms/{name}")
async def send_form(
    request: Request, name: str, posted: Posted, live: TheDaemon, editor: TheEditor
) -> Response:
    present = _present(live)
    asked, form = await asyncio.to_thread(_form, request, name, editor, present.now)
    typed, shown = (
        {field.name: posted.text(field.name) for field in form.fields},
        _shown(posted.text("shown")),
    )

    def drafted() -> Draft:
        if posted.text("seal") != form.seal:
            raise Refused(N_("Someone has just changed this. Check the form, and send it again."))
        answers, data = Answers(form, typed, shown), copied(asked.version.data)
        form.change(data, answers)
        try:
            return editor.draft(form.title, answers.lines, form.back, asked.version, data, present)
        except Invalid as error:
            raise Mistakes(at_fields(error, answers)) from None

    try:
        return await _look_at(await asyncio.to_thread(drafted))
    except (Mistakes, Refused) as error:
        mistakes = error.by_field if isinstance(error, Mistakes) else {"": error.words}
    # A field that was left alone gets the present value, or the next sending would put the old one back.
    touched = {name: text for name, text in typed.items() if text != shown.get(name)}
    return _show_form(request, posted.visitor, form, touched, mistakes)


def _shown(text: str) -> dict[str, str]:
    """What the form's fields held when it was opened."""
    with suppress(ValueError, RecursionError):
        if isinstance(found := json.loads(text), dict):
            return {name: value for name, value in found.items() if isinstance(value, str)}
    return {}


def _show_draft(request: Request, visitor: Visitor, draft: Draft, tested: list[DrillResult]) -> Response:
    return render(request, "change_draft.html", visitor, draft=draft, tested=tested)


@router.get("/drafts/{name}")
def draft_page(request: Request, name: str, visitor: AnyVisitor, shot: Now, editor: TheEditor) -> Response:
    try:
        return _show_draft(request, visitor, editor.get(name), [])
    except Refused as error:
        # A refusal would make the page load itself anew, and so break off the sending of its own form.
        return render(request, "change_gone.html", visitor, why=error.words)


@router.post("/drafts/{name}")
async def apply(name: str, posted: Posted, live: TheDaemon, editor: TheEditor) -> Response:
    before = live.limits().site if editor.has(name) else None
    done = await asyncio.to_thread(editor.apply, name, posted.by, _present(live))
    if isinstance(done, Draft):
        return await _look_at(done)
    await _until(lambda: editor.in_force(done) and live.limits().site is not before, RELOAD_WAIT)
    return go_to(f"{posted.text('back')}?made={done.number}")


@router.post("/drafts/{name}/discard")
def discard(name: str, posted: Posted, editor: TheEditor) -> Response:
    editor.discard(name)
    return go_to(posted.text("back"))


@router.post("/drafts/{name}/test")
async def test_draft(
    request: Request, name: str, posted: Posted, live: TheDaemon, editor: TheEditor
) -> Response:
    draft = editor.get(name)
    tested = await drill.over(Roster(draft.new.site), posted.by, draft.effects.channels)
    detail = "; ".join(f"{each.route}, not yet in force: {each.error or 'took it'}" for each in tested)
    await asyncio.to_thread(
        partial(journal.append, live.db, live.clock.now(), "drill", posted.by, detail=detail)
    )
    return _show_draft(request, posted.visitor, draft, tested)


@router.post("/changes/{number}/{verb}")
async def undo_or_repeat(
    number: int, verb: Literal["undo", "repeat"], posted: Posted, live: TheDaemon, editor: TheEditor
) -> Response:
    if (change := await asyncio.to_thread(editor.history.get, number)) is None:
        raise Refused(N_("This change is too long ago. Use the forms to set it back."))
    make = editor.undoing if verb == "undo" else editor.repeating
    return await _look_at(await asyncio.to_thread(make, change, "/settings", _present(live)))


@router.post("/restore")
async def restore(posted: Posted, editor: TheEditor) -> Response:
    await asyncio.to_thread(editor.restore, posted.by)
    return go_to("/settings")
