"""The ways in which people put a backup back."""

import shutil
import sqlite3
from contextlib import closing


def as_a_new_folder(backup, folder):
    shutil.rmtree(folder)
    shutil.copytree(backup, folder)


def over_the_files(backup, folder):
    shutil.copytree(backup, folder, dirs_exist_ok=True, copy_function=shutil.copyfile)


def only_what_differs(backup, folder):
    """As `rsync --checksum --inplace --delete` does."""
    for name in {path.name for path in (*backup.glob("journal.*"), *folder.glob("journal.*"))}:
        old, new = backup / name, folder / name
        if not old.exists():
            new.unlink()
        elif not new.exists() or old.read_bytes() != new.read_bytes():
            shutil.copy2(old, new)


def the_database_and_its_note(backup, folder):
    for path in (*backup.glob("journal.sqlite*"), backup / "journal.head"):
        shutil.copyfile(path, folder / path.name)


def from_sqlite_s_backup(backup, folder):
    for path in folder.glob("journal.*"):
        path.unlink()
    with (
        closing(sqlite3.connect(backup / "journal.sqlite")) as source,
        closing(sqlite3.connect(folder / "journal.sqlite")) as target,
    ):
        source.backup(target)


RESTORES = (
    as_a_new_folder,
    over_the_files,
    only_what_differs,
    the_database_and_its_note,
    from_sqlite_s_backup,
)
