from tests.support.web import SITE, WELL


def verdict(web):
    status = web.api("status")
    return status["verdict"], {reason["why"]: reason["subjects"] for reason in status["reasons"]}


def test_good_fresh_readings_within_their_limits_are_all_well(web):
    assert verdict(web) == ("all_well", {})
    (nearest, _) = web.api("status")["smallest_margins"]
    assert (nearest["id"], nearest["margin"], nearest["limit_source"]) == ("T2", 4.5, "engineer")


def test_a_site_that_has_heard_nothing_cannot_tell(serve):
    assert verdict(serve())[0] == "cannot_tell"


def test_a_site_without_any_limit_cannot_tell(serve):
    web = serve("name: Pit\nsensors: [{id: T1}]")
    web.push({"T1": -20})
    assert verdict(web) == ("cannot_tell", {"no_limits": ["Pit"]})


def test_an_old_reading_is_not_all_well_and_has_no_margin(web):
    web.clock.time += 2 * 3600
    web.push({sensor: value for sensor, value in WELL.items() if sensor != "T1"})
    found, reasons = verdict(web)
    assert (found, reasons["no_reading"]) == ("cannot_tell", ["T1"])
    assert web.api("sensors/T1")["margin"] is None
    assert 'frostwall_sensor_value{sensor="T1"' not in web.http.get("/metrics").text


def test_a_fault_code_does_not_pass_for_cold_ground(web):
    web.push({"T1": -999})
    assert verdict(web) == ("cannot_tell", {"no_reading": ["T1"]})
    assert "−999" not in web.http.get("/chains/A").text


def test_a_dead_bus_or_a_stalled_daemon_shows_before_any_alarm_does(web):
    web.health.fail("bus_down", "plc", "no answer")
    web.obstacles.append("judge has stalled")
    assert verdict(web) == ("cannot_tell", {"not_judging": ["judge has stalled"], "source_down": ["plc"]})
    assert web.http.get("/healthz").status_code == 503


def test_a_source_that_is_not_understood_shows_before_its_alarm_does(web):
    web.health.fail("bad_data", "gateway", "'site/T1': T1: 'ERR' is not a number")
    assert verdict(web) == ("attention", {"not_understood": ["gateway"]})
    assert "Daten unverständlich" in web.http.get("/?language=de").text


def test_a_breach_is_act_now_even_when_acknowledged_and_beside_a_blind_sensor(web):
    web.push({"T1": -3, "T2": -999})
    web.http.post("/api/v1/alarms/1/acknowledge", json={"by": "engineer"}).raise_for_status()
    assert verdict(web) == ("act_now", {"critical_alarms": ["T1"], "no_reading": ["T2"]})


def test_a_shelved_breach_still_asks_for_attention(web):
    web.push({"T1": -3})
    answer = {"by": "engineer", "comment": "being drilled", "duration": "2h"}
    web.http.post("/api/v1/alarms/1/shelve", json=answer).raise_for_status()
    assert verdict(web) == ("attention", {"set_aside": ["T1"]})


def test_a_breach_whose_delay_still_runs_is_not_all_well(serve):
    web = serve(SITE.replace("ground_limit: {delay: 0s}", "ground_limit: {delay: 1h}"))
    web.push(WELL | {"T1": -4})
    assert verdict(web) == ("attention", {"beyond_limit": ["T1"]})


def test_every_page_carries_the_verdict(web):
    web.push({"T1": -3})
    for path in ("/chains/A", "/circuits", "/sensors/air", "/journal"):
        assert "Act now" in web.http.get(path).text, path


def test_a_circuit_that_nothing_measures_is_not_all_well(serve):
    web = serve(SITE.replace("circuits:", "circuits:\n  - {id: C2, supply: supply}"))
    web.push(WELL)
    assert verdict(web) == ("attention", {"unwatched_circuits": ["C2"]})


def test_the_overview_says_when_an_alarm_would_wake_nobody(serve):
    assert "would wake nobody" not in serve().http.get("/").text
    assert "would wake nobody" in serve("name: Pit").http.get("/").text


def test_a_failed_model_is_named_as_that(web):
    web.health.fail("model_failed", "wall", "out of memory")
    assert verdict(web) == ("cannot_tell", {"model_failed": ["wall"]})


def test_what_keeps_the_daemon_from_judging_is_told_in_german(web):
    web.obstacles.append("the rules are not running")
    assert "die Regeln laufen nicht" in web.http.get("/?language=de").text


def test_the_pages_call_a_sensor_silent_when_the_rules_do(serve):
    web = serve("name: Pit\nsensors: [{id: T1, limit: -5}, {id: O2, quantity: oxygen}]")
    for _ in range(4):
        web.clock.time += 50
        web.push({"O2": 20.9})
    web.clock.time += 11 * 60
    web.push({"T1": -12})
    assert [(c.rule, c.subject) for c in web.engine.conditions()] == [("no_data", "O2")]
    assert web.api("sensors/O2")["status"] == "silent"


def test_the_overview_says_that_nobody_would_hear_of_a_site_without_a_heartbeat(serve):
    for heartbeat, told in (("", True), ("heartbeat: {url: 'http://127.0.0.1:9/ping'}", False)):
        web = serve(SITE + heartbeat)
        assert ("nobody would hear of it" in web.http.get("/").text) is told
        assert web.api("status")["on_call"]["heartbeat"] is not told


def test_a_hand_reading_does_not_hide_a_fault_whose_delay_runs(web):
    web.push({"T1": -999})
    web.clock.time += 10
    web.post_form("/readings", {"sensor": "T1", "value": "-11", "by": "engineer"})
    assert web.api("sensors/T1")["value"] == -11
    assert verdict(web) == ("cannot_tell", {"no_reading": ["T1"]})
