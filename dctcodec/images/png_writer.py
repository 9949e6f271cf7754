"""Writing PNG: at any depth, with a palette if there was one, and with the metadata chunks as they came."""

import io
import struct
import zlib
from collections.abc import Iterator

import numpy as np

from dctcodec.images import pillow, signatures
from dctcodec.images.metadata import PNG_XMP_KEYWORD, Metadata, PngChunk
from dctcodec.images.picture import Picture, Samples

_HEADER_END = 33
_GREY, _PALETTE = 0, 3
_INCHES_PER_METRE = 1 / 0.0254


def write(picture: Picture) -> bytes:
    plain = memoryview(_write_pixels(picture))
    chunks = map(_serialize, _metadata_chunks(picture.metadata))
    return b"".join([plain[:_HEADER_END], *chunks, plain[_HEADER_END:]])


def _write_pixels(picture: Picture) -> bytes | bytearray:
    if picture.depth == 16:
        import imagecodecs

        return imagecodecs.png_encode(picture.to_array())
    if packed := _write_small_values(picture):
        return packed
    file = io.BytesIO()
    pillow.to_pillow(picture).save(file, "PNG")
    return file.getvalue()


def _write_small_values(picture: Picture) -> bytes | None:
    """A palette image, or grey of 1, 2 or 4 bits, if the picture was one and PNG can say the same."""
    if picture.palette:
        colours, indices = picture.palette.colours, picture.palette.indices
        bits = next(
            bits for bits in (1, 2, 4, 8) if bits >= min(picture.bits or 1, 8) and len(colours) <= 1 << bits
        )
        chunks = [PngChunk(b"PLTE", colours[:, :3].tobytes())]
        if colours.shape[1] == 4:
            chunks.append(PngChunk(b"tRNS", colours[:, 3].tobytes().rstrip(b"\xff") or b"\xff"))
        return _pack(indices.astype(np.uint8, copy=False), bits, _PALETTE, chunks)
    if picture.bits not in (1, 2, 4) or picture.samples.shape[2] > 1:
        return None
    values = picture.samples[..., 0] >> 8 - picture.bits
    if picture.alpha is None:
        return _pack(values, picture.bits, _GREY, [])
    for key in range(1 << picture.bits):
        if np.array_equal(picture.alpha, (values != key) * np.uint8(255)):
            return _pack(values, picture.bits, _GREY, [PngChunk(b"tRNS", key.to_bytes(2))])
    return None


def _pack(values: Samples, bits: int, colour_type: int, chunks: list[PngChunk]) -> bytes:
    """A whole file. Its rows are not filtered, which is best for such values."""
    (height, width), per_byte = values.shape, 8 // bits
    rows = np.zeros((height, 1 + -(-width // per_byte)), np.uint8)
    for place in range(per_byte):
        column = values[:, place::per_byte]
        rows[:, 1 : 1 + column.shape[1]] |= column << 8 - bits * (place + 1)
    header = PngChunk(b"IHDR", struct.pack(">IIBB3x", width, height, bits, colour_type))
    pixels = PngChunk(b"IDAT", zlib.compress(rows.data))
    return signatures.PNG + b"".join(map(_serialize, [header, *chunks, pixels, PngChunk(b"IEND", b"")]))


def _metadata_chunks(metadata: Metadata) -> Iterator[PngChunk]:
    if metadata.icc_profile:
        yield PngChunk(b"iCCP", b"ICC profile\0\0" + zlib.compress(metadata.icc_profile))
    if metadata.dpi and "pHYs" not in metadata.names():
        yield PngChunk(b"pHYs", struct.pack(">IIB", *(round(d * _INCHES_PER_METRE) for d in metadata.dpi), 1))
    if metadata.exif:
        yield PngChunk(b"eXIf", metadata.exif)
    if metadata.xmp:
        yield PngChunk(b"iTXt", PNG_XMP_KEYWORD.encode() + bytes(5) + metadata.xmp)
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
