import base64
import json
import zlib
from xml.etree import ElementTree

import numpy as np
import pytest

from frostwall.errors import BadInput
from frostwall.predict.calculation import calculate, run_model
from frostwall.predict.doubts import doubts
from frostwall.predict.limit_field import find_limits
from frostwall.predict.model_inputs import coolant_series, model_of
from frostwall.predict.plan import plan_of
from frostwall.simulator import BrineLeak, Truth, VirtualSite, WarmExcavation, WarmTunnel, write_logger_file
from frostwall.site import parse_site
from frostwall.thermal import COARSE, DAY
from frostwall.thermal.volume.model import VolumeModel
from tests.benchmarks import fan
from tests.predict.sites import strip_file
from tests.volumes.small_passage import TOO_THICK, passage, passage_file

OPENING = "    opening: {cylinder: {from: [-3, 0, 0], to: [3, 0, 0], radius: 0.6}}\n"


def test_model_gives_a_volume_the_keys_of_a_section_and_names_its_weakest_place(frostwall, tmp_path):
    plane = json.loads(frostwall("model", strip_file(tmp_path), "--days", "8", "--json").out)
    found = json.loads(frostwall("model", passage_file(tmp_path), "--days", "8,11", "--json").out)
    volume = found["volumes"]["V1"]
    assert found["sections"] == plane["volumes"] == {}
    assert volume.keys() >= plane["sections"]["S1"].keys()
    assert volume["closed"] == [True, True]
    assert volume["weakest_place"][0].startswith("at west, ")  # where the fan is narrowest
    assert found["sensors"]["joint"][0] > found["sensors"]["middle"][0] + 3
    assert found["sensors"]["core"][1] == 8  # dug out, it reads the air


def test_a_missed_requirement_is_placed_as_the_site_would(frostwall, tmp_path):
    outcome = frostwall("check", passage_file(tmp_path, TOO_THICK))
    assert outcome.status == 1
    assert "Missed: volume V1, phase dig" in outcome.out
    assert "m short of 2 m, at west, " in outcome.out


def test_without_an_opening_there_are_temperatures_only(frostwall, tmp_path):
    changes = (OPENING, ""), ("    requirement: {thickness: 0.6}\n", "")
    found = json.loads(frostwall("limits", passage_file(tmp_path, *changes), "--days", "5", "--json").out)
    assert found["sensors"]["middle"]["source"] == ["expected"]
    assert "meets" not in frostwall("check", tmp_path / "site.yaml").out


def test_the_limits_hold_are_close_and_cost_at_most_eight_runs(monkeypatch):
    steps, run = [], VolumeModel.run

    def counted(*arguments, **options):
        steps.append(len((result := run(*arguments, **options)).times))
        return result

    monkeypatch.setattr(VolumeModel, "run", counted)
    site = passage()
    plan = plan_of(site, site.volumes[0])
    coolants = find_limits(plan, lambda _: None).design.limit_coolant
    assert sum(steps) <= 8 * steps[0]

    def thinnest(coolants):
        run = model_of(plan).run(coolant_series(plan.with_coolants(coolants)), plan.end, times=plan.starts)
        return run.walls[0].thickness[run.times >= 8 * DAY].min()

    assert thinnest(coolants) >= 0.6 > thinnest(coolants | {"freeze-up": coolants["freeze-up"] + 1})


def test_check_and_advise_take_a_volume(frostwall, tmp_path):
    checked = frostwall("check", passage_file(tmp_path))
    assert checked.status == 0
    assert "Blind spots in volume V1" in checked.out
    assert "one more chain" in checked.out
    advice = json.loads(frostwall("advise", tmp_path / "site.yaml", "--json").out)
    assert advice["volumes"]["V1"]["thickness"] >= 0.6
    assert advice["volumes"]["V1"]["planned_kwh"] > 100


def test_a_sensor_keeps_its_limit_until_the_face_reaches_it():
    site = passage()
    plan = plan_of(site, site.volumes[0])
    assert plan.dug_out((0.5, 0, 0)) == pytest.approx(9.5 * DAY)  # 1.5 m from the lining
    assert plan.dug_out((-1.1, 0, 0)) is None  # the lining stays
    assert plan.dug_out((0, 0, 0.7)) is None


def test_a_later_lining_warms_the_wall_and_one_behind_a_moving_face_is_refused():
    def site(day, work):
        return passage(("end_day: 11", f"  - {{id: line, day: {day}, coolant: -35{work}}}\nend_day: 13"))

    def behind_the_face(site):
        plan = plan_of(site, site.volumes[0])
        model = model_of(plan)
        run = model.run(coolant_series(plan), plan.end, times=[plan.end], walls=False)
        return model.sample(run.fields, [(0, 0, 0.7)])[0, 0]

    shotcrete = ", lining: {material: concrete, thickness: 0.25, temperature: 60}"
    assert behind_the_face(site(12.8, shotcrete)) > behind_the_face(site(12.8, "")) + 3
    with pytest.raises(BadInput, match="while a face still advances"):
        calculate(site(9, shotcrete))


