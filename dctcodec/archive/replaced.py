"""Set aside what a newer version replaces. Each run's share is a small archive of its own."""

import os
from dataclasses import dataclass, replace
from itertools import count

from dctcodec.archive.entries import Entry, find_entries
from dctcodec.archive.folders import make_writable
from dctcodec.archive.lists import Kind, Record, add_record
from dctcodec.archive.names import LIST, REPLACED
from dctcodec.batch.attributes import make_folders
from dctcodec.batch.removal import sync


@dataclass(frozen=True, slots=True)
class Place:
    """A folder of an archive, during one run."""

    archive: str
    run: str
    """When the run began."""
    parts: tuple[str, ...] = ()

    @property
    def path(self) -> str:
        return os.path.join(self.archive, *self.parts)

    def below(self, stored_name: str) -> "Place":
        return replace(self, parts=(*self.parts, stored_name))

    def set_aside(self, name: str, record: Record | None) -> tuple[str, ...]:
        """Free a name of the library, and return a warning for each thing that had it."""
        if record:  # first, so that no crash leaves a record beside a file that it is not about
            add_record(self.path, Record(name, Kind.NONE))
            sync(os.path.join(self.path, LIST))
        kept = map(self._move, find_entries(self.path, name, record))
        return tuple(f"the earlier version is kept as {path}" for path in kept)

    def _move(self, entry: Entry) -> str:
        for attempt in count(1):
            run = self.run + f"-{attempt}" * (attempt > 1)
            folder = os.path.join(self.archive, REPLACED, run, *self.parts)
            if not os.path.lexists(path := os.path.join(folder, os.path.basename(entry.path))):
                break
        make_folders(folder, self.path, depth=len(self.parts) + 1)
        if entry.kind is Kind.FOLDER:
            make_writable(entry.path, entry.status.st_mode)  # moving a folder writes into it
        os.rename(entry.path, path)
        if entry.record:
            add_record(folder, entry.record)
        return path
