import csv
import runpy
from functools import partial
from pathlib import Path

from frostwall import simulator
from frostwall.simulator.demo.scenario import DemoScenario
from frostwall.site.fields import Address
from frostwall.thermal import COARSE
from tests.test_manual import blocks


def test_the_example_in_the_manual_writes_a_file_that_shows_its_fault(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(simulator, "Truth", partial(simulator.Truth, resolution=COARSE))
    unused = Address("127.0.0.1", 9)
    Path("shaft").mkdir()
    Path("shaft/site.yaml").write_text(
        DemoScenario(1.8e9).site_file(plc=unused, gateway=unused, phone=unused), "utf-8"
    )
    Path("example.py").write_text(blocks("demo.md", "python")[0])

    site = runpy.run_path("example.py")["site"]

    assert "TrueWall(" in capsys.readouterr().out
    meter = next(circuit.flow for circuit in site.circuits if circuit.id == "C7")
    with Path("simulated.csv").open(encoding="utf-8-sig") as stream:
        flows = [row[meter] for row in csv.DictReader(stream)]
    assert len(flows) == 45 * 24 + 1
    stopped = [hour for hour, flow in enumerate(flows) if flow and float(flow) == 0]
    assert set(stopped) <= set(range(40 * 24, 43 * 24))
    assert len(stopped) > 60  # of 72, less the dropouts
