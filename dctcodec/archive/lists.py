"""The list in each folder of an archive: a line for each entry, with what the entry cannot prove by itself.

    line = CRC-32 of the JSON, as 8 hex digits | space | a JSON object | newline

Lines are only added, and the last one for a name counts. One without its newline was never finished.
"""

import json
import os
import stat
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from enum import StrEnum
from itertools import chain

from dctcodec.archive.names import LIST
from dctcodec.batch import storage
from dctcodec.batch.attributes import Stamp
from dctcodec.errors import Error, needs_upgrade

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


class FolderList(Mapping[str, Record]):
    """The records by name, without the folder's own. Only the names are held in memory."""

    def __init__(self, folder: str | None, only_own: bool = False) -> None:
        """None stands for a folder that is yet to be made."""
        self._path = os.path.join(folder or "", LIST)
        self._offsets: dict[str, int] = {}
        self.exists = folder is not None and os.path.exists(self._path)
        self.own: Record | None = None
        self.damaged_lines = 0
        if self.exists:
            self._read(only_own)

    def __getitem__(self, name: str) -> Record:
        offset = self._offsets[name]
        with open(self._path, "rb") as file:
            file.seek(offset)
            record = _parse(file.readline(), self._path)
        if record is None or record.name != name:
            raise Error(f"{self._path} changed while it was being read")
        return record

    def __contains__(self, name: object) -> bool:
        return name in self._offsets

    def __iter__(self) -> Iterator[str]:
        return iter(self._offsets)

    def __len__(self) -> int:
        return len(self._offsets)

    def mend(self) -> None:
        """Write the list again without its damaged and outdated lines."""
        records = filter(None, chain([self.own], self.values()))
        storage.publish(
            storage.stage(self._path, map(_format, records), self._path), self._path, overwrite=True
        )
        self._read(only_own=False)

    def _read(self, only_own: bool) -> None:
        self.damaged_lines = end = 0
        with open(self._path, "rb") as file:
            for line in file:
                offset, end = end, end + len(line)
                if not line.endswith(b"\n") or (only_own and b'"."' not in line):
                    continue
                record = _parse(line, self._path)
                if record is None:
                    self.damaged_lines += 1
                elif record.name == ITSELF:
                    self.own = record
                elif record.kind is Kind.NONE:
                    self._offsets.pop(record.name, None)
                else:
                    self._offsets[record.name] = offset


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
        name = values.pop("name")
        typed = all(type(value) is type(_DEFAULTS[key]) for key, value in values.items())
        # A name with a slash would lead `restore` out of its folder.
        plain = name == os.path.basename(name) and name not in ("", os.pardir) and "\0" not in name
        return Record(name, Kind(kind), **values) if typed and plain else None
    except (ValueError, TypeError, KeyError, AttributeError):
        return None