def test_all_layers_of_the_digging_phase_follow_its_face():
    layers = "{material: concrete, thickness: 0.1, lag: 0.3}, {material: concrete, thickness: 0.2, lag: 1.4}"
    sensors = "  - {id: outer, x: 0, y: 0, z: 0.55}\n  - {id: inner, x: 0, y: 0, z: 0.4}\n"
    site = passage(("end_day: 11\nsensors:\n", f"    lining: [{layers}]\nend_day: 11\nsensors:\n{sensors}"))
    found = run_model(site, [9.9, 11]).sensors  # the face passes them on day 9, and the air is at 8 °C
    assert [value == 8 for value in (*found["outer"], *found["inner"])] == [False, False, True, False]


@pytest.mark.parametrize(("velocity", "doubted"), [(0.3, False), (1, True)])
def test_groundwater_that_is_too_fast_for_a_volume_is_named(velocity, doubted):
    site = passage((OPENING, f"{OPENING}    groundwater: {{velocity: {velocity}, direction: 90}}\n"))
    assert any("too fast" in note for note in doubts(site, site.volumes[0])) == doubted


def test_a_fan_under_a_slab_is_as_opengeosys_has_it_also_beyond_the_pipes_ends():
    found = run_model(parse_site(fan.site_file()), fan.DAYS).sensors
    assert np.array([*found.values()]) == pytest.approx(np.array([*fan.TEMPERATURES.values()]), abs=0.35)


def test_plots_and_paraviews_files_show_the_field_where_it_is(frostwall, tmp_path):
    out = tmp_path / "out"
    outcome = frostwall(
        "model", passage_file(tmp_path), "--days", "9", "--json", "--vtk", out, "--plots", out
    )
    assert {"V1-field-day-9.png", "V1-cover-day-9.png"} <= {path.name for path in out.iterdir()}
    listed = {
        each.get("name"): each.get("file") for each in ElementTree.parse(out / "V1.pvd").iter("DataSet")
    }
    assert listed.keys() == {"field", "pipes", "sensors", "cover"}
    image = ElementTree.parse(out / listed["field"]).find("ImageData")
    origin, spacing, extent = (
        np.array(image.get(k).split(), float) for k in ("Origin", "Spacing", "WholeExtent")
    )

    def at(name, kind, point):
        text = image.find(f".//DataArray[@Name='{name}']").text
        values = np.frombuffer(zlib.decompress(base64.b64decode(text[24:])), kind)
        index = np.round((point - origin) / spacing).astype(int)
        return values.reshape(extent[:0:-2].astype(int) + 1)[tuple(index[::-1])]

    middle = json.loads(outcome.out)["sensors"]["middle"][0]
    assert at("temperature", "<f4", (0, 0, 1.5)) == pytest.approx(middle, abs=1)
    assert [at("kind", "u1", (x, 0, 0)) for x in (0.5, 1.15, -0.5)] == [0, 1, 2]
    assert frostwall("model", strip_file(tmp_path), "--vtk", out).status == 2


def test_a_warm_tunnel_calls_from_the_joint_and_a_healthy_site_calls_nobody(frostwall, tmp_path):
    site, path, log = passage(), passage_file(tmp_path), tmp_path / "log.csv"

    def raised(*faults):
        virtual = VirtualSite(site, faults, truth=Truth(COARSE))
        write_logger_file(log, site, virtual.readings(site.time_of(0), site.time_of(9.4)))
        events = json.loads(frostwall("replay", path, log, "--json").out)
        return {(each["rule"], each["subject"]) for each in events if each["severity"] == "critical"}

    assert not raised()
    assert raised(WarmTunnel("east", 70, start=site.time_of(8))) - {("ground_limit", "core")} == {
        ("ground_limit", "joint")
    }


def test_the_simulator_warms_an_excavation_and_refuses_what_it_cannot_place():
    site = passage()
    warm = VirtualSite(site, [WarmExcavation(30, start=site.time_of(8))], truth=Truth(COARSE))
    assert warm.true_values(site.time_of(9.9))["core"] == pytest.approx(30)
    with pytest.raises(BadInput, match="has no station 30"):
        VirtualSite(site, [BrineLeak("P1", station=30, start=site.time_of(8))])
    with pytest.raises(BadInput, match="no structure north"):
        VirtualSite(site, [WarmTunnel("north", start=site.time_of(8))])
