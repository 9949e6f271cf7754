"""The boxes that JPEG 2000, JPEG XL, AVIF and HEIC files are made of."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass


@dataclass(frozen=True)
class Box:
    kind: bytes
    start: int
    """Of the payload, in the data that was split."""
    payload: memoryview


def split(data: bytes | memoryview) -> Iterator[Box]:
    """The boxes up to the end, or to where the data stops making sense. The last may be cut short."""
    position = 0
    while position + 8 <= len(data):
        size, kind = struct.unpack_from(">I4s", data, position)
        start = position + 8
        if size == 1:
            size, start = int.from_bytes(data[start : start + 8]), start + 8
        end = position + size if size else len(data)
        if end < start or not any(kind):
            return
        yield Box(kind, start, memoryview(data)[start:end])
        position = end


def find(data: bytes | memoryview, kind: bytes) -> memoryview:
    """The payload of the first box of a kind; empty if there is none."""
    return next((box.payload for box in split(data) if box.kind == kind), memoryview(b""))


def make(kind: bytes, payload: bytes) -> bytes:
    return struct.pack(">I4s", 8 + len(payload), kind) + payload
