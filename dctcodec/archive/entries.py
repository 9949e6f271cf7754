"""What a folder of an archive holds, under the names of the library."""

import errno
import os
import stat
from collections.abc import Iterator
from dataclasses import dataclass

from dctcodec.archive.lists import FolderList, Kind, Record
from dctcodec.archive.names import LIST, LOCK, REPLACED, library_name, packed_name, plain_name
from dctcodec.batch.attributes import Stamp, is_link, stamp_of
from dctcodec.batch.heads import claimed_original
from dctcodec.batch.outcome import Outcome, Refusal, Status
from dctcodec.batch.sources import InputFile, failure, identity_of
from dctcodec.batch.storage import is_temporary
from dctcodec.batch.twins import fold
from dctcodec.errors import Damaged, Error

LOST_LIST = "the list is missing, so this folder's copies cannot be checked"


@dataclass(frozen=True, slots=True)
class Entry:
    name: str
    """As in the library."""
    path: str
    kind: Kind
    status: os.stat_result
    record: Record | None
    """None if the folder's list does not have it."""

    @property
    def source(self) -> InputFile:
        return InputFile(self.path, self.status.st_size, identity_of(self.status))

    def stamp(self) -> Stamp:
        """The list knows better than the archive's disk, which may round times and have no permissions."""
        assert self.kind is not Kind.FOLDER, "a folder's stamp is in its own list"
        return self.record.stamp if self.record else stamp_of(self.status)

    def original_size(self) -> int | None:
        """None for a packed JPEG whose header cannot be read."""
        if self.kind is not Kind.PACKED:
            return self.record.size if self.record and self.kind is Kind.COPY else self.status.st_size
        with open(self.path, "rb") as file:
            claim = claimed_original(file)
        return claim.length if claim else None

    def link_target(self) -> str:
        target = os.readlink(self.path)
        if self.record and self.record.target != target:
            raise Damaged(f"the link should lead to {self.record.target}")
        return target


def is_archive(folder: str) -> bool:
    """Or a folder of one."""
    return any(os.path.lexists(os.path.join(folder, name)) for name in (LIST, LOCK))


def has_lost_its_list(folder: str, listed: FolderList, in_parents_list: bool) -> bool:
    had_one = in_parents_list or os.path.exists(os.path.join(folder, LOCK))
    return had_one and not listed.exists and bool(set(os.listdir(folder)) - {LOCK})


def kind_of(status: os.stat_result) -> Kind:
    """By the type of file alone: a regular one is a COPY, and a device or a pipe is NONE."""
    if is_link(status):
        return Kind.LINK
    return {stat.S_IFDIR: Kind.FOLDER, stat.S_IFREG: Kind.COPY}.get(stat.S_IFMT(status.st_mode), Kind.NONE)


def root_entry(folder: str) -> Entry:
    status = os.stat(folder)
    if not stat.S_ISDIR(status.st_mode):
        raise NotADirectoryError(errno.ENOTDIR, "not a folder", folder)
    return Entry("", folder, Kind.FOLDER, status, None)


def archive_root(folder: str) -> Entry:
    """An archive whose disk is not mounted must not pass for an empty library."""
    root = root_entry(folder)
    if not os.listdir(folder):
        raise Error(f"{folder}: the folder is empty")
    return root


def refuse_swapped(archive: str, library: str, order: str) -> None:
    """Each command would pour the one into the other."""
    if is_archive(library) and os.path.isdir(archive) and os.listdir(archive) and not is_archive(archive):
        raise Refusal(f"{library} is an archive and {archive} is not: {order}")


def find_entries(folder: str, name: str, record: Record | None) -> list[Entry]:
    """What stands for `name`. If someone has decoded a photo in place there are two, and the first counts."""
    found = []
    for stored, packed in ((packed_name(name), True), (plain_name(name), False)):
        path = os.path.join(folder, stored)
        try:
            status = os.lstat(path)
        except OSError as error:
            if error.errno in (errno.ENOENT, errno.ENAMETOOLONG, errno.EINVAL):
                continue
            raise
        kind = kind_of(status)
        if packed:
            kind = Kind.PACKED if kind is Kind.COPY else Kind.NONE
        found.append(Entry(name, path, kind, status, record if record and record.kind is kind else None))
    return sorted(found, key=lambda entry: (entry.record is None, entry.kind is Kind.NONE))


def unlisted_names(folder: str, listed: FolderList) -> list[str]:
    """The library's names for what is in the folder and not in its list."""
    with os.scandir(folder) as listing:
        names = {name for each in listing if (name := library_name(each.name)) and name not in listed}
    # Some disks give a name back in another Unicode form. The list has the true one.
    folded = {fold(name): name for name in names} if listed else {}
    for name in listed if folded else ():
        if other := folded.get(fold(name)):
            ours, theirs = (find_entries(folder, each, None) for each in (name, other))
            if ours and theirs and os.path.samestat(ours[0].status, theirs[0].status):
                names.discard(other)
    return sorted(names)


def read_folder(folder: str, listed: FolderList) -> Iterator[Entry | Outcome]:
    """Every entry in order, and an outcome for whatever is missing, damaged or out of place."""
    if listed.damaged_lines:
        reason = "the list is damaged, so some files cannot be checked"
        yield Outcome(os.path.join(folder, LIST), Status.FAILED, reason=reason)
    with os.scandir(folder) as listing:
        others = sorted(each.name for each in listing if not library_name(each.name))
    for stored in others:
        if stored not in (LIST, LOCK, REPLACED) and not is_temporary(stored):
            yield _stray(os.path.join(folder, stored))
    for name in sorted([*listed, *unlisted_names(folder, listed)]):
        record = listed.get(name)
        packed = record is not None and record.kind is Kind.PACKED
        path = os.path.join(folder, packed_name(name) if packed else plain_name(name))
        try:
            found = find_entries(folder, name, record)
        except OSError as error:
            yield failure(path, error)
            continue
        if record and not (found and found[0].record):
            yield Outcome(path, Status.FAILED, reason="it is missing from the archive")
        for index, entry in enumerate(found):
            yield _stray(entry.path) if index or entry.kind is Kind.NONE else entry


def _stray(path: str) -> Outcome:
    reason = "not a part of the archive"
    return Outcome(path, Status.SKIPPED, reason=reason, warnings=(f"skipped: it is {reason}",))
