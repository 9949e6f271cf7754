"""The list in each folder of an archive: a line for each entry, with what the entry cannot prove by itself.

    line = CRC-32 of the JSON, as 8 hex digits | space | a JSON object | newline

Lines are only added, and the last one for a name counts. One without its newline was never finished.
"""

import json
import os
import stat
import zlib
from dataclasses import dataclass, field, fields
from enum import StrEnum

from dctcodec.archive.names import LIST
from dctcodec.batch import storage
from dctcodec.batch.attributes import Stamp
from dctcodec.errors import needs_upgrade

ITSELF = "."
"""The name of the record that a folder has of itself."""


class Kind(StrEnum):
    PACKED = "packed"
    COPY = "copy"
    LINK = "link"
    FOLDER = "folder"
    NONE = "none"
    """In a list, this takes back the earlier lines."""


FILE_KINDS = (Kind.PACKED, Kind.COPY)


@dataclass(frozen=True, slots=True)
class Record:
    """The fields are the keys of the JSON, where those with their default are left out."""

    name: str
    """As in the library."""
    kind: Kind
    mode: int = 0
    mtime_ns: int = 0
    size: int = 0
    stored_size: int = 0
    crc32: str = ""
    """Of a copy: 8 hex digits for each block."""
    target: str = ""
    """Of a link."""
    inode: int = 0
    links: int = 1
    """How many names the file had."""

    @property
    def stamp(self) -> Stamp:
        return Stamp(self.mode, self.mtime_ns)


_DEFAULTS = {each.name: each.default for each in fields(Record)}


@dataclass
class FolderList:
    records: dict[str, Record] = field(default_factory=dict)
    """By name, without the folder's own."""
    own: Record | None = None
    damaged_lines: int = 0
    exists: bool = False


def read_list(folder: str, only_own: bool = False) -> FolderList:
    path = os.path.join(folder, LIST)
    if not os.path.exists(path):
        return FolderList()
    found = FolderList(exists=True)
    with open(path, "rb") as file:
        for line in file:
            if not line.endswith(b"\n") or (only_own and b'"."' not in line):
                continue
            record = _parse(line, path)
            if record is None:
                found.damaged_lines += 1
            elif record.name == ITSELF:
                found.own = record
            elif record.kind is Kind.NONE:
                found.records.pop(record.name, None)
            else:
                found.records[record.name] = record
    return found


def add_record(folder: str, record: Record) -> None:
    path = os.path.join(folder, LIST)
    try:
        with open(path, "a+b", opener=lambda name, flags: os.open(name, flags, _mode(folder))) as file:
            if file.seek(0, os.SEEK_END):
                file.seek(-1, os.SEEK_END)
                if file.read(1) != b"\n":  # the disk was full, or the power failed
                    file.seek(0)
                    file.truncate(file.read().rfind(b"\n") + 1)
            file.write(_format(record))
    except OSError as error:
        raise OSError(error.errno, error.strerror, path) from error


def rewrite_list(folder: str, found: FolderList) -> None:
    """Leave out the lines that are damaged or outdated."""
    path = os.path.join(folder, LIST)
    records = filter(None, (found.own, *found.records.values()))
    storage.publish(storage.stage(path, map(_format, records), like=path), path, overwrite=True)


def _mode(folder: str) -> int:
    """Whoever may list the folder may read its list."""
    return stat.S_IMODE(os.stat(folder).st_mode) & 0o666 | 0o600


def _format(record: Record) -> bytes:
    values = {key: value for key, default in _DEFAULTS.items() if (value := getattr(record, key)) != default}
    text = json.dumps(values, separators=(",", ":")).encode()
    return b"%08x %s\n" % (zlib.crc32(text), text)


def _parse(line: bytes, path: str) -> Record | None:
    checksum, _, text = line.rstrip(b"\r\n").partition(b" ")
    if checksum != b"%08x" % zlib.crc32(text):
        return None
    try:
        values = {key: value for key, value in json.loads(text).items() if key in _DEFAULTS}
        kind = values.pop("kind")
        if kind not in Kind.__members__.values():
            raise needs_upgrade(f"{path} lists a file of unknown kind {kind!a}")
        return Record(kind=Kind(kind), **values)
    except (ValueError, TypeError, KeyError, AttributeError):
        return None
