"""What the boxes of a HEIF file say. AVIF and HEIC are both HEIF, and their decoders pass little of it on."""

import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass

from dctcodec.binary import Reader
from dctcodec.images import boxes, cicp, extras
from dctcodec.images.boxes import Box
from dctcodec.images.metadata import PngChunk

NCLX = b"colrnclx"

_PICTURES = (b"av01", b"hvc1", b"avc1", b"jpeg", b"grid", b"iden", b"iovl")
_ALPHA = rb"auxiliary:alpha|auxid:1\0"
_DEPTH = rb"auxiliary:depth|auxid:2\0"
_VERSION_AND_FLAGS = 4
_LIGHT_UNITS = 10_000
"""Of PNG, in a cd/m²."""


@dataclass(frozen=True)
class Description:
    colour: tuple[PngChunk, ...]
    """The primary image's colour space, unless a profile gives it, and its HDR light levels."""
    aperture: tuple[int, ...]
    """The fractions of its `clap` box, if it is to be cropped: width, height, and the centre's offsets."""
    av1_bits: int
    """The depth of an AVIF."""
    pictures: int
    """Those that are no part, thumbnail or auxiliary of another."""
    extras: tuple[str, ...]
    has_track: bool


@dataclass(frozen=True)
class _Reference:
    kind: bytes
    source: int
    targets: tuple[int, ...]


def describe(data: bytes) -> Description:
    meta, movie = boxes.find(data, b"meta")[_VERSION_AND_FLAGS:], boxes.find(data, b"moov")
    kinds, references = dict(_items(meta)), list(_references(meta))
    properties = _properties(boxes.find(meta, b"iprp"))
    primary = int.from_bytes(boxes.find(meta, b"pitm")[_VERSION_AND_FLAGS:])
    # A grid may leave its description to its tiles, and a sequence to its track.
    tiles = [
        item for each in references if (each.kind, each.source) == (b"dimg", primary) for item in each.targets
    ]
    own = properties.get(primary, [])
    inherited = [*own, *(box for tile in tiles[:1] for box in properties.get(tile, [])), *_of_track(movie)]
    flags = int.from_bytes(_first(inherited, b"av1C")[2:3])

    parts = {item for each in references if each.kind == b"dimg" for item in each.targets} - {primary}
    parts |= {each.source for each in references if each.kind in (b"thmb", b"auxl")}
    return Description(
        colour=tuple(_colour(inherited)),
        aperture=struct.unpack(">IIIIiIiI", clap) if (clap := _first(own, b"clap")) else (),
        av1_bits=(12 if flags & 0x20 else 10) if flags & 0x40 else 8,
        pictures=sum(kind in _PICTURES and item not in parts for item, kind in kinds.items()),
        extras=(*_auxiliaries(properties), *[extras.GAIN_MAP] * (b"tmap" in kinds.values()), *_trailer(data)),
        has_track=bool(movie),
    )


def _first(properties: list[Box], kind: bytes, prefix: bytes = b"") -> bytes:
    """The payload after `prefix` of the first property that has it."""
    payloads = (box.payload for box in properties if box.kind == kind)
    return next((bytes(each[len(prefix) :]) for each in payloads if each[: len(prefix)] == prefix), b"")


def _colour(properties: list[Box]) -> Iterator[PngChunk]:
    if codes := _first(properties, b"colr", b"nclx"):
        profile = _first(properties, b"colr", b"prof") or _first(properties, b"colr", b"rICC")
        yield from cicp.chunks(*struct.unpack_from(">HH", codes), has_profile=bool(profile))
    if len(display := _first(properties, b"mdcv")) == 24:
        yield PngChunk(b"mDCV", display[8:12] + display[:8] + display[12:])  # from green, blue, red
    if len(levels := _first(properties, b"clli")) == 4:
        yield PngChunk(b"cLLI", struct.pack(">II", *(_LIGHT_UNITS * v for v in struct.unpack(">HH", levels))))


def _auxiliaries(properties: dict[int, list[Box]]) -> Iterator[str]:
    for role in (_first(each, b"auxC") for each in properties.values()):
        if re.search(_DEPTH, role):
            yield extras.DEPTH_MAP
        elif role and not re.search(_ALPHA, role):
            yield from extras.named_in(role) or ["a matte or other auxiliary image"]


def _trailer(data: bytes) -> list[str]:
    """Phones put a video after the image, in a box of their own or just as it is."""
    ends = (box.start + len(box.payload) for box in boxes.split(data) if box.kind == b"mdat")
    return extras.named_in(memoryview(data)[next(ends, len(data)) :])


def _of_track(movie: memoryview) -> Iterator[Box]:
    for kind in (b"trak", b"mdia", b"minf", b"stbl", b"stsd"):
        movie = boxes.find(movie, kind)
    for entry in boxes.split(movie[8:]):
        yield from boxes.split(entry.payload[78:])  # the fixed fields of a visual sample entry


def _items(meta: memoryview) -> Iterator[tuple[int, bytes]]:
    """The number and the type of each item."""
    if listing := boxes.find(meta, b"iinf"):
        for box in boxes.split(listing[8 if listing[0] else 6 :]):
            if box.kind == b"infe" and box.payload[0] >= 2:
                yield struct.unpack_from(">4xH2x4s" if box.payload[0] == 2 else ">4xI2x4s", box.payload)


def _references(meta: memoryview) -> Iterator[_Reference]:
    if listing := boxes.find(meta, b"iref"):
        number = "I" if listing[0] else "H"
        for box in boxes.split(listing[_VERSION_AND_FLAGS:]):
            _, count = struct.unpack_from(f">{number}H", box.payload)
            source, *targets = struct.unpack_from(f">{number}2x{count}{number}", box.payload)
            yield _Reference(box.kind, source, tuple(targets))


def _properties(container: memoryview) -> dict[int, list[Box]]:
    """By item."""
    listed = list(boxes.split(boxes.find(container, b"ipco")))
    found: dict[int, list[Box]] = {}
    for box in boxes.split(container):
        if box.kind != b"ipma":
            continue
        reader = Reader(bytes(box.payload), "the image's list of properties")
        version, _, _, flags = reader.take(_VERSION_AND_FLAGS)
        size, mask = (2, 0x7FFF) if flags & 1 else (1, 0x7F)
        for _ in range(int.from_bytes(reader.take(4))):
            item = int.from_bytes(reader.take(4 if version else 2))
            numbers = [int.from_bytes(reader.take(size)) & mask for _ in range(reader.byte())]
            found[item] = [listed[number - 1] for number in numbers if 0 < number <= len(listed)]
    return found
