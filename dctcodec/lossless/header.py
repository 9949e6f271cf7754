"""The `L` chunk, which says what an exact image is. docs/format/lossless.md gives its bytes."""

from dataclasses import dataclass

from dctcodec.binary import Reader, varint
from dctcodec.errors import Damaged
from dctcodec.pixels.header import read_shape, tune_code, tune_name, write_shape

HEADER_KIND, SAMPLES_KIND = "L", "E"
KINDS = frozenset({HEADER_KIND, SAMPLES_KIND})
_MOST_ENTRIES = 1 << 16


@dataclass(frozen=True)
class ExactHeader:
    width: int
    height: int
    channels: int
    depth: int
    bits: int | None = None
    """As `Picture.bits`."""
    entries: int = 0
    """Of the palette, if there is one."""
    palette_has_alpha: bool = False
    quality: int | None = None
    tune: str | None = None
    """These two were asked for, if lossless coding was not. Decoding uses neither."""
    subsampling = "444"


def write_header(header: ExactHeader) -> bytes:
    tune = tune_code(header.tune) if header.tune else 0
    return b"".join(
        [
            write_shape(header.width, header.height, header.channels, header.depth),
            bytes([header.bits or 0, tune, header.quality or 0]),
            varint(2 * header.entries + header.palette_has_alpha),
        ]
    )


def read_header(payload: bytes) -> ExactHeader:
    reader = Reader(payload, "the pixel header")
    width, height, channels, depth = read_shape(reader)
    bits, tune, quality = reader.take(3)
    entries, has_alpha = divmod(reader.varint(), 2)
    reader.finish()
    if entries > _MOST_ENTRIES or (has_alpha and not entries) or (entries and channels == 4):
        raise Damaged(f"the pixel header gives {channels} channels a palette of {entries} entries")
    if bits > (16 if entries else depth):
        raise Damaged(f"the pixel header gives {bits} bits to a depth of {depth}")
    asked = (quality, tune_name(tune)) if quality else (None, None)
    return ExactHeader(width, height, channels, depth, bits or None, entries, bool(has_alpha), *asked)
