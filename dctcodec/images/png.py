"""Reading PNG: Pillow for pixels of up to 8 bits, imagecodecs for 16, and the metadata chunks as they are."""

import re
import struct
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from PIL import Image, PngImagePlugin

from dctcodec.errors import Unsupported
from dctcodec.images import extras, pillow, signatures
from dctcodec.images.metadata import (
    PNG_CHUNKS,
    PNG_TEXT_CHUNKS,
    PNG_XMP_KEYWORD,
    Metadata,
    PngChunk,
    scaled_chunk,
)
from dctcodec.images.picture import Picture
from dctcodec.images.request import Request

_DEPTH_AT = 24
_TEXT_FIELDS = {
    "Raw profile type exif": "exif",
    "Raw profile type APP1": "exif",
    "Raw profile type xmp": "xmp",
    "Raw profile type icc": "icc_profile",
    "Raw profile type icm": "icc_profile",
    PNG_XMP_KEYWORD: "xmp",
}
"""Text that holds metadata for which other formats have a place too."""
_UNKNOWN_TO_PILLOW = (b"cICP", b"mDCV", b"cLLI", b"tIME")
_GAIN_MAP = b"gdAT"


def read(data: bytes, request: Request) -> Picture:
    with pillow.open_frame(data, request, "PNG") as image:
        image.load()  # metadata may follow the pixels
        info = image.info
        # Pillow mixes text chunks into `info`, where a keyword such as "xmp" would pass for something else.
        image.info = {key: value for key, value in info.items() if not isinstance(value, str)}
        deep = data[_DEPTH_AT] == 16 and image.mode != "I;16"
        picture = _read_deep(data, image) if deep else pixels_of(image, data)
    if not all(_has_right_checksum(data, span) for kind, span in _walk(data) if kind == b"IDAT"):
        picture = picture.altered("the pixels fail their checksum")  # which Pillow does not look at
    chunks, end = _chunks(data, (*PNG_CHUNKS, _GAIN_MAP)), _end(data)
    kept = tuple(chunk for chunk in chunks if _travels_as_chunk(chunk))
    others = [extras.GAIN_MAP for chunk in chunks if chunk.kind == _GAIN_MAP] + extras.in_trailer(data[end:])
    metadata = _with_text_fields(replace(picture.metadata, png=kept), info)
    return replace(picture, metadata=metadata).noting(*extras.left_out(others))


def pixels_of(image: Image.Image, source: bytes) -> Picture:
    """Of an open PNG. `source` is its file, or empty."""
    depth = source[_DEPTH_AT] if len(source) > _DEPTH_AT else 8
    if depth >= 8 or image.mode not in ("L", "P"):
        picture = pillow.from_pillow(image)
        narrowed = depth > picture.depth
        return picture.altered("Pillow has narrowed the 16-bit samples to 8") if narrowed else picture
    # Pillow stretches 2- and 4-bit grey to 8 bits, but not the value that stands for transparent.
    key, white = image.info.get("transparency"), (1 << depth) - 1
    stretched = key * 255 // white if image.mode == "L" and isinstance(key, int) and key <= white else None
    return replace(pillow.from_pillow(image, stretched), bits=depth)


def with_chunks_of(metadata: Metadata, image: Image.Image, source: bytes) -> Metadata:
    """With the chunks that a Pillow image has from a PNG. `source` is its file, or empty."""
    info, chunks = image.info, list(metadata.png)
    if isinstance(gamma := info.get("gamma"), float):
        chunks.append(scaled_chunk(b"gAMA", [gamma]))
    if isinstance(primaries := info.get("chromaticity"), tuple):
        chunks.append(scaled_chunk(b"cHRM", primaries))
    if isinstance(intent := info.get("srgb"), int):
        chunks.append(PngChunk(b"sRGB", bytes([intent])))
    if image.format == "PNG":
        if isinstance(aspect := info.get("aspect"), tuple):
            chunks.append(PngChunk(b"pHYs", struct.pack(">IIB", *aspect, 0)))
        chunks += [chunk for chunk in _chunks(source, _UNKNOWN_TO_PILLOW) if not metadata.chunk(chunk.kind)]
        texts = PngImagePlugin.PngInfo()
        # A copy made by `pickle` or `deepcopy` has only `info`.
        for keyword, text in getattr(image, "text", info).items():
            has_field = keyword in ("comment", "exif")
            if isinstance(keyword, str) and isinstance(text, str) and keyword in info and not has_field:
                texts.add_text(keyword, text)
        chunks += [PngChunk(kind, data) for kind, data, _ in texts.chunks]
    return _with_text_fields(replace(metadata, png=tuple(filter(_travels_as_chunk, chunks))), info)


