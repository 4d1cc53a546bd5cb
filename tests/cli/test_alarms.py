"""`alarms`, `ack`, `shelve`, `unshelve` and `drill`, beside a alarm_manager that has the record open."""

import asyncio
import json
import time

import pytest

from frostwall.store import alarms
from tests.support.paging import HEAD, PEOPLE, STEPS, PagingRig, until
from tests.support.servers import free_port

WITHOUT_SECRETS = PEOPLE.replace("127.0.0.1:1", "${NOT_SET}") + STEPS


@pytest.fixture
def rig(db):
    rig = PagingRig(db, start=time.time() - 5)
    rig.raised("T1", facts={"value": -3.2, "limit": -5.0, "expected": float("nan")})
    rig.raised("T2", "warning")
    return rig


@pytest.fixture
def run(frostwall, db, tmp_path):
    site = tmp_path / "site.yaml"

    def command(name, *arguments, people=WITHOUT_SECRETS):
        site.write_text(HEAD + people)
        return frostwall(name, site, *arguments, "--data", db.folder)

    return command


def states(run):
    return {alarm["subject"]: alarm["state"] for alarm in json.loads(run("alarms", "--json").out)}


def test_alarms_lists_what_is_open_and_says_when_nothing_is_judging(rig, run):
    status, out, err = run("alarms")
    assert status == 0
    assert all(part in out.splitlines()[1] for part in ("critical", "unacknowledged", "T1", "-3.2"))
    assert "On call: engineer" in out
    assert "Nothing has been judged" in err
    assert json.loads(run("alarms", "--json").out, parse_constant=pytest.fail)[0]["facts"]["expected"] is None


def test_alarms_can_be_answered_while_the_site_file_is_wrong(rig, run, db):
    wrong = WITHOUT_SECRETS + "sensros: []\n"
    assert run("ack", "T1", people=wrong).status == 2
    (db.folder / "last-good-site.yaml").write_text(HEAD + WITHOUT_SECRETS)
    status, _, err = run("ack", "T1", people=wrong)
    assert (status, "sensros" in err, "last-good-site.yaml" in err) == (0, True, True)
    assert states(run)["T1"] == "acknowledged"


def test_ack_goes_into_the_journal_by_name_and_stops_the_calls(rig, run):
    assert run("ack", "T1", "--by", "[bold]foreman", "--comment", "on my\nway\x1b[2J").status == 0
    assert states(run) == {"T1": "acknowledged", "T2": "unacknowledged"}
    entry = json.loads(run("alarms", "--journal", "--json").out)[-1]
    assert (entry["event"], entry["by"], entry["subject"]) == ("acknowledged", "[bold]foreman", "T1")
    assert "[bold]foreman  on my way [2J" in run("alarms", "--journal").out
    assert "cancelled" in run("alarms", "--told", "--alarm", "1").out
    assert run("ack", "--all", "--on-site", "--by", "foreman").out.count("foreman on site") == 2
    assert rig.told() == []
    assert json.loads(run("alarms", "--load", "1d", "--json").out)["alarms"] == 2
    assert "2 (2.0 a day)" in run("alarms", "--load", "1d").out


def test_shelve_and_out_of_service_and_the_way_back(rig, run):
    assert "shelved until" in run("shelve", "1", "--for", "2h", "--reason", "new cable").out
    assert run("shelve", "ground_limit:T2", "--out-of-service", "--reason", "cut").status == 0
    assert states(run) == {"T1": "shelved", "T2": "out_of_service"}
    assert rig.told() == []
    assert run("unshelve", "T1", "T2").status == 0
    assert set(states(run).values()) == {"unacknowledged"}
    assert "(+1 more)" in rig.told()[0].message.first_line


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        ("ack", "say which"),
        ("ack 99", "no open alarm"),
        ("ack T2", "ground_limit:T2"),
        ("ack T1 --all", "either"),
        ("shelve T1 --reason x", "--for"),
        ("shelve T1 --for 2h", "--reason"),
        ("shelve T1 --for 2 --reason x", "not a duration"),
        ("shelve T1 --for 9w --reason x", "at most 72h"),
        ("shelve T1 O2 --for 1h --reason x", "never be shelved"),
        ("alarms --load 9999d", "366 days"),
    ],
)
def test_bad_input_is_refused_and_changes_nothing(rig, run, words, complaint):
    rig.raised("O2", rule="low_oxygen", vital=True)
    rig.raised("T2", "warning", "fast_warming")
    status, _, err = run(*words.split())
    assert status == 2
    assert complaint in err
    assert {alarm.state for alarm in alarms.all_open(rig.db)} == {"unacknowledged"}


def test_a_drill_reports_each_channel_and_fails_if_one_does(db, run, webhook):
    people = f"""
people:
  - {{id: engineer, language: de, notify: ["{webhook.url}"]}}
  - {{id: manager, notify: ["json://me:SECRET@127.0.0.1:{free_port()}", "nosuch://SECRET"]}}
"""
    status, out, err = run("drill", people=people)
    assert status == 1
    assert out.splitlines()[:2] == [
        "engineer/1 (JSON): sent",
        "manager/1 (JSON): FAILED: no connection, or no answer",
    ]
    assert "2 of 3 channels failed" in err
    assert "SECRET" not in out + err
    assert webhook.texts("TEST, kein Alarm")
    assert "failed: manager/1, manager/2" in run("alarms", "--journal").out

    status, out, _ = run("drill", "--person", "engineer", "--json", people=people)
    assert (status, [(o["person"], o["ok"]) for o in json.loads(out)]) == (0, [("engineer", True)])
    assert run("drill", people="").status == 1


async def test_a_drill_that_gets_through_clears_the_channels_alarm_of_a_running_daemon(db, run, webhook):
    people = f"people: [{{id: engineer, notify: ['{webhook.url}']}}]"
    rig = PagingRig(db, people, start=time.time() - 5)
    rig.alarm_manager.acknowledge([rig.raised("engineer/1", "warning", "channel_failed").id], "engineer")
    async with rig.delivering():
        assert (await asyncio.to_thread(run, "drill", people=people)).status == 0
        await until(lambda: rig.health.reports().get(("channel_failed", "engineer/1"), "unknown") is None)


def test_an_alarm_that_is_not_open_can_be_silenced_ahead_if_the_site_could_raise_it(rig, run):
    reason = ("--reason", "new cable")
    assert "not standing" in run("shelve", "no_data:T1", "--out-of-service", *reason).out
    assert rig.state(rig.raised(rule="no_data", severity="warning")) == "out_of_service"
    for wrong, remedy in [("no_data:T9", "choose from T1, T2"), ("no_date:T1", "lists the rules")]:
        outcome = run("shelve", wrong, "--for", "1h", *reason)
        assert (outcome.status, remedy in outcome.err) == (2, True)
    assert run("shelve", "sensor_fault:T1", "--for", "9d", *reason).status == 2
    assert len(alarms.all_open(rig.db)) == 3
