"""What is known about an image besides its pixels, and the chunk that holds it."""

import struct
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from typing import Any

from dctcodec.binary import Reader, sized, varint
from dctcodec.compression import compress, expand
from dctcodec.errors import Damaged, LimitExceeded
from dctcodec.images import orientation, xmp
from dctcodec.limits import MAX_METADATA_BYTES

KIND = "m"
MAX_RECORDS = 4096
MAX_DPI = 10_000_000
PNG_COLOUR_CHUNKS = (b"gAMA", b"cHRM", b"sRGB", b"cICP", b"mDCV", b"cLLI")
PNG_TEXT_CHUNKS = (b"tEXt", b"zTXt", b"iTXt")
PNG_CHUNKS = (*PNG_COLOUR_CHUNKS, *PNG_TEXT_CHUNKS, b"tIME", b"pHYs")
PNG_XMP_KEYWORD = "XML:com.adobe.xmp"

_TAGS = {"icc_profile": 1, "exif": 2, "xmp": 3, "iptc": 4, "comment": 5, "dpi": 6, "maxval": 7, "png": 8}
_TAGS |= {"iptc_as_long": 9}
_FIELDS = {tag: name for name, tag in _TAGS.items()}
_DPI = struct.Struct("<dd")
_MAXVAL = struct.Struct("<H")
_NAMED = ("icc_profile", "exif", "xmp", "iptc", "comment", "dpi", "maxval")
_PNG_FIXED_POINT = 100_000


@dataclass(frozen=True)
class PngChunk:
    kind: bytes
    """One of `PNG_CHUNKS`."""
    data: bytes


@dataclass(frozen=True)
class Metadata:
    """Byte strings are kept as they came, and are empty when absent."""

    icc_profile: bytes = b""
    exif: bytes = b""
    """A TIFF structure, without the `Exif` prefix that it has in a JPEG."""
    xmp: bytes = b""
    iptc: bytes = b""
    comment: bytes = b""
    dpi: tuple[float, float] | None = None
    maxval: int | None = None
    """The value of white in a source that did not use the full range of 8 or 16 bits."""
    png: tuple[PngChunk, ...] = ()
    iptc_as_long: bool = False
    """Whether a TIFF declared `iptc` as 32-bit numbers, as Photoshop does."""

    def names(self) -> tuple[str, ...]:
        """What is present: names of fields, then types of PNG chunks."""
        present = [name for name in _NAMED if getattr(self, name)]
        return tuple(dict.fromkeys(present + [chunk.kind.decode() for chunk in self.png]))

    def without(self, names: Collection[str]) -> "Metadata":
        kept = {name: value for name, value in vars(self).items() if name not in names}
        kept["png"] = tuple(chunk for chunk in self.png if chunk.kind.decode() not in names)
        return Metadata(**kept)

    def chunk(self, kind: bytes) -> bytes:
        """The data of the first PNG chunk of a type; empty if there is none."""
        return next((chunk.data for chunk in self.png if chunk.kind == kind), b"")

    def orientation(self) -> int:
        """1 to 8, from Exif or else from XMP. It is 1, upright, if neither tells."""
        return orientation.in_exif(self.exif) or orientation.in_xmp(self.xmp) or 1

    def unturned(self) -> "Metadata":
        """For pixels that are upright already."""
        packet = (
            self.xmp
            if orientation.in_xmp(self.xmp) in (None, 1)
            else xmp.without(self.xmp, orientation.PROPERTY)
        )
        return replace(self, exif=orientation.reset_exif(self.exif), xmp=packet)

    def transposed(self) -> "Metadata":
        """With the horizontal and the vertical resolution exchanged."""
        png = tuple(
            replace(each, data=each.data[4:8] + each.data[:4] + each.data[8:])
            if each.kind == b"pHYs"
            else each
            for each in self.png
        )
        return replace(self, dpi=self.dpi and self.dpi[::-1], png=png)


def scaled_chunk(kind: bytes, values: Iterable[float]) -> PngChunk:
    """A `gAMA` or `cHRM` chunk."""
    return PngChunk(kind, b"".join(struct.pack(">I", round(value * _PNG_FIXED_POINT)) for value in values))


def valid_dpi(value: Any) -> tuple[float, float] | None:
    """A resolution as two floats, or None for the zeros, NaNs and other junk that files hold."""
    try:
        horizontal, vertical = map(float, value)
    except (TypeError, ValueError, ZeroDivisionError):
        return None
    return (horizontal, vertical) if 0 < horizontal <= MAX_DPI and 0 < vertical <= MAX_DPI else None


def pack_metadata(metadata: Metadata) -> bytes:
    values = {
        **vars(metadata),
        "dpi": metadata.dpi and _DPI.pack(*metadata.dpi),
        "maxval": metadata.maxval and _MAXVAL.pack(metadata.maxval),
        "png": None,
        "iptc_as_long": b"\1" * metadata.iptc_as_long,
    }
    records = [varint(tag) + sized(values[name]) for name, tag in _TAGS.items() if values[name]]
    records += [varint(_TAGS["png"]) + sized(chunk.kind + chunk.data) for chunk in metadata.png]
    if len(records) > MAX_RECORDS or sum(map(len, records)) > MAX_METADATA_BYTES:
        raise LimitExceeded(
            f"the metadata is over the limit of {MAX_METADATA_BYTES:,} bytes or {MAX_RECORDS} records "
            "(strip=True drops it)"
        )
    return compress(b"".join(records))


def unpack_metadata(payload: bytes) -> Metadata:
    reader = Reader(expand(payload, MAX_METADATA_BYTES, "the metadata"), "the metadata")
    values: dict[str, Any] = {}
    png = []
    for _ in range(MAX_RECORDS):
        if not reader.remaining:
            break
        name, value = _FIELDS.get(reader.varint()), reader.sized()
        if name in values:
            raise Damaged(f"the metadata has two {name} records")
        if name == "png":
            if value[:4] in PNG_CHUNKS:
                png.append(PngChunk(value[:4], value[4:]))
        elif name:
            values[name] = _parse(name, value)
    if reader.remaining:
        raise LimitExceeded(f"the metadata has more than {MAX_RECORDS} records")
    return Metadata(**values, png=tuple(png))


def _parse(name: str, value: bytes) -> object:
    parsed: object
    if name == "dpi":
        parsed = len(value) == _DPI.size and valid_dpi(_DPI.unpack(value))
    elif name == "maxval":
        parsed = len(value) == _MAXVAL.size and _MAXVAL.unpack(value)[0]
    elif name == "iptc_as_long":
        parsed = value == b"\1"
    else:
        return value
    if not parsed:
        raise Damaged(f"the metadata has an invalid {name} record")
    return parsed
