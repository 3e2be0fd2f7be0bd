"""The demo's data folder. The demo adds to what is there, and replaces only its own users."""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from vialibera.files import BadInput, Problem, read_bytes
from vialibera.journal.database import DATABASE
from vialibera.journal.folder import hold_lock
from vialibera.web.users import add_user, read_users, revoke_user

_NOTE = "demo.json"
_ANOTHER = "give the demo a folder of its own"


class DemoFolder:
    def __init__(self, path: Path, kind: str) -> None:
        """`kind` is `station` or `line`, whose journals differ."""
        self.path = path
        self._kind = kind
        self._own = self._read_note()
        self._write_note()

    def token_for(self, name: str, role: str) -> str:
        """A new one at each start, since tokens are stored nowhere."""
        known = {user.name.casefold(): user.name for user in read_users(self.path)}
        names = (f"{name}-{n}" if n > 1 else name for n in count(1))
        name = next(each for each in names if each in self._own or each.casefold() not in known)
        if name.casefold() in known:
            revoke_user(self.path, known[name.casefold()])
        self._own = sorted({*self._own, name})
        self._write_note()
        return add_user(self.path, name, role)

    def _read_note(self) -> list[str]:
        note = self.path / _NOTE
        if not note.exists():
            if (self.path / DATABASE).exists():
                # The demo starts at rest, which would drop the restrictions that a station retains.
                cause = "holds a journal that no demo wrote"
                raise BadInput(Problem(str(self.path), None, cause, _ANOTHER))
            return []
        try:
            content = json.loads(read_bytes(note))
            kind, users = content["kind"], [str(name) for name in content["users"]]
        except (ValueError, LookupError, TypeError, RecursionError) as error:
            raise BadInput(Problem(str(note), None, "is damaged", _ANOTHER)) from error
        if kind != self._kind:
            raise BadInput(Problem(str(self.path), None, f"is from the demo of a {kind}", _ANOTHER))
        return users

    def _write_note(self) -> None:
        draft = self.path / f"{_NOTE}.new"
        draft.write_text(json.dumps({"kind": self._kind, "users": self._own}), encoding="ascii")
        draft.replace(self.path / _NOTE)


@contextmanager
def demo_folder(path: Path, kind: str) -> Iterator[DemoFolder]:
    with hold_lock(path, "demo.lock", 0, "another demo uses this data folder", "stop it first"):
        yield DemoFolder(path, kind)
