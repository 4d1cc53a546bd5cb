"""What must hold after any sequence of findings, answers, waits and restarts."""

import tempfile
from contextlib import suppress
from pathlib import Path

from hypothesis import HealthCheck, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule

from frostwall.alarms.lifecycle.alarm import State
from frostwall.alarms.lifecycle.message_schedule import ENDINGS, Kind
from frostwall.errors import BadInput
from frostwall.notify.alarm_manager import AlarmManager
from frostwall.store import alarms, journal, outbox
from frostwall.store.database import Database
from tests.support.paging import HOUR, MINUTE, PagingRig, condition

NAMES = ("T1", "T2", "T3", "vital")
names = st.sampled_from(NAMES)
SILENT = (State.SHELVED, State.SUPPRESSED)


@seed(182)
class Alarms(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.folder = tempfile.TemporaryDirectory()
        self.db = Database(Path(self.folder.name))
        self.db._writer.execute("PRAGMA synchronous = OFF")
        self.rig = PagingRig(self.db)
        self.standing = {}  # what the rules believe
        self.entries = []

    def teardown(self):
        try:
            self.everything_can_be_brought_to_rest()
        finally:
            self.db.close()
            self.folder.cleanup()

    def alarm(self, name):
        return alarms.latest(self.db, ("ground_limit", name))

    def waiting(self, alarm):
        return [item for item in outbox.deliveries(self.db, alarm=alarm.id) if item.status == "waiting"]

    @rule(name=names, severity=st.sampled_from(["notice", "warning", "critical"]), cause=st.none() | names)
    def stand(self, name, severity, cause):
        vital, before = name == "vital", self.standing.get(name)
        new = condition(
            name, "critical" if vital else severity, vital=vital, cause=cause and ("ground_limit", cause)
        )
        self.rig.find("changed" if before else "raised", new)
        self.standing[name] = new
        alarm = self.alarm(name)
        if before is None or new.severity.rank > before.severity.rank:
            assert alarm.state is not State.ACKNOWLEDGED
            if alarm.state is State.UNACKNOWLEDGED:
                calls = [item for item in self.waiting(alarm) if item.kind not in ENDINGS]
                assert calls
                assert not alarm.urgent or any(item.held_until is None for item in calls)

    @precondition(lambda self: self.standing)
    @rule(pick=st.integers(0, 3), event=st.sampled_from(["cleared", "cleared", "withdrawn"]))
    def end(self, pick, event):
        self.rig.find(event, self.standing.pop(sorted(self.standing)[pick % len(self.standing)]))

    @rule(
        pick=st.integers(0, 3),
        action=st.sampled_from(
            ["acknowledge", "on_site", "shelve", "unshelve", "out_of_service", "return_to_service"]
        ),
    )
    def answer(self, pick, action):
        if found := alarms.all_open(self.db):
            length = [HOUR] if action == "shelve" else []
            with suppress(BadInput):
                getattr(self.rig.alarm_manager, action)(
                    [found[pick % len(found)].id], *length, "engineer", "a reason"
                )

    @rule(seconds=st.sampled_from([1, 5 * MINUTE, 21 * MINUTE, HOUR, 13 * HOUR]), restart=st.booleans())
    def wait(self, seconds, restart):
        if restart:
            self.rig.alarm_manager = AlarmManager(self.db, self.rig.site, self.rig.clock)
        self.rig.clock.time += seconds
        self.rig.alarm_manager.tick()
        for alarm in alarms.all_open(self.db):
            assert not alarm.shelf or alarm.shelf.until > self.rig.clock.time
            if (
                seconds > 12 * HOUR
                and alarm.standing
                and alarm.severity != "notice"
                and alarm.state not in SILENT
            ):
                assert alarm.out_of_service or self.waiting(alarm), "a standing alarm has been forgotten"

    @rule()
    def deliver(self):
        assert all(len(told.message.first_line) <= 160 for told in self.rig.told())

    @invariant()
    def the_record_agrees_with_the_rules(self):
        assert {one.subject: one for one in self.rig.alarm_manager.standing()} == self.standing

    @invariant()
    def every_silence_has_a_reason(self):
        for alarm in alarms.all_open(self.db):
            assert not alarm.condition.vital or alarm.state not in (*SILENT, State.OUT_OF_SERVICE)
            assert not alarm.shelf or alarm.severity.rank <= alarm.shelf.severity.rank
            if alarm.state is State.UNACKNOWLEDGED:
                assert outbox.told(self.db, alarm.id), "nobody has been told"
            speaker = alarm
            for _ in NAMES:
                if speaker.suppressed:
                    cause = alarms.latest(self.db, speaker.condition.cause)
                    assert not cause.out_of_service
                    assert cause.severity.rank >= speaker.severity.rank
                    speaker = cause
            assert not speaker.suppressed

    @invariant()
    def nobody_is_paged_for_what_is_answered_or_silenced(self):
        for alarm in alarms.all_open(self.db):
            kinds = {item.kind for item in self.waiting(alarm)}
            if alarm.state in (State.ACKNOWLEDGED, State.OUT_OF_SERVICE, *SILENT):
                assert not kinds & {Kind.ALARM, Kind.REPEAT}
            if alarm.standing:
                assert not kinds & set(ENDINGS), "an all-clear for what stands"

    @invariant()
    def the_journal_only_grows_and_knows_each_state(self):
        entries = journal.entries(self.db, limit=1000)[::-1]
        assert entries[: len(self.entries)] == self.entries
        self.entries = entries
        states = {entry.alarm: entry.state for entry in entries}
        assert all(states[alarm.id] is alarm.state for alarm in alarms.all_open(self.db))

    def everything_can_be_brought_to_rest(self):
        rig = self.rig
        rig.find("cleared", *self.standing.values())
        ids = [alarm.id for alarm in alarms.all_open(self.db)]
        rig.alarm_manager.return_to_service(ids, "engineer")
        rig.alarm_manager.acknowledge(ids, "engineer")
        rig.wait(2 * HOUR, step=HOUR)
        assert alarms.all_open(self.db) == []
        assert rig.wait(48 * HOUR, step=48 * HOUR) == []


TestAlarms = Alarms.TestCase
TestAlarms.settings = settings(
    max_examples=40,
    stateful_step_count=40,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
