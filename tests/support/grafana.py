"""The dashboards, and their queries filled in as Grafana would, and what their panels would show."""

import json
import os
import re
import subprocess
from pathlib import Path

import pytest

from tests.support.servers import program

FOLDER = Path(__file__).parents[2] / "dashboards"
TESTS = Path(__file__).parents[1] / "dashboards"


def dashboards():
    return {path.stem: json.loads(path.read_text("utf-8")) for path in sorted((FOLDER / "json").iterdir())}


def panels():
    """By (dashboard, title)."""
    return {(name, panel["title"]): panel for name, each in dashboards().items() for panel in each["panels"]}


def queries():
    """By (dashboard, title or variable or annotation, refId)."""
    found = {}
    for name, dashboard in dashboards().items():
        for panel in dashboard["panels"]:
            found |= {(name, panel["title"], target["refId"]): target["query"] for target in panel["targets"]}
        for variable in dashboard["templating"]["list"]:
            if variable["type"] == "query":
                found[name, f"variable {variable['name']}", "A"] = variable["query"]
        for annotation in dashboard["annotations"]["list"]:
            found[name, f"annotation {annotation['name']}", "A"] = annotation["target"]["query"]
    return found


def fill_in(query, start, end, interval, **variables):
    """`end` also stands for the server's `now()`, so that no test depends on how long it takes."""

    def regex(match):
        chosen = variables[match[1]]
        escaped = [re.sub(r"[\\^$*+?.()|[\]{}/]", r"\\\g<0>", value) for value in chosen]
        return escaped[0] if len(escaped) == 1 else f"({'|'.join(escaped)})"

    start, end = round(start * 1000), round(end * 1000)
    query = query.replace("$timeFilter", f"time >= {start}ms and time <= {end}ms")
    query = query.replace("$__interval", interval).replace("${__to}", str(end)).replace("now()", f"{end}ms")
    return re.sub(r"\$\{(\w+):regex\}", regex, query)


def node():
    path = program("node")
    if not (TESTS / "node_modules/@grafana/data").exists():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("run `npm install` in tests/dashboards")
    return path


class PanelLogic:
    """Runs a panel's queries on InfluxDB, and their results through `@grafana/data`."""

    def __init__(self, influx, database):
        self._influx, self._database, self._panels = influx, database, panels()
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self._process = subprocess.Popen([node(), TESTS / "show.cjs"], encoding="utf-8", **pipes)

    def show(self, key, start, end, **variables):
        """The cells of each column or line. A stat has `value`, and a panel without data `empty`."""
        panel = self._panels[key]
        filled = (fill_in(target["query"], start, end, "1h", **variables) for target in panel["targets"])
        answers = [self._influx.series(query, self._database) for query in filled]
        print(json.dumps({"panel": panel, "answers": answers}), file=self._process.stdin, flush=True)
        shown = json.loads(self._process.stdout.readline())
        assert "error" not in shown, shown["error"]
        return shown

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._process.communicate()


def texts(shown):
    return {name: [cell["text"] for cell in cells] for name, cells in shown.items()}


def looks(cells):
    return [(cell["text"], cell["colour"]) for cell in cells]
