"""The dashboards, and their queries filled in as Grafana would."""

import json
import re
from pathlib import Path

FOLDER = Path(__file__).parents[2] / "dashboards"


def dashboards():
    return {path.stem: json.loads(path.read_text("utf-8")) for path in sorted((FOLDER / "json").iterdir())}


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
    def regex(match):
        chosen = variables[match[1]]
        escaped = [re.sub(r"[\\^$*+?.()|[\]{}/]", r"\\\g<0>", value) for value in chosen]
        return escaped[0] if len(escaped) == 1 else f"({'|'.join(escaped)})"

    start, end = round(start * 1000), round(end * 1000)
    query = query.replace("$timeFilter", f"time >= {start}ms and time <= {end}ms")
    query = query.replace("$__interval", interval).replace("${__to}", str(end))
    return re.sub(r"\$\{(\w+):regex\}", regex, query)
