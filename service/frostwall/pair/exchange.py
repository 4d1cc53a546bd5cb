"""One exchange, as each of the two records sees it. Calls block. One that is lost is simply made again."""

import sqlite3

from frostwall.errors import BadInput
from frostwall.pair import agreed, changes, progress, setup
from frostwall.pair.changes import Taken
from frostwall.pair.messages import PROTOCOL, Agreed, Position, Reply, Request
from frostwall.pair.progress import BATCHES
from frostwall.site import Site
from frostwall.store import readings, schema
from frostwall.store.database import Database

KEPT_BATCHES = 100


def versions() -> tuple[int, int]:
    return PROTOCOL, max(schema.migrations())


def ask(db: Database, problems: list[tuple[str, str, str]], now: float) -> Request:
    """The standby's half. `settle` takes the reply."""
    known = progress.load(db)
    own, sent = changes.gather(db, known, known.sent, now)
    setup.own_accounts(db, known.received)
    if not (db.folder / setup.TEXT).exists():
        known.received.digests.pop("site", None)
    return Request(
        versions=versions(),
        identity=known.identity,
        turn=known.turn,
        time=now,
        watching=known.watching,
        problems=problems,
        received=known.received,
        sent=sent,
        changes=own,
        agreed=Agreed(before=known.agreed, now=agreed.read(db)),
    )


def answer(db: Database, site: Site, request: Request, now: float) -> tuple[Reply, Taken | None]:
    """The first's half."""
    with db.write():
        known = progress.load(db)
        if request.identity != known.identity:
            known = progress.Progress(identity=request.identity, token=known.token)
        if request.turn > known.turn:  # this record has been restored from a backup
            return Reply(turn=known.turn, received=known.received, rewind=known.sent), None
        if request.turn < known.turn - 1 and request.sent != known.sent:  # the standby's may have been
            known.theirs = {}
        try:
            taken = changes.apply(
                db, known, request.changes, request.received, now, they_send=request.watching
            )
            values = agreed.merged(agreed.read(db), request.agreed.before, request.agreed.now)
            agreed.write(db, values)
        except (
            LookupError,
            TypeError,
            ValueError,
            OverflowError,
            sqlite3.IntegrityError,
            sqlite3.ProgrammingError,
        ):
            raise BadInput("these changes are not those of a frostwall record; nothing was taken") from None
        known.forget_up_to(request.received)
        if (known.received, known.sent) != (request.received, request.sent):
            known.turn, known.received, known.sent = known.turn + 1, request.received, request.sent
        if known != progress.load(db):
            progress.save(db, known)
    # The rules' timers must not be ahead of the alarms and readings that come with them.
    position = request.received.model_copy(deep=True)
    followed = setup.gather(db, site, position)
    own, position = changes.gather(db, known, position, now, taken.numbers)
    own.more |= len(followed.versions) == setup.MOST_VERSIONS
    return Reply(turn=known.turn, received=position, changes=own, setup=followed, agreed=values), taken


def settle(db: Database, site: Site, request: Request, reply: Reply, now: float) -> Taken | None:
    if reply.setup.site:
        setup.keep_files(db.folder, reply.setup.site)
    with db.write():
        known, taken = progress.load(db), None
        known.turn, known.received, known.sent = reply.turn, reply.received, request.sent
        if reply.rewind is not None:
            _rewind(known, reply.rewind)
        else:
            taken = changes.apply(db, known, reply.changes, request.sent, now)
            agreed.write(db, agreed.merged(agreed.read(db), request.agreed.now, reply.agreed))
            known.agreed = reply.agreed
            known.forget_up_to(request.sent)
            theirs = reply.received.numbers.get(BATCHES, 0)
            if not reply.received.within and theirs not in dict(known.batches):
                known.batches = [*known.batches[-KEPT_BATCHES:], (theirs, readings.last_batch(db))]
            setup.apply(db, known, reply.setup, site)
        if known != progress.load(db):
            progress.save(db, known)
    return taken


def _rewind(known: progress.Progress, sent: Position) -> None:
    """What came from the first since is the standby's to give back."""
    known.sent, known.theirs, known.batches, known.agreed = sent, {}, [], {}
    known.sent.counts, known.received.digests = {}, {}
