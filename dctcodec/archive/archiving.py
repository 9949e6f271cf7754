"""Go through a library, and bring its archive up to date."""

import os
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, replace

from dctcodec.archive import folders
from dctcodec.archive.entries import Entry, find_entries, kind_of, refuse_swapped, root_entry, unlisted_names
from dctcodec.archive.lists import FILE_KINDS, ITSELF, FolderList, Kind, Record, add_record
from dctcodec.archive.names import plain_name
from dctcodec.archive.replaced import Place
from dctcodec.archive.storing import UNCHANGED, WOULD_REPLACE, Options, Store
from dctcodec.batch.attributes import Stamp, copy_attributes, copy_link_attributes, stamp_of
from dctcodec.batch.outcome import Outcome, Status
from dctcodec.batch.sources import InputFile, failure, identity_of
from dctcodec.batch.storage import write_link
from dctcodec.batch.twins import find_twins
from dctcodec.errors import Error

Steps = Iterator[Store | Outcome]


@contextmanager
def archiving(library: str, archive: str, options: Options, dry_run: bool) -> Iterator[Steps]:
    """A job for each file that needs work, and an outcome for each other one. Run the jobs before leaving.

    Folders and links are made as the steps are taken, unless it is a dry run.
    """
    root = root_entry(library)
    folders.refuse_overlap(library, archive)
    if os.path.lexists(archive):
        root_entry(archive)
    refuse_swapped(archive, library, "the library comes first")
    with ExitStack() as stack:
        open_folders = None
        if not dry_run:
            folders.make_writable(archive, root.status.st_mode)
            stack.enter_context(folders.locked(archive))
            open_folders = stack.enter_context(closing(folders.OpenFolders()))
        place = Place(archive, time.strftime("%Y-%m-%d-%H%M%S"))
        yield _Walk(options, open_folders).folder(library, root.status, place, os.path.isdir(archive))


@dataclass(frozen=True)
class _Item:
    """Something in the library, and what the archive has under its name."""

    path: str
    status: os.stat_result
    place: Place
    old: Entry | None
    old_record: Record | None

    @property
    def name(self) -> str:
        return os.path.basename(self.path)

    @property
    def target(self) -> str:
        return os.path.join(self.place.path, plain_name(self.name))

    def unchanged(self) -> Outcome:
        return Outcome(self.path, Status.SKIPPED, self.old.path if self.old else None, reason=UNCHANGED)


class _Walk:
    def __init__(self, options: Options, open_folders: folders.OpenFolders | None) -> None:
        self._options = options
        self._open_folders = open_folders
        self._writes = open_folders is not None

    def folder(self, source: str, status: os.stat_result, place: Place, exists: bool) -> Steps:
        """`exists` is only False in a dry run."""
        names = sorted(os.listdir(source))
        listed = FolderList(place.path if exists else None)
        held = {*listed, *(unlisted_names(place.path, listed) if exists else ())}
        if self._open_folders:
            gone = held.difference(names)
            stamp = _record_folder(place.path, listed, stamp_of(status), keep_time=bool(gone))
            shared = any(name not in listed for name in gone)
            final = stamp if place.parts else folders.root_stamp(place.path, stamp, shared)
            self._open_folders.add(place.path, source, final)
        twins = find_twins(place.path, names, held)
        del held
        for name in names:
            path = os.path.join(source, name)
            try:
                if name in twins:
                    raise Error(
                        f"the archive's disk cannot tell this name from {twins[name]}: rename one of them"
                    )
                record = listed.get(name)
                found = find_entries(place.path, name, record) if exists else []
                yield from self._item(_Item(path, os.lstat(path), place, found[0] if found else None, record))
            except (Error, OSError) as error:
                yield failure(path, error)

    def _item(self, item: _Item) -> Steps:
        kind = kind_of(item.status)
        if kind is Kind.FOLDER:
            yield from self._subfolder(item)
        elif kind is Kind.LINK:
            yield self._link(item)
        elif kind is Kind.COPY:
            yield self._file(item)
        else:
            warning = "not archived: it is a pipe, a socket or a device"
            yield Outcome(item.path, Status.SKIPPED, reason="not a regular file", warnings=(warning,))

    def _subfolder(self, item: _Item) -> Steps:
        exists = item.old is not None and item.old.kind is Kind.FOLDER
        warnings = () if exists else self._make_room(item)
        if warnings:
            yield Outcome(item.path, Status.COPIED, item.target, warnings=warnings)
        if self._writes:
            folders.make_writable(item.target, item.status.st_mode)
            if not (exists and item.old and item.old.record):
                add_record(item.place.path, Record(item.name, Kind.FOLDER))
        place = item.place.below(plain_name(item.name))
        yield from self.folder(item.path, item.status, place, exists or self._writes)

    def _link(self, item: _Item) -> Outcome:
        target = os.readlink(item.path)
        record = Record(item.name, Kind.LINK, *stamp_of(item.status), target=target)
        same = item.old is not None and item.old.kind is Kind.LINK and os.readlink(item.old.path) == target
        warnings = () if same else self._make_room(item)
        if self._writes and not same:
            write_link(item.target, target, like=item.path)
        if self._writes and (not same or record != item.old_record):
            copy_link_attributes(item.path, item.target, record.mtime_ns)
            add_record(item.place.path, record)
        return item.unchanged() if same else Outcome(item.path, Status.COPIED, item.target, warnings=warnings)

    def _file(self, item: _Item) -> Store | Outcome:
        status, old = item.status, item.old
        record = Record(item.name, Kind.COPY, *stamp_of(status), status.st_size)
        record = replace(record, inode=status.st_ino, links=status.st_nlink)
        if old is None or old.kind not in FILE_KINDS:
            may_be_done = False
        elif (known := old.record) is None:  # the last run was stopped just here, or the list is lost
            may_be_done = old.original_size() == record.size
        elif may_be_done := (known.size, known.mtime_ns) == (record.size, record.mtime_ns):
            record = _updated(known, record)
            whole = old.status.st_size == (known.stored_size or known.size)
            if whole and not self._options.remove_sources:
                if self._writes and record != known:
                    copy_attributes(item.path, old.path)
                    add_record(item.place.path, record)
                return item.unchanged()
        source = InputFile(item.path, status.st_size, identity_of(status))
        return Store(
            source, item.target, record, item.place, self._options, old, item.old_record, may_be_done
        )

    def _make_room(self, item: _Item) -> tuple[str, ...]:
        if self._writes:
            return item.place.set_aside(item.name, item.old_record)
        return (WOULD_REPLACE,) if item.old else ()


def _record_folder(folder: str, listed: FolderList, stamp: Stamp, keep_time: bool) -> Stamp:
    """Once files are gone from the library's folder, its time only says when they were taken away."""
    if listed.damaged_lines:
        listed.mend()
    own = Record(
        ITSELF, Kind.FOLDER, stamp.mode, (listed.own if listed.own and keep_time else stamp).mtime_ns
    )
    if own != listed.own:
        add_record(folder, own)
    return own.stamp


def _updated(known: Record, seen: Record) -> Record:
    """For a file that has not changed. Removing one of its names must not hide that it had several."""
    if seen.links > known.links:
        known = replace(known, inode=seen.inode, links=seen.links)
    return replace(known, mode=seen.mode)
