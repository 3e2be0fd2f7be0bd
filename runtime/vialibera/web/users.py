"""Users and their tokens. Only a token's SHA-256 is stored: at 256 random bits it needs no salt."""

from __future__ import annotations

import hashlib
import json
import logging
import os
import re
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path

from vialibera.files import BadInput, Problem, did_you_mean, read_bytes
from vialibera.journal.folder import give_to_folder_owner, hold_lock, sync_folder
from vialibera.journal.records import wall_clock_ms
from vialibera.railway import ROLES
from vialibera.scan.logs import log

FORMAT = 1
USERS = "users.json"
INSTRUCTOR = "instructor"
# An instructor gives no commands, so the logic does not know that role.
USER_ROLES = (*ROLES, INSTRUCTOR)
# An empty file: the folder has had an instructor. Neither revoking the last one nor losing the
# users file may open the instructor's API to the trainees.
TAUGHT = "instructor-only"

# An empty file, which a full disk can still make: the token that it names is revoked.
_REVOKED = "users.revoked-"
_LOCK = "users.lock"
_NAME = re.compile(r"\w(?:[\w .@'-]{0,62}[\w.])?")
_MOST_USERS = 1000
_LOCK_WAIT_S = 15.0


@dataclass(frozen=True)
class User:
    """A user has one of these for each token."""

    name: str
    role: str
    token_sha256: str
    created_ms: int


def add_user(data_dir: Path, name: str, role: str, *, again: bool = False) -> str:
    """Gives the token, which is stored nowhere. With `again`, a user of that name and role gains
    one more, and keeps the others."""
    problems = []
    if not _NAME.fullmatch(name):
        fix = "use up to 64 letters, digits, spaces and . @ ' - _, starting with a letter or digit"
        problems.append(Problem("", None, f"{name!r} cannot be a user's name", fix))
    if role not in USER_ROLES:
        cause = f"the role must be {', '.join(ROLES)} or {INSTRUCTOR}, not {role}"
        problems.append(Problem("--role", None, cause, did_you_mean(role, USER_ROLES)))
    if problems:
        raise BadInput(problems)
    token = f"vl_{secrets.token_urlsafe(32)}"
    with _editing(data_dir) as users:
        known = next((user for user in users if user.name.casefold() == name.casefold()), None)
        if known and not (again and (known.name, known.role) == (name, role)):
            cause = f"{known.name} is already a user, as {known.role}"
            fix = (
                f"for one more token, repeat this with that name, --role {known.role} and --again;"
                " for another role, revoke the user first"
            )
            raise BadInput(Problem(str(data_dir / USERS), None, cause, fix))
        if len(users) >= _MOST_USERS:
            cause = f"holds the limit of {_MOST_USERS} users"
            raise BadInput(Problem(str(data_dir / USERS), None, cause, "revoke some"))
        users.append(User(name, role, _digest(token), wall_clock_ms()))
    return token


def revoke_user(data_dir: Path, name: str) -> None:
    list_users(data_dir)
    is_revoked = False
    try:
        with _editing(data_dir) as users:
            names = [user.name for user in users]
            if name not in names:
                fix = did_you_mean(name, names)
                raise BadInput(Problem(str(data_dir / USERS), None, f"has no user {name}", fix))
            noted = [_note_revoked(data_dir, user) for user in users if user.name == name]
            users[:] = [user for user in users if user.name != name]
            is_revoked = all(noted)
    except OSError:
        if not is_revoked:
            raise


def _note_revoked(data_dir: Path, user: User) -> bool:
    note = _note_of(data_dir, user)
    # The link serves where no inode is left.
    for make in (note.touch, partial(note.hardlink_to, data_dir / _LOCK)):
        with suppress(OSError):
            make()
            sync_folder(data_dir)
            return True
    return False


def _note_of(data_dir: Path, user: User) -> Path:
    # Hashed again, since a users file that was edited may hold any text here.
    return data_dir / f"{_REVOKED}{_digest(ascii(user.token_sha256))}"


def list_users(data_dir: Path) -> list[User]:
    if not data_dir.is_dir():
        raise BadInput(Problem(str(data_dir), None, "is not a data folder"))
    return read_users(data_dir)


