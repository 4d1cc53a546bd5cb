"""Who may use the pages and the API: users with passwords, their logins, and tokens for programs."""

import hashlib
import secrets
from enum import StrEnum
from functools import cache
from typing import Literal, NamedTuple

from pwdlib import PasswordHash

from frostwall.errors import BadInput
from frostwall.store import journal
from frostwall.store.database import Database

SHORTEST_PASSWORD, LONGEST_PASSWORD = 10, 256
LOGIN_LASTS = 30 * 86400  # nobody should have to find a password at three in the morning

Kind = Literal["user", "token"]
_ARGON2 = PasswordHash.recommended()


class Role(StrEnum):
    VIEWER = "viewer"
    OPERATOR = "operator"
    ADMIN = "admin"


class Account(NamedTuple):
    name: str
    role: Role


def add_user(db: Database, account: Account, password: str, now: float, by: str) -> None:
    _add(db, "user", account, _hashed(password), now, by)


def add_token(db: Database, account: Account, now: float, by: str) -> str:
    """The token itself, which cannot be shown again."""
    token = f"fw_{secrets.token_urlsafe(32)}"
    _add(db, "token", account, _digest(token), now, by)
    return token


def set_password(db: Database, name: str, password: str, now: float, by: str) -> None:
    """Also ends the user's logins."""
    hashed = _hashed(password)
    with db.write() as connection:
        if not connection.execute("UPDATE users SET password = ? WHERE name = ?", (hashed, name)).rowcount:
            raise _unknown("user", name)
        connection.execute("DELETE FROM sessions WHERE user = ?", (name,))
        journal.append(db, now, "password_changed", by, name)


def set_role(db: Database, account: Account, now: float, by: str) -> None:
    """Of a user, whose logins go on with it."""
    with db.write() as connection:
        if not connection.execute("UPDATE users SET role = ? WHERE name = ?", account[::-1]).rowcount:
            raise _unknown("user", account.name)
        journal.append(db, now, "role_changed", by, *account)


def remove(db: Database, kind: Kind, name: str, now: float, by: str) -> None:
    with db.write() as connection:
        if not connection.execute(f"DELETE FROM {kind}s WHERE name = ?", (name,)).rowcount:
            raise _unknown(kind, name)
        journal.append(db, now, f"{kind}_removed", by, name)


def listed(db: Database, kind: Kind) -> list[Account]:
    with db.read() as connection:
        rows = connection.execute(f"SELECT name, role FROM {kind}s ORDER BY name")
        return [Account(name, Role(role)) for name, role in rows]


def any_user(db: Database) -> bool:
    with db.read() as connection:
        return connection.execute("SELECT 1 FROM users LIMIT 1").fetchone() is not None


def log_in(db: Database, name: str, password: str, now: float) -> str | None:
    """The secret of a new login, or None. An unknown name takes as long as a wrong password."""
    with db.read() as connection:
        row = connection.execute("SELECT password FROM users WHERE name = ?", (name,)).fetchone()
    if not _ARGON2.verify(password[: LONGEST_PASSWORD + 1], row[0] if row else _decoy()) or not row:
        return None
    secret = secrets.token_urlsafe(32)
    with db.write() as connection:
        connection.execute("DELETE FROM sessions WHERE expires < ?", (now,))
        connection.execute(
            "INSERT INTO sessions VALUES (?, ?, ?)", (_digest(secret), name, now + LOGIN_LASTS)
        )
    return secret


def log_out(db: Database, secret: str) -> None:
    with db.write() as connection:
        connection.execute("DELETE FROM sessions WHERE digest = ?", (_digest(secret),))


def of_login(db: Database, secret: str, now: float) -> Account | None:
    query = "SELECT name, role FROM sessions JOIN users ON name = user WHERE digest = ? AND expires > ?"
    return _one(db, query, _digest(secret), now)


def of_token(db: Database, token: str) -> Account | None:
    return _one(db, "SELECT name, role FROM tokens WHERE digest = ?", _digest(token))


def _one(db: Database, query: str, *arguments: object) -> Account | None:
    with db.read() as connection:
        row = connection.execute(query, arguments).fetchone()
    return row and Account(row[0], Role(row[1]))


def _add(db: Database, kind: Kind, account: Account, secret: str, now: float, by: str) -> None:
    name = account.name
    if not 0 < len(name) <= 120 or not name.isprintable() or name != name.strip():
        raise BadInput("a name takes 1 to 120 characters on one line, with no space at either end")
    with db.write() as connection:
        # The journal knows people and programs by name alone.
        if any(name == other.name for other in (*listed(db, "user"), *listed(db, "token"))):
            raise BadInput(
                f"there is already a user or token {name!r}; remove it first, or choose another name"
            )
        connection.execute(f"INSERT INTO {kind}s VALUES (?, ?, ?)", (name, account.role, secret))
        journal.append(db, now, f"{kind}_added", by, name, account.role)


def _hashed(password: str) -> str:
    if not SHORTEST_PASSWORD <= len(password) <= LONGEST_PASSWORD:
        raise BadInput(f"a password takes {SHORTEST_PASSWORD} to {LONGEST_PASSWORD} characters")
    return _ARGON2.hash(password)


def _unknown(kind: Kind, name: str) -> BadInput:
    return BadInput(f"there is no {kind} {name!r}; `frostwall {kind} list` shows them")


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


@cache
def _decoy() -> str:
    return _ARGON2.hash(secrets.token_urlsafe())
