"""PNG files: Pillow for 8-bit pixels, imagecodecs for 16, and the metadata chunks as they are."""

import io
import struct
import zlib
from collections.abc import Iterator
from dataclasses import replace

from PIL import Image, PngImagePlugin

from dctcodec.errors import Unsupported
from dctcodec.images import pillow, signatures
from dctcodec.images.metadata import PNG_CHUNKS, Metadata, PngChunk
from dctcodec.images.picture import Picture
from dctcodec.images.request import Request

_DEPTH_AT = 24
_HEADER_END = 33
_INCHES_PER_METRE = 1 / 0.0254
_FIXED_POINT = 100_000
_XMP_KEYWORD = b"XML:com.adobe.xmp\0"


def read(data: bytes, request: Request) -> Picture:
    with pillow.open_frame(data, request) as image:
        image.load()  # metadata may follow the pixels
        # Pillow mixes text chunks into `info`, where a keyword such as "xmp" would pass for something else.
        image.info = {key: value for key, value in image.info.items() if not isinstance(value, str)}
        depth = data[_DEPTH_AT]
        if depth in (2, 4) and image.mode == "L" and "transparency" in image.info:
            _widen_key(image, depth)
        if depth == 16 and image.mode != "I;16":
            picture = _read_deep(data, image)
        else:
            picture = pillow.from_pillow(image)
    chunks = tuple(filter(_travels_as_chunk, _chunks(data)))
    return replace(picture, metadata=replace(picture.metadata, png=chunks))


def from_open_image(image: Image.Image) -> Picture:
    """Any Pillow image; an open PNG brings its text and colour chunks too, as far as Pillow keeps them."""
    picture = pillow.from_pillow(image)
    if not isinstance(image, PngImagePlugin.PngImageFile):
        return picture
    found = PngImagePlugin.PngInfo()
    if isinstance(gamma := image.info.get("gamma"), float):
        found.add(b"gAMA", struct.pack(">I", round(gamma * _FIXED_POINT)))
    if isinstance(primaries := image.info.get("chromaticity"), tuple):
        found.add(b"cHRM", b"".join(struct.pack(">I", round(value * _FIXED_POINT)) for value in primaries))
    if isinstance(intent := image.info.get("srgb"), int):
        found.add(b"sRGB", bytes([intent]))
    for keyword, text in image.text.items():
        if keyword in image.info and keyword not in ("comment", "exif"):  # those have fields of their own
            found.add_text(keyword, text)
    chunks = filter(_travels_as_chunk, (PngChunk(kind, data) for kind, data, _ in found.chunks))
    return replace(picture, metadata=replace(picture.metadata, png=tuple(chunks)))


def write(picture: Picture) -> bytes:
    if picture.depth == 16:
        import imagecodecs

        plain = memoryview(imagecodecs.png_encode(picture.to_array()))
    else:
        file = io.BytesIO()
        pillow.to_pillow(picture).save(file, "PNG")
        plain = file.getbuffer()
    chunks = map(_serialize, _metadata_chunks(picture.metadata))
    return b"".join([plain[:_HEADER_END], *chunks, plain[_HEADER_END:]])


def _widen_key(image: Image.Image, depth: int) -> None:
    """Pillow stretches 2- and 4-bit grey to 8 bits, but not the value that stands for transparent."""
    white = (1 << depth) - 1
    if image.info["transparency"] <= white:
        image.info["transparency"] *= 255 // white


def _read_deep(data: bytes, image: Image.Image) -> Picture:
    import imagecodecs

    if image.tell():
        raise Unsupported("only frame 0 of a 16-bit colour animation can be read")
    metadata = pillow.from_info(image.info)
    image.close()
    return replace(Picture.from_array(imagecodecs.png_decode(data)), metadata=metadata)


def _chunks(data: bytes) -> Iterator[PngChunk]:
    """The chunks that are of a kind we keep."""
    position = len(signatures.PNG)
    while position + 12 <= len(data):
        length, kind = struct.unpack_from(">I4s", data, position)
        end = position + 12 + length
        if kind == b"IEND" or end > len(data):
            return
        if kind in PNG_CHUNKS:
            yield PngChunk(kind, data[position + 8 : end - 4])
        position = end


def _travels_as_chunk(chunk: PngChunk) -> bool:
    """False for XMP and for a resolution in metres, which have fields that other formats can use."""
    is_xmp = chunk.kind == b"iTXt" and chunk.data.startswith(_XMP_KEYWORD)
    return not is_xmp and not (chunk.kind == b"pHYs" and chunk.data.endswith(b"\1"))


def _metadata_chunks(metadata: Metadata) -> Iterator[PngChunk]:
    if metadata.icc_profile:
        yield PngChunk(b"iCCP", b"ICC profile\0\0" + zlib.compress(metadata.icc_profile))
    if metadata.dpi and "pHYs" not in metadata.names():
        yield PngChunk(b"pHYs", struct.pack(">IIB", *(round(d * _INCHES_PER_METRE) for d in metadata.dpi), 1))
    if metadata.exif:
        yield PngChunk(b"eXIf", metadata.exif)
    if metadata.xmp:
        yield PngChunk(b"iTXt", _XMP_KEYWORD + bytes(4) + metadata.xmp)
    if metadata.comment:
        yield _comment_chunk(metadata.comment.replace(b"\0", b""))
    yield from metadata.png


def _comment_chunk(comment: bytes) -> PngChunk:
    """A comment has no stated encoding: it is taken for UTF-8 if it can be, and else for Latin-1."""
    try:
        comment.decode()
    except UnicodeDecodeError:
        return PngChunk(b"tEXt", b"Comment\0" + comment)
    return PngChunk(b"iTXt", b"Comment\0" + bytes(4) + comment)


def _serialize(chunk: PngChunk) -> bytes:
    body = chunk.kind + chunk.data
    return struct.pack(">I", len(chunk.data)) + body + struct.pack(">I", zlib.crc32(body))
