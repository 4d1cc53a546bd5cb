"""Writes dashboards/json. Run it with `make dashboards`."""

import json
from pathlib import Path

from dashboards.contents import DASHBOARDS

FOLDER = Path(__file__).parent / "json"


def texts() -> dict[str, str]:
    """Each file's name and text."""
    return {
        f"{name}.json": json.dumps({"uid": f"frostwall-{name}"} | content, indent=2, ensure_ascii=False)
        + "\n"
        for name, content in DASHBOARDS.items()
    }


if __name__ == "__main__":
    for name, text in texts().items():
        (FOLDER / name).write_text(text, "utf-8", newline="\n")
