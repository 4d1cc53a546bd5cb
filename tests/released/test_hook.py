"""The import hook, on a small package whose names have moved in every way that the table can say."""

import os
import subprocess
import sys
import textwrap
from importlib import import_module

import pytest

FILES = {
    "plant/__init__.py": "",
    "plant/pumps.py": """
        import enum
        RATE = 4
        def flow(): return RATE
        class Pump:
            speed = 1
            def start(self, delay=0): return delay
            @property
            def running(self): return True
            @classmethod
            def standby(cls): return cls
        class State(enum.Enum):
            STOPPED = 0
        def describe(pump): return type(pump).__name__
    """,
    "plant/valves.py": "def close(): return 'closed'",
    "plant/brine/__init__.py": "__all__ = ['DENSITY']\nDENSITY = 1250",
    "plant/brine/tank.py": "def level(): return 2",
    "plant/machines/__pycache__/left_by_an_update.pyc": "",
}
TABLE = """
plant.machines.pumping -> plant.pumps
plant.machines.pumping:Heart -> plant.pumps:Pump
plant.machines.pumping:Heart.go -> start
plant.machines.pumping:Heart.beating -> running
plant.machines.pumping:Heart.spare -> standby
plant.machines.pumping:Heart.pace -> speed
plant.machines.pumping:Heart.name -> plant.pumps:describe
plant.machines.pumping:State.OFF -> STOPPED
plant.parts -> plant.pumps
plant.parts -> plant.valves
plant.brine -> plant.brine.tank
plant.brine:shut -> plant.valves:close
plant.valves.gate -> plant.valves
"""
CASES = {
    "import": "import plant.machines.pumping; assert plant.machines.pumping.flow() == 4",
    "from a package": "from plant.machines import pumping; assert pumping.RATE == 4",
    "attribute of a package": "import plant; assert plant.machines.pumping.RATE == 4",
    "same object": "import plant.machines.pumping as old, plant.pumps as new; assert old.Heart is new.Pump",
    "star": "from plant.machines.pumping import *; assert Heart().start(flow()) == 4",
    "star of a present module": "from plant.brine import *; assert DENSITY and level() and shut()",
    "split": "from plant.parts import flow, close; assert (flow(), close()) == (4, 'closed')",
    "module became a package": "from plant.brine import level, tank; assert level is tank.level",
    "package became a module": "from plant.valves.gate import close; assert close() == 'closed'",
    "left a module": "from plant.brine import shut; assert shut() == 'closed'",
    "pickle": """
        import pickle
        assert pickle.loads(b"cplant.machines.pumping\\nHeart\\n)\\x81.").start(3) == 3
    """,
    "members": """
        from plant.pumps import Pump, State
        pump = Pump()
        assert (pump.go(delay=2), Pump.go(pump, 3), pump.beating, Pump.spare()) == (2, 3, True, Pump)
        pump.pace = 5
        assert (pump.speed, pump.name(), State.OFF) == (5, "Pump", State.STOPPED)
    """,
    "patch": """
        from unittest import mock
        from plant import parts, pumps
        for _ in range(2):
            with mock.patch("plant.parts.RATE", 9):
                assert pumps.flow() == 9
            assert pumps.flow() == 4
        parts.RATE = 7
        assert pumps.flow() == 7
    """,
}


@pytest.fixture
def run(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(textwrap.dedent(text))

    def program(text):
        start = f"from frostwall.released.hook import add_moves; add_moves({TABLE!r})\n"
        command = [sys.executable, "-c", start + textwrap.dedent(text)]
        quiet = {name: value for name, value in os.environ.items() if name != "PYTHONWARNINGS"}
        return subprocess.run(command, cwd=tmp_path, env=quiet, capture_output=True, text=True)

    return program


@pytest.mark.parametrize("case", CASES)
def test_an_old_name_works(run, case):
    done = run(CASES[case])
    assert done.returncode == 0, done.stderr


def test_the_warning_names_the_new_place_and_the_callers_line(run):
    said = run("from plant.machines.pumping import Heart\nHeart().go()").stderr
    assert "<string>:2: DeprecationWarning: plant.machines.pumping has moved to plant.pumps" in said
    assert (
        "<string>:2: DeprecationWarning: plant.machines.pumping.Heart has moved to plant.pumps.Pump" in said
    )
    assert "<string>:3: DeprecationWarning: Pump.go has moved to start" in said


def test_present_names_raise_no_warning_and_load_nothing_more(run):
    done = run("""
        import sys, warnings
        warnings.simplefilter("error")
        from plant.brine import DENSITY
        assert [name for name in sorted(sys.modules) if name.startswith("plant")] == ["plant", "plant.brine"]
        from plant.brine import tank
    """)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("import plant.machines.other", "ModuleNotFoundError"),
        ("from plant.parts import other", "ImportError"),
        ("import plant.brine; plant.brine.other", "AttributeError"),
    ],
)
def test_a_name_that_never_was_is_refused_as_usual(run, text, error):
    assert run(text).stderr.splitlines()[-1].startswith(error)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_patch_through_an_old_path_is_undone_without_harming_the_present_module():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("frostwall.store.mirror.history.CHUNK", 7)
        assert import_module("frostwall.mirror.history").CHUNK == 7
    assert import_module("frostwall.mirror.history").CHUNK == 5000
