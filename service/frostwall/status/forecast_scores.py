"""How the model's forecasts came out, in the same words for the pages and the report."""

from collections.abc import Iterator

from frostwall.status.translator import Translator
from frostwall.status.walls import WallView


def warning(view: WallView, t: Translator) -> str | None:
    if not any(score.worse for score in view.scores):
        return None
    return t(
        "On this site the model has forecast worse than “no change”. Trust its forecasts and its reserve "
        "less."
    )


def rows(view: WallView, t: Translator) -> Iterator[tuple[str, str, str, str]]:
    """For each score: what was foretold, the model's error, that of "no change", and the count."""
    for score in view.scores:
        if score.days:
            label = t("{hours} h ahead, last {days} days", hours=score.hours, days=score.days)
        else:
            label = t("{hours} h ahead, whole job", hours=score.hours)
        yield label, t.number(score.error, "K", 2), t.number(score.unchanged, "K", 2), str(score.count)
