"""`frostwall user` and `frostwall token`: who may use the pages and the API."""

import sys
import time
from typing import Annotated

import typer

from frostwall.cli.options import DEFAULT_DATA, By, DataFolder, name_of
from frostwall.store import accounts
from frostwall.store.accounts import Account, Kind, Role
from frostwall.store.database import Database

app = typer.Typer()
users = typer.Typer(help="Manage the people who may log in to the pages.", no_args_is_help=True)
tokens = typer.Typer(help="Manage the tokens with which programs use the API.", no_args_is_help=True)
app.add_typer(users, name="user")
app.add_typer(tokens, name="token")

Name = Annotated[str, typer.Argument(metavar="NAME", help="As the journal will show it.", show_default=False)]
AsRole = Annotated[
    Role, typer.Option(help="An operator also answers alarms and enters readings; an admin changes the site.")
]


@users.command("add")
def add_user(name: Name, role: AsRole = Role.VIEWER, by: By = None, data: DataFolder = DEFAULT_DATA) -> None:
    """Add a user. The password is asked for, or read from standard input."""
    password = _password()
    with Database(data) as db:
        accounts.add_user(db, Account(name, role), password, time.time(), name_of(by))
    print(f"{name} may log in as {role}. The pages of {data} now ask everyone for a login.")


@users.command("password")
def change_password(name: Name, by: By = None, data: DataFolder = DEFAULT_DATA) -> None:
    """Give a user a new password, and end their logins."""
    with Database(data, create=False) as db:
        accounts.set_password(db, name, _password(), time.time(), name_of(by))
    print(f"{name} has a new password.")


@users.command("role")
def change_role(
    name: Name,
    role: Annotated[Role, typer.Argument(metavar="ROLE", help="viewer, operator or admin.")],
    by: By = None,
    data: DataFolder = DEFAULT_DATA,
) -> None:
    """Give a user another role."""
    with Database(data, create=False) as db:
        accounts.set_role(db, Account(name, role), time.time(), name_of(by))
    print(f"{name} may log in as {role}.")


@tokens.command("add")
def add_token(name: Name, role: AsRole = Role.VIEWER, by: By = None, data: DataFolder = DEFAULT_DATA) -> None:
    """Make a token and print it. It cannot be shown again."""
    with Database(data) as db:
        print(accounts.add_token(db, Account(name, role), time.time(), name_of(by)))


def _add_list_and_remove(group: typer.Typer, kind: Kind) -> None:
    @group.command("list", help=f"Show each {kind} with its role.")
    def show(data: DataFolder = DEFAULT_DATA) -> None:
        with Database(data, create=False) as db:
            lines = [f"{account.role:9} {account.name}" for account in accounts.listed(db, kind)]
        print("\n".join(lines) or f"There is no {kind}.")

    @group.command("remove", help=f"Remove a {kind}, with immediate effect.")
    def remove(name: Name, by: By = None, data: DataFolder = DEFAULT_DATA) -> None:
        with Database(data, create=False) as db:
            accounts.remove(db, kind, name, time.time(), name_of(by))
        print(f"{name} is removed.")


_add_list_and_remove(users, "user")
_add_list_and_remove(tokens, "token")


def _password() -> str:
    if sys.stdin.isatty():
        return str(typer.prompt("Password", hide_input=True, confirmation_prompt=True))
    return sys.stdin.readline().rstrip("\r\n")
