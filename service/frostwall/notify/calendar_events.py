"""Lists the events of an iCalendar file that take place. It runs as a process of its own.

dateutil looks for the next date of an impossible repetition until the year 9999, and only a process can be
stopped at that. The file comes on standard input as UTF-8. The arguments are the first and the last time of
interest in Unix seconds, and the CPU seconds after which it exits with `TOO_SLOW`. It prints a JSON list
of [start, end, text]: ISO times, without an offset where the file gives none, and the title and attendees.
"""

import json
import os
import re
import sys
import threading
import time
import unicodedata
from datetime import UTC, datetime
from typing import Any

TOO_SLOW = 3

# Outlook can publish a cancelled meeting as confirmed, with only a word in its own language before the title.
_CANCELLED = (
    "cancell?ed(?: event)?|abgesagt(?:er termin)?|storniert|annul[ée]e?|annullat[oa]|cancelad[oa]|anulad[oa]|"
    "cancel·lat|geannuleerd|afgelast|annulleret|aflyst|avlyst|avbrutt|kansellert|inställ[dt]|avbokad|"
    "avbokat|avbrute[nt]|peruutettu|peruttu|anulowan[oeya]|odwołan[oeya]|zrušen[oéáý]|lemondva|visszavonva|"
    "törölve|anulată?|revocat|otkazano|preklicano|odpovedano|tühistatud|atcelts|atšaukta|"
    "[iİ]ptal(?: edildi)?|ακυρώθηκε|отменен[оа]?|отменён|отмена|скасовано|отказано|בוטלה?|מבוטלת?|"
    "تم الإلغاء|ملغ[ىاي]ة?|已取消|取消|キャンセル(?:済み|されました)?|取り消し(?:済み)?|취소됨?|"
    "ยกเลิก(?:แล้ว)?|đã hủy(?: bỏ)?|đã huỷ|dibatalkan|रद्द(?: किया गया)?"
)
_CANCELLED_TITLE = re.compile(rf"(?:\w{{1,4}} ?: ?)*\W*(?:{_CANCELLED})\s*[-–:\])】]", re.IGNORECASE)


def _is_cancelled(event: Any) -> bool:
    title = unicodedata.normalize("NFKC", str(event.get("SUMMARY", "")))  # for wide colons and hard spaces
    return str(event.get("STATUS", "")).upper() == "CANCELLED" or bool(_CANCELLED_TITLE.match(title))


def _title_and_attendees(event: Any) -> str:
    attendees = event.get("ATTENDEE", [])
    texts = [str(event.get("SUMMARY", ""))]
    for attendee in attendees if isinstance(attendees, list) else [attendees]:
        if str(attendee.params.get("PARTSTAT", "")).upper() != "DECLINED":
            texts += [str(attendee.params.get("CN", "")), str(attendee).partition("@")[0]]
    return "\n".join(texts)


def _exit_at(cpu_time: float) -> None:
    while (left := cpu_time - time.process_time()) > 0:
        time.sleep(max(left, 0.01))
    os._exit(TOO_SLOW)


def _events(content: bytes, first: float, last: float, cpu_seconds: float) -> list[tuple[str, str, str]]:
    import icalendar
    import recurring_ical_events  # type: ignore[import-untyped, unused-ignore]

    threading.Thread(target=_exit_at, args=(time.process_time() + cpu_seconds,), daemon=True).start()
    calendar: Any = icalendar.Calendar.from_ical(content)
    if calendar.name != "VCALENDAR":
        raise ValueError(calendar.name)
    if str(calendar.get("METHOD", "")).upper() == "CANCEL":
        return []
    span = datetime.fromtimestamp(first, UTC), datetime.fromtimestamp(last, UTC)
    return [
        (event["DTSTART"].dt.isoformat(), event["DTEND"].dt.isoformat(), _title_and_attendees(event))
        for event in recurring_ical_events.of(calendar).between(*span)
        if not _is_cancelled(event)
    ]


if __name__ == "__main__":
    events = _events(sys.stdin.buffer.read(), *map(float, sys.argv[1:]))
    print(json.dumps(events))
