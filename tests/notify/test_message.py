import re
import socket

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from frostwall.errors import BadInput
from frostwall.notify import channels, links, shortening, sms
from frostwall.notify.alarm_manager import AlarmManager
from frostwall.site.loading.load import parse_site
from frostwall.site.people.oncall import Channel
from frostwall.store import outbox
from frostwall.store.backup import back_up, restore_from
from frostwall.store.database import Database
from tests.support.paging import DAY, HEAD, PEOPLE, START, PagingRig, condition

GSM = re.compile(r"[ -_a-~ÄÖÜäöüß]*")  # within GSM 03.38: ASCII without the backtick, and German letters


def test_a_message_says_which_sensor_where_the_value_the_limit_and_since_when(rig):
    rig.raised()
    message = rig.told()[0].message
    for part in ("CRITICAL", "T1", "12.5", "-3.2 C", "-5.0 C", "since 03:00", "Shaft 3"):
        assert part in message.first_line
    assert "-3.2 °C" in message.text
    assert "The limit is the engineer's own" in message.text
    assert "simulated" not in message.text.lower()


def test_each_person_is_told_in_their_language_and_a_simulated_site_says_so(db):
    rig = PagingRig(db, PEOPLE.replace("id: manager", "id: manager, language: de") + "simulated: true")
    rig.raised()
    english, german = (told.message for told in rig.told())
    assert english.first_line.startswith("SIMULATED CRITICAL: T1")
    assert german.first_line.startswith("SIMULIERT KRITISCH: T1")
    assert "-3,2 C" in german.first_line
    assert "simulated data" in english.text


def test_long_and_odd_names_leave_the_value_and_the_limit_in_one_sms(db):
    rig = PagingRig(db, PEOPLE + "simulated: true\nlanguage: de")
    rig.find("raised", *(condition(f"Süd–Ost „{n}“ [3°] " + "ł" * 90) for n in range(20)))
    line = rig.told()[0].message.first_line
    assert GSM.fullmatch(line)
    assert len(line) + line.count("[") + line.count("]") <= 160
    assert all(part in line for part in ("Süd-Ost", "-3,2", "-5,0", "(+19 weitere)"))


@pytest.mark.parametrize("name", ["T1", "C3-左线-2", "联络通道左线隧道北侧管片后方测温孔" * 3])
@pytest.mark.parametrize(
    ("url", "most"),
    [("smsmanager://key@15551234567", 70), ("twilio://AC1:token@15551234567/15557654321", 201)],
)
def test_a_chinese_sms_keeps_the_value_the_limit_and_the_count_in_ucs2(db, name, url, most):
    rig = PagingRig(db, PEOPLE + "language: zh")
    rig.find("raised", condition(name), condition("record", rule="disk", facts={}))
    channel = Channel(url=url)
    title, body = shortening.title_and_body(channel, channels._service(channel), rig.told()[0].message)
    assert title == ""
    assert len(body.encode("utf-16-be")) <= 2 * most
    assert all(part in body for part in ("紧急", name[:4], "-3.2", "-5.0", "(另有 1 条)")), body


def test_a_ground_breach_leads_the_line_and_others_are_named_where_there_is_room(rig):
    rig.find("raised", condition("record", rule="disk", facts={}), condition("T2"))
    line = rig.told()[0].message.first_line
    assert line.startswith("CRITICAL: T2")
    assert "Also: record" in line


def test_signs_that_would_change_the_sms_alphabet_are_spelt_out():
    assert sms.spell("−3.2\u00a0°C ≥ 4 m³/h …\nÇa ç") == "-3.2 C >= 4 m3/h ... Ça c"


@settings(derandomize=True, deadline=None, database=None)
@given(st.text(st.sampled_from("a {€…°\n"), max_size=400), st.text(st.sampled_from("b ]−"), max_size=40))
def test_any_first_line_fits(head, extra):
    line = sms.fit(head, "(+3 more)", extra)
    assert len(line) + sum(map(line.count, "^{}\\[~]|€")) <= 160
    assert "(+3 more)" in line
    assert "\n" not in line


