"""What has been released still works, and frostwall itself uses none of its old names."""

import ast
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import frostwall
from frostwall.released import hook
from tests.released import offered


def test_nothing_that_was_released_has_gone():
    snapshot = offered.read(offered.SNAPSHOT.read_text(encoding="utf-8"))
    assert set(offered.OTHERS) < set(snapshot)
    lost = [" ".join(finding) for finding in offered.gone(snapshot)]
    assert not lost, "List moves in frostwall/released/names.txt:\n" + "\n".join(lost)


@pytest.mark.parametrize(
    ("section", "entry"),
    [
        ("frostwall.no_such_module", "anything"),
        ("frostwall.readings", "NO_SUCH_CONSTANT"),
        ("frostwall.readings", "Quality.NO_SUCH_MEMBER"),
        ("frostwall.readings", "Reading.no_such_field"),
        ("frostwall.readings", "Reading(time, sensor, value)"),
        ("frostwall.readings", "Reading(sensor, time, value=)"),
        ("frostwall.readings", "Reading(sensor, time, value, *, unit=)"),
        ("commands", "frostwall no-such-command()"),
        ("commands", "frostwall init(folder, *, --no-such-flag=)"),
        ("routes", "DELETE /healthz"),
        ("site keys", "modbus.no_such_key"),
    ],
)
def test_the_check_notices_a_loss(section, entry):
    assert len(list(offered.gone(offered.read(f"{section}\n {entry}")))) == 1


def test_a_release_adds_only_the_listed_names_and_what_people_type():
    before = offered.read("frostwall.clock\n Clock()\nfrostwall.site\n Quantity\n")
    after = offered.read(offered.written(offered.extended(before)))
    wanted = offered.listed() | {"frostwall.clock": {"Clock"}}
    wanted["frostwall.site"].add("Quantity")
    assert {section: set(after[section]) for section in after.keys() - offered.OTHERS} == wanted
    assert after["frostwall.site"]["load_site"] == "(path, *, secrets=)"
    assert "--no-cache=" in after["commands"]["frostwall model"]
    assert "GET /healthz" in after["routes"]
    assert "sensors.limit" in after["site keys"]
    assert list(offered.gone(after)) == []


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_no_old_name_has_been_given_to_something_else():
    for module, names in hook.NAMES.items():
        for name, place in names.items():
            home, new = place.split(":")
            assert getattr(import_module(module), name) is getattr(import_module(home), new), (module, name)


def test_loading_every_module_goes_through_no_old_name():
    program = f"import importlib; [importlib.import_module(name) for name in {offered.modules()}]"
    strict = r"import warnings; warnings.filterwarnings('error', r'\S+ has moved to '); "
    subprocess.run([sys.executable, "-c", strict + program], check=True)


def test_no_source_names_an_old_place_even_in_a_late_import_or_a_string():
    present = set(offered.modules()) | {"frostwall"}
    old = set(hook.MODULES) - present
    for module, names in hook.NAMES.items():
        old |= {
            f"{module}.{n}" for n in names if module not in present or n not in vars(import_module(module))
        }
    root, found = Path(frostwall.__file__).parent, []
    for file in root.rglob("*.py"):
        may_be_old = file == root / "__init__.py" or root / "released" in file.parents
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            found += [
                f"{file}:{node.lineno} {name}"
                for name in _dotted_names(node)
                if name in old or (name.startswith("frostwall.released") and not may_be_old)
            ]
    assert not found


def _dotted_names(node):
    match node:
        case ast.Import():
            return [alias.name for alias in node.names]
        case ast.ImportFrom():
            return [node.module or "", *(f"{node.module}.{alias.name}" for alias in node.names)]
        case ast.Constant(value=str(text)):
            return [text.partition(":")[0], text.replace(":", ".")]
    return []
