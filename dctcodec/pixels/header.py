"""The `P` chunk: all that turns coefficients back into samples. docs/format/pixels.md gives its bytes."""

import struct
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeVar

from dctcodec.binary import Reader, varint
from dctcodec.coefficients import Layout
from dctcodec.errors import Damaged, needs_upgrade
from dctcodec.pixels.resample import Shrink
from dctcodec.pixels.settings import SUBSAMPLINGS
from dctcodec.pixels.tables import Table, read_step, read_table

HEADER_KIND, COEFFICIENTS_KIND = "P", "C"
MAX_SIDE = 1 << 20
CHROMA_PLANES = (1, 2)
STRENGTH_ONE = 64
POINT_ONE = 128
MIN_UNIT = 16

_CHANNELS = {1: 1, 3: 3, 4: 4}
_DEPTHS = {8: 8, 16: 16}
_SUBSAMPLINGS = {0: "444", 1: "422", 2: "420"}
_TUNES = {0: "visual", 1: "psnr", 2: "jpeg"}
_FILTERS = {0: None, 1: "visual", 2: "psnr"}

_T = TypeVar("_T")


@dataclass(frozen=True)
class Restoration:
    """How the learned filter treats one plane."""

    weights: str
    """The name of a set of weights."""
    unit: int
    """The step that the filter measures detail against, in the units of a table."""
    strength: int = STRENGTH_ONE


@dataclass(frozen=True)
class PlaneHeader:
    table: Table
    points: tuple[int, int] = (0, 0)
    """How far AC values of magnitude 1, and larger ones, move away from zero; `POINT_ONE` to a step."""
    restoration: Restoration | None = None


@dataclass(frozen=True)
class PixelHeader:
    width: int
    height: int
    depth: int
    subsampling: str
    tune: str
    quality: int
    """With `tune`, a record of how the file was made. Decoding uses neither."""
    colour: tuple[int, ...]
    """Sixty-fourths of the first three planes in red, in green and in blue. Empty for grey."""
    planes: tuple[PlaneHeader, ...]

    @property
    def channels(self) -> int:
        return len(self.planes)

    def shrink(self, plane: int) -> Shrink:
        return SUBSAMPLINGS[self.subsampling] if plane in CHROMA_PLANES else (1, 1)

    def layouts(self) -> list[Layout]:
        vertical, horizontal = SUBSAMPLINGS[self.subsampling]
        layouts = []
        for index, plane in enumerate(self.planes):
            down, across = self.shrink(index)
            rows, cols = -(-self.height // (8 * down)), -(-self.width // (8 * across))
            layouts.append(Layout(rows, cols, plane.table.steps(), horizontal // across, vertical // down))
        return layouts


def write_header(header: PixelHeader) -> bytes:
    subsampling, tune = _code(_SUBSAMPLINGS, header.subsampling), tune_code(header.tune)
    parts = [
        write_shape(header.width, header.height, header.channels, header.depth),
        bytes([subsampling, tune, header.quality]),
        struct.pack(f"{len(header.colour)}b", *header.colour),
    ]
    for plane in header.planes:
        parts += [plane.table.write(), struct.pack("2b", *plane.points)]
        restoration = plane.restoration
        parts.append(bytes([_code(_FILTERS, restoration.weights if restoration else None)]))
        if restoration:
            parts += [varint(restoration.unit), bytes([restoration.strength])]
    return b"".join(parts)


def write_shape(width: int, height: int, channels: int, depth: int) -> bytes:
    """The start of a header, also of an exact image's."""
    return varint(width) + varint(height) + bytes([channels, depth])


def read_shape(reader: Reader) -> tuple[int, int, int, int]:
    width, height = reader.varint(), reader.varint()
    if not (1 <= width <= MAX_SIDE and 1 <= height <= MAX_SIDE):
        raise Damaged(f"the pixel header gives a size of {width}x{height}")
    return width, height, _read_code(reader, _CHANNELS, "channel count"), _read_code(reader, _DEPTHS, "depth")


def tune_code(name: str) -> int:
    return _code(_TUNES, name)


def tune_name(code: int) -> str:
    """Decoding does not use the tune, so a later version may add some."""
    return _TUNES.get(code, "other")


def read_header(payload: bytes) -> PixelHeader:
    reader = Reader(payload, "the pixel header")
    width, height, channels, depth = read_shape(reader)
    subsampling = _read_code(reader, _SUBSAMPLINGS, "subsampling")
    if channels == 1 and subsampling != "444":
        raise Damaged("the pixel header gives a grey image subsampled chroma")
    tune, quality = tune_name(reader.byte()), reader.byte()
    colour = struct.unpack("9b", reader.take(9)) if channels > 1 else ()
    planes = tuple(_read_plane(reader) for _ in range(channels))
    reader.finish()
    return PixelHeader(width, height, depth, subsampling, tune, quality, colour, planes)


def _read_plane(reader: Reader) -> PlaneHeader:
    table = read_table(reader)
    points = struct.unpack("2b", reader.take(2))
    weights = _read_code(reader, _FILTERS, "filter")
    restoration = Restoration(weights, read_step(reader), reader.byte()) if weights else None
    if restoration and restoration.unit < MIN_UNIT:
        raise Damaged(f"the pixel header has a filter unit of {restoration.unit}")
    return PlaneHeader(table, points, restoration)


def _code(meanings: Mapping[int, _T], meaning: _T) -> int:
    return next(code for code in meanings if meanings[code] == meaning)


def _read_code(reader: Reader, meanings: Mapping[int, _T], what: str) -> _T:
    code = reader.byte()
    if code not in meanings:
        raise needs_upgrade(f"the file has {what} {code}")
    return meanings[code]
