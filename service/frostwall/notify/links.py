"""The signed, expiring link in a message, with which its reader answers without logging in."""

import base64
import hmac
from dataclasses import dataclass

from frostwall.alarms.lifecycle.alarm import Alarm
from frostwall.errors import BadInput
from frostwall.notify import scheduled_drill
from frostwall.notify.alarm_manager import AlarmManager
from frostwall.store import alarms, outbox
from frostwall.store.database import Database

_FIELD, _SIGNATURE = 5, 15  # bytes: 40 characters in all, since the link has to fit an SMS
ACTIONS = ("acknowledge", "on_site")


@dataclass(frozen=True)
class SignedLink:
    """What a link allows: this person may answer these alarms."""

    person: str
    alarms: list[Alarm]
    expires: float
    is_drill: bool = False


def sign(db: Database, first: int, last: int, expires: float) -> str:
    """A token for the message made of the outbox's items from `first` to `last`."""
    return _token(outbox.link_key(db), first, last, expires)


def _token(key: bytes, first: int, last: int, expires: float) -> str:
    claim = b"".join(number.to_bytes(_FIELD) for number in (first, last, int(expires)))
    signature = hmac.digest(key, claim, "sha256")[:_SIGNATURE]
    # Letters and digits only at the end: a mail program would leave a final - or _ out of the link.
    return base64.urlsafe_b64encode(signature + claim).decode() + "a"


def verify(desk: AlarmManager, token: str, now: float) -> SignedLink:
    """Changes nothing, since mail scanners open links. Raises `BadInput` for a bad or expired token."""
    try:
        claim = base64.urlsafe_b64decode(token[:40])[_SIGNATURE:]
    except ValueError:
        claim = b""
    first, last, expires = (int.from_bytes(claim[i * _FIELD : (i + 1) * _FIELD]) for i in range(3))
    signers = desk.link_signers if token.isascii() else ()
    signer = next((db for db in signers if hmac.compare_digest(token, sign(db, first, last, expires))), None)
    if partners := signer is None:  # the other computer of a pair may have sent the message
        key = outbox.partner_key(desk.db) if token.isascii() else None
        signer = desk.db if key and hmac.compare_digest(token, _token(key, first, last, expires)) else None
    if signer is None:
        raise BadInput("this link is not valid; open all of it from the newest message, or the alarms page")
    items = outbox.of_message(signer, first, last, partners=partners)
    if now > expires or not items or items[0].route.person not in desk.roster.people:
        raise BadInput("this link has expired; use the newest message, or answer on the alarms page")
    told = {item.alarm: item.severity for item in items if item.alarm}
    pairs = ((_find_alarm(alarm_id, signer, desk.db), severity) for alarm_id, severity in told.items())
    found = [(alarm, severity) for alarm, severity in pairs if alarm]
    # The button under a warning must not answer the critical alarm that it has since become.
    answerable = [alarm for alarm, severity in found if alarm.severity.rank <= severity.rank]
    if found and not answerable:
        raise BadInput("this alarm has become worse since; use the newest message, or the alarms page")
    return SignedLink(items[0].route.person, answerable, expires, is_drill=not told)


def _find_alarm(alarm_id: int, signer: Database, db: Database) -> Alarm | None:
    """The signer's alarm as `db` has it. A copy in memory lacks past alarms and numbers new ones itself."""
    meant = alarms.get(signer, alarm_id)
    if meant is None or signer is db:
        return meant
    if (alarm := alarms.get(db, alarm_id)) and alarm.key == meant.key:
        return alarm
    alarm = alarms.latest(db, meant.key)
    return alarm if alarm and alarm.condition.since == meant.condition.since else None


def confirm(desk: AlarmManager, token: str, action: str, now: float, comment: str = "") -> SignedLink:
    """Do one of `ACTIONS` in the name of the link's person."""
    link = verify(desk, token, now)
    if action not in ACTIONS:
        raise BadInput(f"the action must be {' or '.join(ACTIONS)}")
    if link.is_drill:
        scheduled_drill.answer(desk.db, link.person, now, link.person, "by the message's link")
        return link
    answer = desk.acknowledge if action == "acknowledge" else desk.on_site
    return SignedLink(link.person, answer([a.id for a in link.alarms], link.person, comment), link.expires)
