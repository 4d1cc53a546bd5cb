"""A service that refuses some messages, or hangs on them, and takes the others."""

import asyncio
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from frostwall.notify import channel_queue, drill, links
from frostwall.store import alarms, journal, outbox
from tests.support.paging import HEAD, MINUTE, START, PagingRig, condition, until


@pytest.fixture
def service():
    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"])).decode()
            server.asked.append(body)
            if (status := server.answer(body)) == 200:
                server.taken.append(body)
            self.send_response(status)
            self.send_header("Content-Length", "0")
            self.end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.taken = [], []
        server.answer = lambda body: 400 if "BAD" in body else 200
        url = f"json://127.0.0.1:{server.server_port}"
        server.people = f"people: [{{id: engineer, notify: [{{url: '{url}', deadline: 5m}}]}}]"
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        yield server
        server.shutdown()


def subjects(db, status):
    return sorted(
        alarms.get(db, i.alarm).key[1] for i in outbox.deliveries(db) if i.alarm and i.status == status
    )


def fault(rig):
    found = rig.health.reports().get(("channel_failed", "engineer/1"))
    return found.detail if found else ""


@pytest.mark.parametrize("status", [400, 500])
async def test_a_later_alarm_passes_a_refused_one_which_stays_owed_and_reported(db, service, status):
    service.answer = lambda body: status if "BAD" in body else 200
    rig = PagingRig(db, service.people)
    rig.raised("BAD")
    async with rig.delivering():
        await until(lambda: fault(rig))
        rig.raised("LATER")
        await until(lambda: "not the one on alarm 1 (critical)" in fault(rig))
        assert (subjects(db, "sent"), subjects(db, "waiting")) == (["LATER"], ["BAD"])

        rig.clock.time += 5 * MINUTE
        await until(lambda: subjects(db, "failed") == ["BAD"])
        (entry,) = journal.of_kind(db, ["message_given_up"])
        assert (entry.subject, str(status) in entry.detail) == ("engineer/1", True)
        assert fault(rig)
    assert len(service.taken) == 1


async def test_alarms_of_one_moment_arrive_without_the_refused_ones_among_them(db, service):
    names = [f"BAD{number}" if number in (0, 9, 10) else f"P{number:02}" for number in range(20)]
    good = [name for name in names if name.startswith("P")]
    rig = PagingRig(db, service.people)
    rig.find("raised", *map(condition, names))
    async with rig.delivering():
        await until(lambda: subjects(db, "sent") == good)
    assert subjects(db, "waiting") == ["BAD0", "BAD10", "BAD9"]
    assert [sum(name in body for body in service.taken) for name in good] == [1] * len(good)


async def test_a_message_that_is_too_long_arrives_in_parts(db, service):
    service.answer = lambda body: 413 if body.count("Probe") > 8 else 200
    rig = PagingRig(db, service.people)
    rig.find("raised", *(condition(f"Probe{number}") for number in range(30)))
    async with rig.delivering():
        await until(lambda: len(subjects(db, "sent")) == 30 and not fault(rig))


async def test_a_request_that_hangs_is_overtaken(db, service, monkeypatch):
    monkeypatch.setattr(channel_queue, "OVERTAKE_AFTER", 0.2)
    free = threading.Event()
    service.answer = lambda body: 200 if "SLOW" not in body or free.wait(60) else 500
    rig = PagingRig(db, service.people)
    rig.raised("SLOW")
    async with rig.delivering():
        await until(lambda: service.asked)
        rig.raised("LATER")
        await until(lambda: subjects(db, "sent") == ["LATER"], 10)
        free.set()
        await until(lambda: subjects(db, "sent") == ["LATER", "SLOW"])
    assert len(service.asked) == 2


async def test_a_message_under_way_while_the_record_comes_back_is_not_sent_again(db, service):
    free = threading.Event()
    service.answer = lambda _: 200 if free.wait(60) else 500
    rig = PagingRig(db, service.people)
    findings = rig.findings("raised", condition())
    async with rig.delivering() as dispatcher:
        dispatcher.send_unrecorded(findings)
        await until(lambda: service.asked)
        rig.alarm_manager.record(findings)
        await until(lambda: not dispatcher.fallback.in_use)
        free.set()
        await until(lambda: subjects(db, "sent") and not subjects(db, "waiting"))
    assert len(service.asked) == 1


def test_a_link_does_not_answer_an_alarm_that_its_message_left_out(rig):
    rig.find("raised", *map(condition, "ABC"))
    outbox.finish(rig.db, [1, 3], outbox.DeliveryStatus.SENT, START, "")
    grant = links.verify(rig.alarm_manager, links.sign(rig.db, 1, 3, START + MINUTE), START)
    assert [alarm.key[1] for alarm in grant.alarms] == ["A", "C"]


async def test_a_drill_shows_a_blocked_channel_and_frees_a_mended_one(
    db, service, frostwall, tmp_path, monkeypatch
):
    monkeypatch.setattr("frostwall.notify.dispatcher.FIRST_PAUSE", 600)
    monkeypatch.setattr("frostwall.notify.dispatcher.LONGEST_PAUSE", 600)
    (tmp_path / "site.yaml").write_text(HEAD + service.people)
    command = ("drill", tmp_path / "site.yaml", "--data", db.folder)
    rig = PagingRig(db, service.people, start=time.time() - 5)
    rig.raised("BAD")
    async with rig.delivering():
        await until(lambda: outbox.not_taken(db, ("engineer", 1)))
        with monkeypatch.context() as patch:
            patch.setattr(drill, "RETRY_TAKES", 0.3)
            status, out, _ = await asyncio.to_thread(frostwall, *command)
        assert (status, "FAILED: blocked" in out, "alarm 1" in out, "400" in out) == (1, True, True, True)
        assert fault(rig)

        service.answer = lambda _: 200
        assert (await asyncio.to_thread(frostwall, *command)).status == 0
        assert subjects(db, "sent") == ["BAD"]
