from datetime import UTC, datetime
from pathlib import Path

import pytest
from prometheus_client.parser import text_string_to_metric_families

from frostwall.readings import Reading
from frostwall.store import readings
from tests.support.web import NOON


def iso(time):
    return datetime.fromtimestamp(time, UTC).isoformat()


def all_pages(web, path, **parameters):
    page = web.api(path, **parameters)
    items = page["items"]
    while page["next"] is not None:
        page = web.api(path, **parameters, cursor=page["next"])
        items += page["items"]
    return items


def test_pages_hold_everything_once(web):
    for value in (-3, -8, -2, -9):
        web.push({"T1": value})
    assert [s["id"] for s in all_pages(web, "sensors", limit=4)] == [
        "T1",
        "T2",
        "air",
        "supply",
        "C1.return",
        "C1.flow",
    ]
    assert [r["value"] for r in all_pages(web, "readings", sensor="T1", limit=2)] == [-12, -3, -8, -2, -9]
    events = [entry["event"] for entry in all_pages(web, "journal", limit=3)]
    assert events == ["cleared", "raised", "cleared", "raised"]


def test_a_pushed_time_without_an_offset_is_the_sites_and_sending_twice_changes_nothing(web):
    body = {"readings": [{"sensor": "air", "value": 4.5, "time": "2027-03-01T09:00"}]}
    for _ in range(2):
        web.http.post("/api/v1/readings", json=body).raise_for_status()
    assert list(readings.between(web.db, sensors=["air"])) == [Reading("air", NOON - 3 * 3600, 4.5)]


@pytest.mark.parametrize(
    ("content", "status", "words"),
    [
        (
            '{"readings": [{"sensor": "air", "value": 1}, {"sensor": "t1", "value": 1}]}',
            400,
            "did you mean 'T1'",
        ),
        ('{"readings": [{"sensor": "air", "value": NaN}]}', 422, "finite"),
        ('{"readings": [{"sensor": "air", "value": 1, "time": "0001-01-01T00:00"}]}', 400, "year"),
        ('{"readings": [', 422, "JSON"),
        ("[" * 100_000, 400, "parsing"),
        (" " * 2_000_001, 413, "limit of 2 MB"),
    ],
    ids=["unknown sensor", "NaN", "absurd time", "cut off", "nested", "too large"],
)
def test_a_bad_push_is_refused_whole_with_its_cause(web, content, status, words):
    answer = web.http.post("/api/v1/readings", content=content, headers={"Content-Type": "application/json"})
    assert (answer.status_code, words in answer.json()["detail"]) == (status, True), answer.text
    assert web.api("readings", sensor="air")["items"] == []


def test_a_chart_of_a_year_is_bounded_and_keeps_its_one_peak_and_its_gap(web):
    start = NOON - 365 * 86400
    times = [start + 1800 * n for n in range(365 * 48) if not 9000 < n < 9500]
    readings.add(web.db, [Reading("T1", time, 3.25 if time == times[4321] else -12.0) for time in times])
    chart = web.api("series/T1", start=iso(start), points=200)
    measured = dict(zip(chart["measured"]["times"], chart["measured"]["values"], strict=True))
    assert len(measured) <= 200
    assert measured[times[4321]] == 3.25
    assert chart["gaps"] == [[start + 1800 * 9000, start + 1800 * 9500]]
    assert (set(chart["limit"]["values"]), chart["limit_sources"]) == ({-5}, ["engineer"])


def test_an_alarm_goes_through_its_answers(web):
    web.push({"T1": -3})

    def answer(action, **body):
        return web.http.post(f"/api/v1/alarms/1/{action}", json={"by": "engineer"} | body).json()

    assert "duration" in answer("shelve", comment="why")["detail"]
    assert answer("shelve", comment="why", duration="1h")["shelved_until"] == "2027-03-01T13:00:20+01:00"
    assert answer("unshelve")["state"] == "unacknowledged"
    assert answer("out_of_service", comment="cable cut")["state"] == "out_of_service"
    assert answer("return_to_service")["state"] == "unacknowledged"
    assert answer("on_site")["on_site"]["by"] == "engineer"
    assert web.api("deliveries", alarm=1)["items"][-1]["person"] == "engineer"
    assert web.http.post("/api/v1/alarms/99/acknowledge", json={"by": "engineer"}).status_code == 404


def test_a_failed_circuit_stands_out(web):
    web.push({"C1.flow": 0.1})
    (circuit,) = web.api("circuits")["items"]
    assert (circuit["state"], circuit["rise"], circuit["return"]["value"]) == ("failed", 1.5, -28.5)


def test_a_file_is_imported_once_and_journalled_and_an_ambiguous_one_names_its_option(web):
    def upload(content, **options):
        return web.http.post(
            "/api/v1/files", content=content, params={"by": "engineer", "name": "a.csv"} | options
        )

    text = "Datum;T1\r\n01.02.27 08:00;-11,5\r\n".replace(".", "/").encode("utf-16")
    assert "--date-order" in upload(text).json()["detail"]
    assert [upload(text, date_order="dmy").json()["new"] for _ in range(2)] == [1, 0]
    assert web.api("readings", sensor="T1")["items"][0]["time"] == "2027-02-01T08:00:00+01:00"
    entry = web.api("journal")["items"][0]
    assert (entry["event"], entry["by"], entry["subject"]) == ("file_imported", "engineer", "a.csv")
    assert list(web.db.folder.glob("upload-*")) == []


def test_prometheus_can_read_the_metrics(web):
    web.push({"T1": -3})
    families = text_string_to_metric_families(web.http.get("/metrics").text)
    samples = [sample for family in families for sample in family.samples]

    def value(name, **labels):
        (found,) = [
            s.value for s in samples if s.name == f"frostwall_{name}" and labels.items() <= s.labels.items()
        ]
        return found

    assert value("sensor_margin_kelvin", sensor="T1", site="Pit") == -2
    assert value("sensor_usable", sensor="air") == 0
    assert value("verdict", verdict="act_now") == 1
    assert value("open_alarms", state="unacknowledged", severity="critical") == 1


def test_an_alarm_lists_those_that_it_explains(serve):
    web = serve((Path(__file__).parents[2] / "config/harbour.yaml").read_text())
    web.push({"ice": 0.2, "air": -6})
    first = web.api("alarms")["items"][0]
    explained = web.api(f"alarms/{first['id']}/consequences")["items"]
    assert (first["subject"], {alarm["subject"] for alarm in explained}) == ("D1", {"quay", "marker"})
