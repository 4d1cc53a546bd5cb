"""The `frostwall` command: finds the subcommand and turns errors into exit statuses."""

import gc
import os
import sys
from importlib import import_module

import typer

from frostwall.cli import terminal
from frostwall.errors import BadInput, CheckFailed, StoreError

# Each module has a `typer.Typer` called `app`. Only the one that is asked for is imported.
MODULES = {
    "demo": "demo",
    "init": "init",
    "check": "check",
    "model": "model",
    "limits": "limits",
    "advise": "advise",
    "calc": "calc",
    "probe": "probe",
    "run": "run",
    "export": "export",
    "report": "report",
    "withdraw": "record_entries",
    "note": "record_entries",
    "backup": "backup",
    "restore": "backup",
    "read": "files",
    "import": "files",
    "replay": "replay",
    "assess": "assess",
    "alarms": "alarms",
    "ack": "alarms",
    "shelve": "alarms",
    "unshelve": "alarms",
    "drill": "drill",
    "phase": "phase",
    "leak": "leak",
    "user": "users",
    "token": "users",
}


def build(command: str | None) -> typer.Typer:
    root = typer.Typer(
        help="Monitoring and alarms for ground freezing sites.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
    )
    root.callback()(_options)
    for module in [MODULES[command]] if command in MODULES else dict.fromkeys(MODULES.values()):
        root.add_typer(import_module(f"frostwall.cli.{module}").app)
    return root


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"frostwall {version('frostwall')}")
        raise typer.Exit


def _options(
    version: bool = typer.Option(False, "--version", callback=_show_version, help="Show the version."),
) -> None:
    pass


def run(arguments: list[str]) -> int:
    """Exit status: 0 done, 1 the check or the work failed, 2 bad input."""
    terminal.tolerate_any_encoding()
    try:
        build(arguments[0] if arguments else None)(arguments, prog_name="frostwall")
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else int(stop.code is not None)
    except BadInput as error:
        return _fail(str(error), 2)
    except (CheckFailed, StoreError) as error:
        return _fail(str(error), 1)
    except KeyboardInterrupt:
        return 130
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error), 2)
    except Exception as error:
        if os.environ.get("FROSTWALL_DEBUG"):
            raise
        return _fail(f"internal error: {error!r}; FROSTWALL_DEBUG=1 shows where", 1)
    return 0


def _fail(text: str, status: int) -> int:
    print(text, file=sys.stderr)
    return status


def _restart_in_utf8() -> None:
    """In an ASCII locale Python can neither open Süd.csv nor take Müller as an argument.

    Its UTF-8 mode can, but is chosen only as it starts. What is printed stays ASCII.
    """
    if sys.getfilesystemencoding() == "ascii" and not sys.flags.utf8_mode and sys.argv[0] not in ("-", "-c"):
        environment = {"PYTHONIOENCODING": "ascii", **os.environ, "PYTHONUTF8": "1"}
        os.execve(sys.executable, [sys.executable, "-X", "utf8", *sys.orig_argv[1:]], environment)


def main() -> None:
    _restart_in_utf8()
    # The model's matrices are too small for BLAS threads, which only take cores from the daemon.
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    # pydantic would look through every installed package for plugins, of which none is wanted.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    # Collecting among the modules as they load, and again as they unload, costs a fifth of a second.
    # `model` makes one run and ends, so it can wait longer still.
    gc.set_threshold(500_000 if sys.argv[1:2] == ["model"] else 50_000, 20, 100)
    status = run(sys.argv[1:])
    gc.freeze()
    sys.exit(status)
