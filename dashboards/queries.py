"""InfluxQL over the mirror's measurements, for the site that is chosen at the top of a dashboard."""

import re


def chosen(tag: str, variable: str = "") -> str:
    """The condition that a tag has a value picked in a variable, by default the one of its own name."""
    return f'"{tag}" =~ /^${{{variable or tag}:regex}}$/'


def quoted(names: str) -> str:
    """From `min(margin) AS least margin, age` to `min("margin") AS "least margin", "age"`."""
    columns = []
    for column in names.split(", "):
        source, _, label = column.partition(" AS ")
        source = re.sub(r"(?<![\w{])[a-z_]+(?![\w(])", r'"\g<0>"', source)
        columns.append(f'{source} AS "{label}"' if label else source)
    return ", ".join(columns)


def select(columns: str, measurement: str, *where: str, by: str = "") -> str:
    query = f'SELECT {quoted(columns)} FROM "{measurement}" WHERE {" AND ".join((chosen("site"), *where))}'
    return f"{query} GROUP BY {quoted(by)}" if by else query


def latest(columns: str, measurement: str, *where: str, by: str = "", within: str = "5m") -> str:
    """The newest point of each group. An old one must not pass for the present, so it gives nothing.

    Neither must one from a clock that was far ahead, which would stay the newest after its site had died.
    """
    recent = select(columns, measurement, *where, f"time > now() - {within}", "time < now() + 5m", by=by)
    return f"{recent} ORDER BY time DESC LIMIT 1"


def if_clock_ahead(code: int) -> str:
    """The code if the site has sent a status for a time that is yet to come, and otherwise nothing."""
    coming = select(f"verdict * 0 + {code} AS verdict", "status", "time >= now() + 5m", "time < now() + 10m")
    return f"{coming} LIMIT 1"


def latest_if(condition: str, columns: str, measurement: str, by: str) -> str:
    """The groups whose newest point meets the condition."""
    newest = latest(columns, measurement, by=by)
    return (
        f"SELECT {quoted(columns)} FROM ({newest}) WHERE {condition} GROUP BY {quoted(by)} ORDER BY time DESC"
    )


def over_time(columns: str, measurement: str, *where: str, by: str = "", fill: object = "null") -> str:
    """One value for each interval of the time range. The columns say how, as `min(margin)` does."""
    groups = f", {quoted(by)}" if by else ""
    # A server that deletes nothing keeps a withdrawn reading's value.
    counting = ["\"quality\" != 'withdrawn'"] * (measurement == "reading")
    in_range = select(columns, measurement, *where, *counting, "$timeFilter")
    return f"{in_range} GROUP BY time($__interval){groups} fill({fill})"
