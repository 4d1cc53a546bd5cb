import subprocess
import sys
from pathlib import Path

import pytest

from frostwall.predict import cache
from frostwall.predict.calculation import calculate
from tests.predict.sites import TOO_THICK, strip, strip_file


class Calculated(Exception):
    pass


def quick(*changes):
    """A design that falls short needs no search."""
    return strip(TOO_THICK, *changes).as_planned()


@pytest.fixture
def no_model(monkeypatch):
    def refuse(*_):
        raise Calculated

    return lambda: monkeypatch.setattr("frostwall.predict.section_model.build", refuse)


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("filled")
    return folder, calculate(quick(), folder)


def test_a_cached_answer_equals_the_calculated_one(filled, no_model):
    no_model()
    folder, first = filled
    assert repr(calculate(quick(), folder)) == repr(first)


@pytest.mark.parametrize(
    "change",
    [
        ("end_day", "people: [{id: engineer, notify: 'json://127.0.0.1:9'}]\nend_day"),
        ("end_day", "rules: {no_data: {after: 5m}}\nend_day"),
        ("id: near", "id: renamed, tolerance: 1"),
        ("2020-01-06", "2020-01-09"),
    ],
)
def test_what_the_model_never_sees_does_not_make_it_run_again(filled, no_model, change):
    no_model()
    assert calculate(quick(change), filled[0]).sections["S1"].shortfalls


@pytest.mark.parametrize(
    "change",
    [
        ("latent_heat: 120", "latent_heat: 121"),
        ("radius: 0.045", "radius: 0.045\n    heat_transfer: 500"),
        ("left: insulated", "left: ground"),
        ("mean_temperature: -7", "mean_temperature: -6"),
        ("coolant: -30", "coolant: -30, ramp: 1h"),
        ("day: 12", "day: 13"),
        ("end_day: 24", "end_day: 25"),
        ("y: 0.3", "y: 0.31"),
    ],
)
def test_every_input_of_the_model_makes_it_run_again(filled, no_model, change):
    no_model()
    with pytest.raises(Calculated):
        calculate(quick(change), filled[0])


def test_other_model_code_makes_it_run_again(filled, no_model, monkeypatch):
    no_model()
    monkeypatch.setattr(cache, "code_version", lambda: "another")
    with pytest.raises(Calculated):
        calculate(quick(), filled[0])


def test_the_key_covers_the_code_of_solvers_calibration_and_advice(monkeypatch):
    read = []
    monkeypatch.setattr(Path, "read_bytes", lambda path: read.append(path.name) or b"")
    cache.code_version.__wrapped__()
    assert {"stepper.py", "calibration.py", "outage_model.py", "phases.py", "shapes.py"} <= set(read)


@pytest.mark.parametrize("damage", [lambda b: b"", lambda b: b[:-3], lambda b: b.replace(b"-5.5", b"-1.5")])
def test_a_damaged_entry_counts_as_none(tmp_path, damage):
    cache.save(tmp_path, "key", {"limit": -5.5})
    assert cache.load(tmp_path, "key") == {"limit": -5.5}
    (entry,) = tmp_path.iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    assert cache.load(tmp_path, "key") is None


def test_a_cache_that_cannot_be_written_only_costs_time(tmp_path):
    (tmp_path / "file").touch()
    assert calculate(quick(), tmp_path / "file" / "cache").curves


def test_the_cache_does_not_grow_without_end(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "MAX_ENTRIES", 3)
    for number in range(5):
        cache.save(tmp_path, f"key{number}", [number])
    assert len(list(tmp_path.iterdir())) == 3


def test_a_cache_hit_loads_no_numerical_library(filled, tmp_path):
    script = """
import sys, pathlib
from frostwall.site import load_site
from frostwall.predict.service import LimitService
from frostwall.predict.calculation import calculate
assert calculate(load_site(pathlib.Path(sys.argv[1])).as_planned(), pathlib.Path(sys.argv[2])).curves
assert not {"numpy", "scipy", "shapely"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script, strip_file(tmp_path, TOO_THICK), filled[0]], check=True)
