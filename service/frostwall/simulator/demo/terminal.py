"""What the demo shows in the terminal."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn
from rich.text import Text


class Terminal:
    def __init__(self) -> None:
        # Lines are not broken, so that a link stays whole.
        self._out = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
        self._err = Console(stderr=True, markup=False, highlight=False)
        self._told = False

    def say(self, text: str, style: str = "") -> None:
        self._out.print(text, style=style)

    def message(self, when: str, person: str, title: str, text: str) -> None:
        """The first is shown whole. Of the later ones, which say much of it again, the title and link."""
        lines = text.removeprefix(title).strip().splitlines()
        if self._told:
            lines = [line for line in lines if "://" in line]
        self._told = True
        body = "".join(f"\n  | {line}".rstrip() for line in lines)
        heading = f"\n{when}  Message to {person}:\n"
        self._out.print(Text.assemble((heading, "cyan"), (f"  | {title}", "bold"), body))

    @contextmanager
    def progress(self, what: str) -> Iterator[Callable[[float], None]]:
        """Gives a function to call with the share done."""
        if not self._err.is_terminal:
            self._err.print(f"{what} ...")
        columns = TextColumn(what), BarColumn(), TaskProgressColumn()
        with Progress(*columns, console=self._err, transient=True, disable=not self._err.is_terminal) as bar:
            task = bar.add_task(what, total=1.0)
            yield lambda share: bar.update(task, completed=share)
