import email
import email.policy
import hashlib
import time

import pytest
from aiosmtpd.controller import Controller

from frostwall.health import Health
from frostwall.limits import Limits
from frostwall.report.day import day_of
from frostwall.report.mail import Mailer, problems
from frostwall.report.making import make
from frostwall.report.request import ReportRequest
from frostwall.report.worker import ReportWorker
from frostwall.site import parse_site
from frostwall.site.fields import HOUR
from tests.daemon.running import Running, SetClock
from tests.support.reports import Diary, words_of
from tests.support.servers import free_port, wait_for
from tests.support.web import SITE


class PostOffice:
    def __init__(self):
        self.port = free_port()
        self.letters, self.refused = [], set()

    async def handle_DATA(self, _server, _session, envelope):
        if self.refused & set(envelope.rcpt_tos):
            return "451 try later"
        self.letters.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"

    def url(self, to):
        return f"mailto://127.0.0.1:{self.port}?from=site@example.org&to={to}@example.org"

    def collected(self):
        found = [
            (m["To"].split("@")[0], next(m.iter_attachments()).get_filename()[9:14]) for m in self.letters
        ]
        self.letters.clear()
        return found


@pytest.fixture
def post():
    office = PostOffice()
    server = Controller(office, "127.0.0.1", office.port, server_hostname="localhost", ready_timeout=60)
    server.start()
    yield office
    server.stop()


class QuickPress(ReportWorker):
    """Saves starting a process for each report."""

    async def make(self, day, language, last=None):
        limits, now = self.limits(), self._clock.now()
        return make(ReportRequest(self._folder, limits, (), day_of(limits.site, day, now), language, now))


def site_text(post):
    second = f'{{url: "{post.url("client")}", language: de}}'
    return f'{SITE}report:\n  at: 6:30\n  send: ["{post.url("office")}", {second}]\n'


async def round_at(diary, hour):
    """As a daemon that has just been started. Gives its faults."""
    diary.at(hour)
    health = Health(diary.clock)
    maker = QuickPress(diary.db.folder, diary.clock, lambda: Limits(diary.site), tuple)
    await Mailer(diary.db, maker, diary.clock, health).send_what_is_owed()
    return health.faults()


def test_the_daemon_mails_it_from_a_worker_with_the_fingerprint_of_its_site_file(db, post, tmp_path):
    text = f'{SITE[: SITE.index("people:")]}report: {{send: "{post.url("office")}"}}\n'
    diary = Diary(db, text)
    diary.read()
    with Running(tmp_path, text, SetClock(diary.start + 31 * HOUR - time.time())) as daemon:
        wait_for(lambda: daemon.journal("report_sent"), "the report")
    (letter,) = post.letters
    (attachment,) = letter.iter_attachments()
    assert letter["Subject"].replace("\u00a0", " ") == "Pit: daily report for 10 Mar 2025 (All well)"
    assert attachment.get_filename() == "pit-2025-03-10.pdf"
    assert attachment.get_content_type() == "application/pdf"
    assert hashlib.sha256(text.encode()).hexdigest() in words_of(attachment.get_content())


async def test_each_gets_each_day_once_across_restarts_outages_and_refusals(db, post):
    diary = Diary(db, site_text(post))
    diary.read(first=0)
    await round_at(diary, 30.4)
    assert post.collected() == []
    await round_at(diary, 30.5)
    assert "Tagesbericht" in post.letters[1]["Subject"]
    assert post.collected() == [("office", "03-10"), ("client", "03-10")]
    await round_at(diary, 31)
    assert post.collected() == []

    post.refused = {"office@example.org"}
    (fault,) = await round_at(diary, 31 + 48)
    assert (fault.rule, fault.detail[:25]) == ("report_failed", "2025-03-11 to recipient 1")
    assert "example.org" not in fault.detail
    assert post.collected() == [("client", "03-11"), ("client", "03-12")]
    post.refused = set()
    assert await round_at(diary, 32 + 48) == []
    assert post.collected() == [("office", "03-11"), ("office", "03-12")]


def test_the_command_sends_it_on_request(frostwall, db, post, tmp_path):
    (tmp_path / "site.yaml").write_text(site_text(post))
    post.refused = {"client@example.org"}
    flags = "--data", db.folder, "--day", "2025-03-10", "--out", tmp_path, "--send"
    outcome = frostwall("report", tmp_path / "site.yaml", *flags)
    assert (outcome.status, post.collected()) == (1, [("office", "03-10")])
    assert "Not sent to recipient 2" in outcome.err


def test_a_service_that_takes_no_attachment_is_found_before_the_first_morning():
    site = parse_site(SITE + 'report: {send: ["gotify://127.0.0.1/token", "nonsense"]}\n')
    first, second = problems(site)
    assert ("takes no attachments" in first, "recipient 2" in second) == (True, True)


def test_it_can_be_downloaded(web, monkeypatch):
    monkeypatch.setattr(ReportWorker, "make", QuickPress.make)
    assert 'action="/report"' in web.http.get("/").text
    answer = web.http.get("/report", params={"day": "today"}, headers={"Accept-Language": "de"})
    assert answer.headers["content-disposition"] == 'attachment; filename="pit-2027-03-01.pdf"'
    assert "Der Tag ist noch nicht zu Ende" in words_of(answer.content)
    assert web.http.get("/api/v1/report", params={"day": "2027-03-02"}).status_code == 400
    web.logged_in("client", "viewer")
    assert web.client().get("/api/v1/report").status_code == 401
