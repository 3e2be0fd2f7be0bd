"""The journal: record what happens, restore what is retained, and recompute it all."""

from vialibera.journal.folder import lock_data_folder, lock_journal
from vialibera.journal.records import Entry, Record

__all__ = ["Entry", "Record", "lock_data_folder", "lock_journal"]
