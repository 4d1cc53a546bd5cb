import os
from typing import NamedTuple

import pytest

for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(name, "1")
os.environ["FROSTWALL_DEBUG"] = "1"


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture(scope="session", autouse=True)
def _own_cache(tmp_path_factory):
    """Tests never read or fill the user's cache of limits."""
    os.environ["XDG_CACHE_HOME"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture
def frostwall(capsys):
    """Runs a command as a user would type it, in this process."""
    from frostwall.cli.main import run

    def command(*arguments):
        capsys.readouterr()
        status = run([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return command


@pytest.fixture
def db(tmp_path):
    from frostwall.store.database import Database

    with Database(tmp_path / "data") as database:
        yield database


@pytest.fixture
def webhook():
    from tests.support.webhook import Webhook

    with Webhook() as hook:
        yield hook
