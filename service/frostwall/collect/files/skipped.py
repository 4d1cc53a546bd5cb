"""The lines of a file that gave no readings."""

from collections import Counter
from collections.abc import Iterator, Sequence

_SHOWN = 5


class Skipped:
    """Counts every line, and keeps the first few of each kind to show."""

    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self.examples: list[tuple[int, str, str]] = []
        """Line, reason and the start of its text."""

    def add(self, line: int, reason: str, cells: Sequence[str] = ()) -> None:
        self.counts[reason] += 1
        if self.counts[reason] <= _SHOWN:
            self.examples.append((line, reason, " ".join(filter(None, cells[:20]))[:60]))

    def __len__(self) -> int:
        return self.counts.total()

    def describe(self) -> Iterator[str]:
        for reason, count in self.counts.items():
            yield f"Skipped {count:,} {'line' if count == 1 else 'lines'}: {reason}."
            shown = [(line, text) for line, why, text in self.examples if why == reason]
            yield from (f"  line {line}: {text!r}" if text else f"  line {line}" for line, text in shown)
            if count > len(shown):
                yield f"  and {count - len(shown):,} more"
