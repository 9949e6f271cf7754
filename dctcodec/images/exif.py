"""The directories of Exif data and TIFF files, with each entry's type and bytes as they are stored.

Pillow and tifffile hand out values, from which neither the type nor text outside ASCII can be had back.
"""

import struct
from dataclasses import dataclass, field
from typing import Literal

from dctcodec.errors import LimitExceeded
from dctcodec.limits import MAX_METADATA_BYTES

BYTE, ASCII, LONG, UNDEFINED, UTF8 = 1, 2, 4, 7, 129
EXIF, GPS, INTEROPERABILITY = 0x8769, 0x8825, 0xA005
CHILDREN = {None: (EXIF, GPS), EXIF: (INTEROPERABILITY,)}
"""The tags that point to further directories, by the tag of the directory that holds them."""

ByteOrder = Literal["<", ">"]

_LAYOUTS = {1: "B", 2: "B", 3: "H", 4: "I", 5: "II", 6: "b", 7: "B", 8: "h", 9: "i", 10: "ii", 11: "f"}
_LAYOUTS |= {12: "d", 13: "I", UTF8: "B"}
_SIZES = {kind: struct.calcsize("<" + layout) for kind, layout in _LAYOUTS.items()}
_WIDE_OFFSETS = (16, 18)
_MARKS: dict[ByteOrder, bytes] = {"<": b"II*\0", ">": b"MM\0*"}
_HEADER_BYTES = 8
_MAX_ENTRIES = 0xFFFF


@dataclass(frozen=True)
class Entry:
    kind: int
    """TIFF's field type."""
    data: bytes | memoryview
    """In the byte order of the directory."""


@dataclass
class Directory:
    order: ByteOrder = "<"
    entries: dict[int, Entry] = field(default_factory=dict)
    children: dict[int, "Directory"] = field(default_factory=dict)
    unread: set[int] = field(default_factory=set)
    """The tags whose entries are broken, or of a type that Exif lacks."""

    def raw(self, tag: int) -> bytes:
        return bytes(self.entries[tag].data) if tag in self.entries else b""

    def number(self, tag: int) -> float | None:
        """The first value of an entry."""
        entry = self.entries.get(tag)
        if entry is None or not entry.data:
            return None
        value, *divisor = struct.unpack_from(self.order + _LAYOUTS[entry.kind], entry.data)
        return None if divisor == [0] else float(value / divisor[0] if divisor else value)

    def remove(self, tag: int) -> None:
        self.entries.pop(tag, None)
        self.children.pop(tag, None)


def read_directory(data: bytes, offset: int | None = None, parent: int | None = None) -> Directory:
    """The directory at `offset` of Exif data, a TIFF or a BigTIFF; by default the first."""
    if data[:2] not in (b"II", b"MM"):
        raise ValueError("it has no TIFF header")
    directory = Directory("<" if data.startswith(b"II") else ">")
    layouts = ("Q", "Q", "HHQ") if b"+" in data[2:4] else ("H", "I", "HHI")
    count, pointer, head = (struct.Struct(directory.order + layout) for layout in layouts)
    if offset is None:
        (offset,) = pointer.unpack_from(data, pointer.size)
    for index in range(min(count.unpack_from(data, offset)[0], _MAX_ENTRIES)):
        position = offset + count.size + index * (head.size + pointer.size)
        tag, kind, length = head.unpack_from(data, position)
        position += head.size
        try:
            if tag in CHILDREN.get(parent, ()):
                layout = directory.order + ("Q" if kind in _WIDE_OFFSETS else "I")
                if start := struct.unpack_from(layout, data, position)[0]:
                    directory.children[tag] = read_directory(data, start, tag)
                    directory.unread |= directory.children[tag].unread
                continue
            size = length * _SIZES[kind]
            start = pointer.unpack_from(data, position)[0] if size > pointer.size else position
            if start + size > len(data):
                raise IndexError
            directory.entries[tag] = Entry(kind, memoryview(data)[start : start + size])
        except (LookupError, OverflowError, struct.error):
            directory.unread.add(tag)
    return directory


def write_exif(directory: Directory) -> bytes:
    """Empty for an empty directory."""
    if not directory.entries and not directory.children:
        return b""
    return header(directory.order, _HEADER_BYTES) + write_directory(directory, _HEADER_BYTES)


def header(order: ByteOrder, first_directory: int) -> bytes:
    return _MARKS[order] + struct.pack(order + "I", first_directory)


def write_directory(directory: Directory, offset: int) -> bytes:
    """The directory and all that it points to, as they must be at an even `offset` of a file."""
    order, tags = directory.order, sorted({*directory.entries, *directory.children})
    table, values = [struct.pack(order + "H", len(tags))], bytearray()
    for tag in tags:
        position = offset + 2 + 12 * len(tags) + 4 + len(values)
        value = struct.pack(order + "I", position)
        if tag in directory.children:
            kind, count = LONG, 1
            values += write_directory(directory.children[tag], position)
        else:
            kind, data = directory.entries[tag].kind, bytes(directory.entries[tag].data)
            count = len(data) // _SIZES[kind]
            if len(data) <= len(value):
                value = data
            else:
                values += data + bytes(len(data) % 2)
        if len(values) > MAX_METADATA_BYTES:  # many entries can share the same bytes of a small file
            raise LimitExceeded(f"the metadata is over the limit of {MAX_METADATA_BYTES:,} bytes")
        table.append(struct.pack(order + "HHI4s", tag, kind, count, value))
    return b"".join([*table, bytes(4), values])