def test_facts_that_cannot_be_put_into_words_are_still_sent(rig):
    rig.raised(facts={"value": 3.0, "closure_at": 1e300})
    assert "T1" in rig.told()[0].message.first_line


def test_a_link_never_points_to_every_interface(rig):
    rig.alarm_manager.set_address("http://0.0.0.0:8080/")
    assert rig.alarm_manager.address == f"http://{socket.gethostname()}:8080"


@pytest.fixture
def token(rig):
    rig.find("raised", condition("T1"), condition("T2"))
    items = outbox.waiting(rig.db, outbox.Route("engineer", 1))
    return links.sign(rig.db, items[0].id, items[-1].id, START + DAY)


def test_opening_a_link_changes_nothing_and_confirming_answers_its_alarms_by_name(rig, token):
    later = rig.raised("T3")
    grant = links.verify(rig.alarm_manager, token, START)
    assert (grant.person, [alarm.key[1] for alarm in grant.alarms]) == ("engineer", ["T1", "T2"])
    assert rig.events() == ["raised"] * 3
    done = links.confirm(AlarmManager(rig.db, rig.site, rig.clock), token, "on_site", START)
    assert [(a.state, a.on_site.by) for a in done.alarms] == [("acknowledged", "engineer")] * 2
    assert rig.state(later) == "unacknowledged"


def test_the_link_of_a_warning_does_not_answer_it_once_it_is_critical(rig):
    rig.raised(severity="warning")
    token = links.sign(rig.db, 1, 1, START + DAY)
    rig.find("changed", condition(severity="critical"))
    with pytest.raises(BadInput, match="become worse"):
        links.confirm(rig.alarm_manager, token, "acknowledge", START)


def test_a_link_with_any_character_changed_is_refused(rig, token):
    changed = [token[:i] + ("B" if token[i] == "A" else "A") + token[i + 1 :] for i in range(len(token))]
    for bad in (*changed, "", token[:-2], token + "A", "ü" * 41, "=" * 41, "A" * 100_000):
        with pytest.raises(BadInput, match="not valid"):
            links.verify(rig.alarm_manager, bad, START)


def test_a_link_expires_and_dies_with_its_person_and_fits_no_other_record(rig, token, tmp_path):
    with pytest.raises(BadInput, match="expired"):
        links.confirm(rig.alarm_manager, token, "acknowledge", START + DAY + 1)
    with pytest.raises(BadInput, match="acknowledge or on_site"):
        links.confirm(rig.alarm_manager, token, "shelve", START)
    with Database(tmp_path / "other") as other, pytest.raises(BadInput, match="not valid"):
        links.verify(PagingRig(other).alarm_manager, token, START)
    rig.alarm_manager.set_site(parse_site(HEAD + PEOPLE.replace("engineer", "foreman")))
    with pytest.raises(BadInput, match="expired"):
        links.verify(rig.alarm_manager, token, START)


def test_after_a_restore_an_old_link_does_not_answer_the_alarm_that_got_its_number(rig, tmp_path):
    copy = back_up(rig.db.folder, tmp_path / "copy.sqlite", START)
    rig.raised("T1")
    token = links.sign(rig.db, 1, 1, START + DAY)
    restore_from(copy, tmp_path / "restored", START)
    with Database(tmp_path / "restored") as db:
        restored = PagingRig(db)
        restored.raised("T2")
        with pytest.raises(BadInput, match="not valid"):
            links.confirm(restored.alarm_manager, token, "acknowledge", START)


def test_the_first_line_says_since_when_only_once(rig):
    rig.raised(rule="no_data", severity="warning", facts={"last_at": START})
    assert rig.told()[0].message.first_line.count("since") == 1
