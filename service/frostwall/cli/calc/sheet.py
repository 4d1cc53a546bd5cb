"""Turns a function that yields steps into a command, which prints them for people or as JSON."""

from collections.abc import Callable, Iterable, Sequence
from inspect import Parameter, Signature
from types import SimpleNamespace
from typing import Any, NamedTuple

import typer

from frostwall.cli.calc.inputs import REQUIRED, File, Input, Repeated, Switch
from frostwall.cli.terminal import print_json, print_table
from frostwall.errors import BadInput
from frostwall.formulas.ranges import OutOfRange

ORTH = 'W. Orth, "Bodenvereisung", Grundbau-Taschenbuch'


class Term(NamedTuple):
    name: str
    value: float | str | bool | None
    unit: str = ""
    formula: str = ""


Given = SimpleNamespace
Method = Callable[[Given], Iterable[Term]]


def calculation(app: typer.Typer, name: str, source: str, /, **inputs: Input) -> Callable[[Method], Method]:
    def register(method: Method) -> Method:
        def command(as_json: bool, **texts: Any) -> None:
            values = {
                key: None if text is None else inputs[key].read(_flag(key), text)
                for key, text in texts.items()
            }
            try:
                steps = list(method(Given(**values)))
            except OutOfRange as error:
                raise BadInput(f"calc {name}: {error}") from None
            given = [
                Term(key, values[key], wanted.unit, wanted.meaning)
                for key, wanted in inputs.items()
                if values[key] is not None
            ]
            if as_json:
                stated = {step.name: {"value": step.value, "unit": step.unit} for step in given}
                print_json(results(steps) | {"inputs": stated, "source": source})
            else:
                _print(method.__doc__ or name, given, steps, source)

        flag = typer.Option(False, "--json", help="Print JSON for programs.")
        as_json = Parameter("as_json", Parameter.KEYWORD_ONLY, default=flag, annotation=bool)
        parameters = [*(_parameter(key, wanted) for key, wanted in inputs.items()), as_json]
        command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        vars(command)["__signature__"] = Signature(parameters)
        app.command(name, help=method.__doc__, epilog=f"Source: {source}")(command)
        return method

    return register


def _flag(key: str) -> str:
    return "--" + key.replace("_", "-")


def _parameter(key: str, wanted: Input) -> Parameter:
    words = wanted.meaning[0].upper() + wanted.meaning[1:] + (f": {wanted.hint}." if wanted.hint else ".")
    kind: Any = str
    if isinstance(wanted, File):
        option = typer.Argument(metavar="FILE", help=words)
    elif isinstance(wanted, Switch):
        kind, option = bool, typer.Option(False, _flag(key), help=words)
    else:
        kind = list[str] if isinstance(wanted, Repeated) else str
        default = wanted.default if wanted.default in (REQUIRED, None) else str(wanted.default)
        option = typer.Option(default, _flag(key), help=words, metavar="VALUE")
    return Parameter(key, Parameter.KEYWORD_ONLY, default=option, annotation=kind)


def results(steps: Sequence[Term]) -> dict[str, Any]:
    """Each result under its name, and again in order with its unit and formula."""
    return {step.name: step.value for step in steps} | {"steps": [step._asdict() for step in steps]}


def _shown(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.0f}" if 1e4 <= abs(value) < 1e9 else f"{value + 0.0:.4g}"
    return "-" if value is None else str(value)


def print_steps(heading: str, steps: Iterable[Term]) -> None:
    rows = [(step.name.replace("_", " "), _shown(step.value), step.unit, step.formula) for step in steps]
    print_table((heading, "", "", ""), [("  " + row[0], *row[1:]) for row in rows], left=(0, 2, 3))


def _print(title: str, given: Sequence[Term], steps: Sequence[Term], source: str) -> None:
    print(f"{title}\n")
    exact = (s._replace(value=f"{s.value:.10g}") if isinstance(s.value, float) else s for s in given)
    print_steps(
        "Given", (s._replace(value=" ".join(s.value)) if isinstance(s.value, list) else s for s in exact)
    )
    print()
    print_steps("Steps", steps)
    print(f"\nSource: {source}")