def read_users(data_dir: Path) -> list[User]:
    path = data_dir / USERS
    if not path.exists():
        return []
    fix = "restore it, or move it away and add the users again"
    try:
        content = json.loads(read_bytes(path))
        if content["format"] > FORMAT:
            cause = f"has format {content['format']}, and this release reads up to format {FORMAT}"
            raise BadInput(Problem(str(path), None, cause, "upgrade vialibera"))
        users = [_user_of(item) for item in content["users"]]
    except json.JSONDecodeError as error:
        raise BadInput(Problem(str(path), error.lineno, f"is damaged: {error.msg}", fix)) from error
    except UnicodeDecodeError as error:
        raise BadInput(Problem(str(path), None, "is not UTF-8", "save it as UTF-8")) from error
    except (KeyError, TypeError, ValueError, RecursionError) as error:
        raise BadInput(Problem(str(path), None, "is not a list of users", fix)) from error
    if None in users:
        cause = f"user {users.index(None) + 1} lacks a valid name, role, token_sha256 or created_ms"
        raise BadInput(Problem(str(path), None, cause, fix))
    return [user for user in users if user and not _note_of(data_dir, user).exists()]


def _user_of(item: object) -> User | None:
    match item:
        case {"name": str(name), "role": role, "token_sha256": str(digest), "created_ms": int(at)}:
            if role in USER_ROLES and _NAME.fullmatch(name):
                return User(name, role, digest, at)
    return None


def _has_instructor(users: Iterable[User]) -> bool:
    return any(user.role == INSTRUCTOR for user in users)


def _digest(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()


@contextmanager
def _editing(data_dir: Path) -> Iterator[list[User]]:
    refusal = "another command is changing the users"
    with hold_lock(data_dir, _LOCK, _LOCK_WAIT_S, refusal, "try again"):
        users = read_users(data_dir)
        was_taught = _has_instructor(users)
        yield users
        if (was_taught or _has_instructor(users)) and not (data_dir / TAUGHT).exists():
            (data_dir / TAUGHT).touch()
        content = {"format": FORMAT, "users": [asdict(user) for user in users]}
        draft = data_dir / f"{USERS}.new"
        draft.unlink(missing_ok=True)
        try:
            with open(draft, "x", opener=lambda path, flags: os.open(path, flags, 0o600)) as file:
                give_to_folder_owner(file.fileno(), data_dir)
                file.write(json.dumps(content, indent=2) + "\n")
                file.flush()
                os.fsync(file.fileno())
            draft.replace(data_dir / USERS)
        finally:
            draft.unlink(missing_ok=True)
        sync_folder(data_dir)
        for note in data_dir.glob(f"{_REVOKED}*"):
            note.unlink()


class Tokens:
    """Follows the file, so that a change counts from the next request. Damage admits nobody."""

    def __init__(self, data_dir: Path) -> None:
        self._data_dir = data_dir
        self._stamp: object = None
        self._users: dict[str, User] = {}

    def user_of(self, token: str) -> User | None:
        return self._current(_digest(token))

    def is_current(self, user: User) -> bool:
        return self._current(user.token_sha256) == user

    def may_instruct(self, user: User) -> bool:
        """Everybody may, in a folder that has never had an instructor."""
        if user.role == INSTRUCTOR:
            return True
        self._refresh()
        users = self._users.values()
        return bool(users) and not (_has_instructor(users) or (self._data_dir / TAUGHT).exists())

    def _current(self, digest: str) -> User | None:
        self._refresh()
        user = self._users.get(digest)
        if user and _note_of(self._data_dir, user).exists():
            return None
        # The note goes only after the file has changed, so this order misses neither.
        self._refresh()
        return self._users.get(digest)

    def _refresh(self) -> None:
        try:
            status = (self._data_dir / USERS).stat()
            stamp: object = (status.st_ino, status.st_ctime_ns, status.st_size)
        except OSError as error:
            stamp = error.errno
        if stamp == self._stamp:
            return
        self._stamp, self._users = stamp, {}
        try:
            self._users = {user.token_sha256: user for user in read_users(self._data_dir)}
        except (BadInput, OSError) as error:
            # A failure to read, unlike damage, may pass without a change to the file.
            if isinstance(error.__cause__ or error, OSError):
                self._stamp = None
            log(logging.ERROR, "users_unreadable", cause=error)
