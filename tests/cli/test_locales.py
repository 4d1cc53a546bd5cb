import json
import os
import subprocess
import sys

import pytest

from frostwall.readings import Quality, Reading
from frostwall.store import readings
from tests.predict.sites import STRIP

ASCII = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
NAME = "Süd-Скважина"


@pytest.fixture(params=[ASCII, {"PYTHONIOENCODING": "latin-1"}], ids=["C", "latin-1"])
def output(request, tmp_path):
    (tmp_path / "Löcher.csv").write_text("id,x,y\nT,0,2\n", "utf-8")
    text = STRIP.replace("id: near", f"id: {NAME}") + "chains: [{survey: Löcher.csv}]\n"
    (tmp_path / "site.yaml").write_text(text, "utf-8")

    def output(*arguments):
        command = [sys.executable, "-m", "frostwall", *arguments]
        done = subprocess.run(command, env=os.environ | request.param, cwd=tmp_path, capture_output=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return output


def test_text_is_spelt_as_the_terminal_can_show_it_and_json_stays_whole(output):
    text = output("check", "site.yaml", "--no-blind-spots")
    assert b"C or colder" in text
    assert b"d-\\u0421\\u043a" in text
    assert NAME in json.loads(output("model", "site.yaml", "--days", "1", "--json"))["sensors"]


def test_an_argument_is_understood_and_csv_stays_whole(output, db):
    readings.add(db, [Reading(NAME, 1.8e9, -5.0, Quality.GOOD)])
    assert f",{NAME},-5" in output("export", "site.yaml", "--sensor", NAME).decode("utf-8")
