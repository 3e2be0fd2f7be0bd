"""The data folder and its locks, which the kernel frees however their holder ends."""

from __future__ import annotations

import errno
import fcntl
import hashlib
import os
import socket
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from vialibera.files import BadInput, Problem

_JOURNAL_WAIT_S = 15.0
_RETRY_S = 0.02


def make_data_folder(folder: Path) -> None:
    try:
        folder.mkdir(mode=0o750, parents=True, exist_ok=True)
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise BadInput(Problem(str(folder), None, f"cannot be a data folder: {cause}")) from error


def give_to_folder_owner(descriptor: int, folder: Path) -> None:
    """Keep a file that root makes with sudo usable by the service's own user."""
    if os.geteuid() == 0:
        owner = folder.stat()
        with suppress(OSError):
            os.fchown(descriptor, owner.st_uid, owner.st_gid)


def sync_folder(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


@contextmanager
def hold_lock(folder: Path, name: str, wait_s: float, refusal: str, fix: str) -> Iterator[int]:
    make_data_folder(folder)
    descriptor = os.open(folder / name, os.O_RDWR | os.O_CREAT, 0o640)
    try:
        give_to_folder_owner(descriptor, folder)
        deadline = time.monotonic() + wait_s
        while not _try_lock(descriptor):
            if time.monotonic() >= deadline:
                holder = os.pread(descriptor, 16, 0).decode("ascii", "ignore").strip()
                by = f" (process {holder})" if holder.isdigit() else ""
                raise BadInput(Problem(str(folder), None, refusal + by, fix))
            time.sleep(_RETRY_S)
        # The number only improves a message, so a full disk must not matter.
        with suppress(OSError):
            os.pwrite(descriptor, f"{os.getpid():<15}\n".encode(), 0)
        yield descriptor
    finally:
        os.close(descriptor)


def _try_lock(descriptor: int) -> bool:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


@contextmanager
def lock_data_folder(folder: str | Path) -> Iterator[None]:
    """Hold the right to drive the station's outputs; `BadInput` if another process has it."""
    refusal = "another runtime holds this data folder"
    with (
        hold_lock(Path(folder), "runtime.lock", 0, refusal, "stop it first"),
        _hold_path(Path(folder), refusal),
    ):
        yield


@contextmanager
def _hold_path(folder: Path, refusal: str) -> Iterator[None]:
    """A lock file goes with its folder. A name among Linux's abstract sockets cannot be deleted."""
    # Containers may share their sockets' names, while one path leads to a folder of each.
    root = Path("/").stat()
    path = b"%d %d %s" % (root.st_dev, root.st_ino, os.fsencode(folder.resolve()))
    with socket.socket(socket.AF_UNIX) as name:
        try:
            if sys.platform == "linux":
                name.bind(f"\0vialibera-{hashlib.sha256(path).hexdigest()}")
        except OSError as error:
            if error.errno == errno.EADDRINUSE:
                cause = f"{refusal}, which was moved or deleted under it"
                raise BadInput(Problem(str(folder), None, cause, "stop it first")) from error
        yield


@contextmanager
def lock_journal(folder: Path) -> Iterator[int]:
    """Hold the right to write the journal, and give the descriptor that passes it on.

    The web process of a killed runtime keeps this lock while it stores its last entries.
    """
    refusal = "the journal is still held by the web process of an earlier runtime"
    with hold_lock(folder, "journal.lock", _JOURNAL_WAIT_S, refusal, "end that process") as lock:
        yield lock