def repeats_exif(chunk: PngChunk) -> bool:
    """Whether a chunk is Exif data as text, or one of its entries, as ImageMagick writes them."""
    keyword = _keyword(chunk)
    return keyword.startswith("exif:") or _TEXT_FIELDS.get(keyword) == "exif"


def _read_deep(data: bytes, image: Image.Image) -> Picture:
    import imagecodecs

    if image.tell():
        raise Unsupported("only frame 0 of a 16-bit colour animation can be read")
    metadata = pillow.from_info(image.info)
    image.close()
    return replace(Picture.from_array(imagecodecs.png_decode(data)), metadata=metadata)


def _walk(data: bytes) -> Iterator[tuple[bytes, slice]]:
    """The type of each whole chunk, and where its data is."""
    position, kind = len(signatures.PNG), b""
    while kind != b"IEND":
        length, kind = int.from_bytes(data[position : position + 4]), data[position + 4 : position + 8]
        position += 12 + length
        if position > len(data):
            return
        yield kind, slice(position - 4 - length, position - 4)


def _chunks(data: bytes, kinds: tuple[bytes, ...]) -> list[PngChunk]:
    return [PngChunk(kind, data[span]) for kind, span in _walk(data) if kind in kinds]


def _end(data: bytes) -> int:
    return next((span.stop + 4 for kind, span in _walk(data) if kind == b"IEND"), len(data))


def _has_right_checksum(data: bytes, span: slice) -> bool:
    return (
        zlib.crc32(memoryview(data)[span.start - 4 : span.stop]).to_bytes(4)
        == data[span.stop : span.stop + 4]
    )


def _keyword(chunk: PngChunk) -> str:
    return chunk.data[:80].partition(b"\0")[0].decode("latin-1") if chunk.kind in PNG_TEXT_CHUNKS else ""


def _travels_as_chunk(chunk: PngChunk) -> bool:
    """False for XMP and for a resolution in metres, which have fields that other formats can use."""
    is_xmp = chunk.kind == b"iTXt" and _keyword(chunk) == PNG_XMP_KEYWORD
    return (
        chunk.kind in PNG_CHUNKS and not is_xmp and not (chunk.kind == b"pHYs" and chunk.data.endswith(b"\1"))
    )


def _with_text_fields(metadata: Metadata, info: pillow.Info) -> Metadata:
    """Move metadata from text to its field, unless that is taken."""
    for keyword, name in _TEXT_FIELDS.items():
        text = info.get(keyword)
        if not isinstance(text, str) or getattr(metadata, name):
            continue
        with suppress(ValueError):  # broken text stays text
            value = _text_bytes(text) if keyword == PNG_XMP_KEYWORD else _raw_profile(text)
            if name != "exif" or value.startswith((b"II", b"MM")):
                others = tuple(chunk for chunk in metadata.png if _keyword(chunk) != keyword)
                metadata = replace(metadata, **{name: value}, png=others)  # type: ignore[arg-type]
    return metadata


def _text_bytes(text: str) -> bytes:
    return text.encode("utf-8" if isinstance(text, PngImagePlugin.iTXt) else "latin-1")


def _raw_profile(text: str) -> bytes:
    """From a line with a name, a line with a length, and hexadecimal digits."""
    if not (head := re.match(r"\n?[^\n]*\n\s*\d+\n", text)):
        raise ValueError("not a raw profile")
    return bytes.fromhex("".join(text[head.end() :].split())).removeprefix(pillow.EXIF_PREFIX)
