"""Make the library again from its archive. Nothing that is in the way is ever replaced."""

import filecmp
import os
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass

from dctcodec import codec
from dctcodec.archive import folders
from dctcodec.archive.copies import check_size, checked_blocks
from dctcodec.archive.entries import (
    LOST_LIST,
    Entry,
    archive_root,
    has_lost_its_list,
    kind_of,
    read_folder,
    refuse_swapped,
    root_entry,
    unlisted_names,
)
from dctcodec.archive.lists import FolderList, Kind, Record
from dctcodec.archive.names import LIST
from dctcodec.batch import storage
from dctcodec.batch.attributes import Stamp, copy_link_attributes, stamp_of
from dctcodec.batch.job import Job
from dctcodec.batch.outcome import Outcome, Status
from dctcodec.batch.sources import failure
from dctcodec.batch.twins import find_twins
from dctcodec.container import read_container
from dctcodec.errors import Error


@dataclass(frozen=True, slots=True)
class Restore(Job):
    target: str
    kind: Kind
    record: Record | None
    stamp: Stamp
    max_pixels: int

    def perform(self, workers: int) -> Outcome:
        pieces: Iterable[bytes]
        if self.kind is Kind.PACKED:
            original = codec.unpack_jpeg(read_container(self.source.read()), self.max_pixels, workers)
            check_size(self.record, len(original))
            status, pieces, size = Status.RESTORED, [original], len(original)
        else:
            pieces = checked_blocks(self.source.path, self.record)
            status, size = Status.COPIED, self.source.size
        try:
            storage.publish(storage.stage(self.target, pieces, self.source.path, self.stamp), self.target)
        except FileExistsError:
            raise _in_the_way(self.target) from None
        return Outcome(self.source.path, status, self.target, self.source.size, size)


Steps = Iterator[Restore | Outcome]


@contextmanager
def restoring(archive: str, target: str, max_pixels: int, dry_run: bool) -> Iterator[Steps]:
    """A job for each file that needs work, and an outcome for each other one. Run the jobs before leaving."""
    root = archive_root(archive)
    folders.refuse_overlap(archive, target)
    if os.path.lexists(target):
        root_entry(target)
    refuse_swapped(archive, target, "the archive comes first")
    with closing(folders.OpenFolders()) as open_folders:
        walk = _Walk(max_pixels, None if dry_run else open_folders)
        yield walk.folder(root, target)
        if not dry_run:
            for first, later in walk.hard_links:
                _link_if_equal(first, later)


class _Walk:
    def __init__(self, max_pixels: int, open_folders: folders.OpenFolders | None) -> None:
        self._max_pixels = max_pixels
        self._open_folders = open_folders
        self._first_names: dict[tuple[int, int, int], str] = {}
        self.hard_links: list[tuple[str, str]] = []
        """Pairs of targets that were one file in the library."""

    def folder(self, folder: Entry, target: str) -> Steps:
        listed = FolderList(folder.path)
        if has_lost_its_list(folder.path, listed, folder.record is not None):
            yield Outcome(
                os.path.join(folder.path, LIST), Status.SKIPPED, reason="missing", warnings=(LOST_LIST,)
            )
        names = {*listed, *unlisted_names(folder.path, listed)}
        if self._open_folders:
            stamp = listed.own.stamp if listed.own else stamp_of(folder.status)
            folders.make_writable(target, stamp.mode)
            shared = not all(name in names or storage.is_temporary(name) for name in os.listdir(target))
            final = stamp if folder.name else folders.root_stamp(target, stamp, shared)
            self._open_folders.add(target, folder.path, final, names)
        twins = find_twins(target, sorted(names))
        del names
        for entry in read_folder(folder.path, listed):
            if isinstance(entry, Outcome):
                yield entry
                continue
            try:
                if twin := twins.get(entry.name):
                    raise Error(f"the disk of {target} cannot tell this name from {twin}")
                yield from self._entry(entry, os.path.join(target, entry.name))
            except (Error, OSError) as error:
                yield failure(entry.path, error)

    def _entry(self, entry: Entry, target: str) -> Steps:
        there = os.lstat(target) if os.path.lexists(target) else None
        if there and kind_of(there) is not kind_of(entry.status):
            raise _in_the_way(target)
        if entry.kind is Kind.FOLDER:
            yield from self.folder(entry, target)
        elif entry.kind is Kind.LINK:
            yield self._link(entry, target, there is not None)
        else:
            yield self._file(entry, target, there)

    def _link(self, entry: Entry, target: str, exists: bool) -> Outcome:
        destination = entry.link_target()
        if exists and os.readlink(target) != destination:
            raise _in_the_way(target)
        if self._open_folders:
            if not exists:
                storage.write_link(target, destination, like=entry.path)
            copy_link_attributes(entry.path, target, entry.stamp().mtime_ns)
        return _there_already(entry, target) if exists else Outcome(entry.path, Status.COPIED, target)

    def _file(self, entry: Entry, target: str, there: os.stat_result | None) -> Restore | Outcome:
        if record := entry.record:
            key = record.inode, record.size, record.mtime_ns
            if key in self._first_names:
                self.hard_links.append((self._first_names[key], target))
            elif record.links > 1:
                self._first_names[key] = target
        stamp = entry.stamp()
        if there and (size := entry.original_size()) is not None:
            if there.st_size != size:
                raise _in_the_way(target)
            if there.st_mtime_ns == stamp.mtime_ns:
                return _there_already(entry, target)
        return Restore(entry.source, target, entry.kind, record, stamp, self._max_pixels)


def _link_if_equal(first: str, later: str) -> None:
    """Where the disk has no hard links, they stay two files."""
    temporary = storage.temporary_in(os.path.dirname(later))
    with suppress(OSError):
        if not os.path.samefile(first, later) and filecmp.cmp(first, later, shallow=False):
            os.link(first, temporary)
            storage.publish(temporary, later, overwrite=True)


def _there_already(entry: Entry, target: str) -> Outcome:
    return Outcome(entry.path, Status.SKIPPED, target, reason="already there")


def _in_the_way(target: str) -> Error:
    return Error(f"{target} already exists and is different: move it away, or restore to a new folder")
