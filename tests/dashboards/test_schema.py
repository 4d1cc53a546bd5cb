import shutil
import subprocess
from pathlib import Path
from string import Template

import httpx
from ruamel.yaml import YAML

from tests.support.grafana import FOLDER, dashboards, node
from tests.support.influx import Influx

HERE = Path(__file__).parent
MISTAKES = {
    "wrong_type": ('"schemaVersion": 39', '"schemaVersion": "39"'),
    "wrong_key": ('"spanNulls"', '"spanNull"'),
    "wrong_choice": ('"colorMode": "background"', '"colorMode": "backdrop"'),
}


def test_the_dashboards_fit_grafanas_types_and_planted_mistakes_do_not(tmp_path):
    texts = {path.stem: path.read_text("utf-8") for path in (FOLDER / "json").iterdir()}
    texts |= {name: texts["overview"].replace(*change, 1) for name, change in MISTAKES.items()}
    for name, text in texts.items():
        source = f"import type {{ Dashboard }} from './types';\nexport const dashboard: Dashboard = {text};"
        (tmp_path / f"{name}.ts").write_text(source, "utf-8")
    shutil.copy(HERE / "types.ts", tmp_path)
    (tmp_path / "node_modules").symlink_to(HERE / "node_modules")
    flags = "--noEmit --strict --skipLibCheck --lib es2020 --module esnext --moduleResolution bundler"
    command = [node(), "node_modules/typescript/bin/tsc", *flags.split(), *(f"{name}.ts" for name in texts)]
    output = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    assert {line.partition(".ts")[0] for line in output.splitlines() if ": error" in line} == {*MISTAKES}, (
        output
    )


def test_every_dashboard_leads_with_a_verdict_that_is_red_without_data():
    for dashboard in dashboards().values():
        verdict = dashboard["panels"][0]
        defaults = verdict["fieldConfig"]["defaults"]
        assert verdict["targets"][0]["query"].startswith('SELECT "verdict"')
        assert [step["color"] for step in defaults["thresholds"]["steps"]] == ["red"]
        assert defaults["mappings"][-1]["options"]["result"] == {"text": "SITE SILENT", "color": "red"}
        assert dashboard["refresh"]


def test_no_panel_is_green_or_blank_for_want_of_data_and_every_graph_has_a_unit():
    for panel in (panel for dashboard in dashboards().values() for panel in dashboard["panels"]):
        defaults = panel["fieldConfig"]["defaults"]
        assert defaults["noValue"]
        assert "green" not in str(defaults.get("thresholds"))
        assert panel["type"] != "stat" or defaults["mappings"][-1]["options"]["result"]["color"] == "red"
        assert panel["type"] not in ("timeseries", "trend") or defaults["unit"]


def test_provisioning_asks_for_influxql_and_holds_no_secret():
    yaml = YAML(typ="safe")
    (source,) = yaml.load(FOLDER / "provisioning/datasources/frostwall.yaml")["datasources"]
    (provider,) = yaml.load(FOLDER / "provisioning/dashboards/frostwall.yaml")["providers"]
    assert (source["type"], source["jsonData"]["version"], provider["type"]) == (
        "influxdb",
        "InfluxQL",
        "file",
    )
    assert source["secureJsonData"] == {"httpHeaderValue1": "Token $INFLUXDB_READ_TOKEN"}


def test_the_login_for_influxdb_1_can_read_there(tmp_path):
    with Influx(tmp_path, ("admin", "rules")) as influx:
        influx.query("CREATE DATABASE frost")
        influx.query("CREATE USER grafana WITH PASSWORD 'reads'")
        influx.query("GRANT READ ON frost TO grafana")
        given = {"URL": influx.url, "BUCKET": "frost", "READ_USER": "grafana", "READ_PASSWORD": "reads"}
        text = Template((FOLDER / "datasource-with-password.yaml").read_text("utf-8"))
        filled = text.substitute({f"INFLUXDB_{name}": value for name, value in given.items()})
        (source,) = YAML(typ="safe").load(filled)["datasources"]

        def status(**login):
            asked = {"params": {"db": source["jsonData"]["dbName"]}, "data": {"q": "SELECT * FROM status"}}
            return httpx.post(f"{source['url']}/query", trust_env=False, **asked, **login).status_code

        assert source["basicAuth"]
        assert status(auth=(source["basicAuthUser"], source["secureJsonData"]["basicAuthPassword"])) == 200
        assert status() == 401
