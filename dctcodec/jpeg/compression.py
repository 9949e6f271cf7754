"""Compression of all in a JPEG that is not a coefficient.

    stream = piece ...
    piece  = 8 * length + 4 * (another piece follows) + method (varint) | length bytes

Each piece has its own method, so a video behind the photo costs almost no time and the metadata
before it still shrinks.
"""

import lzma
import zlib
from enum import IntEnum
from functools import cache
from pathlib import Path

import numpy as np

from dctcodec.binary import Reader, varint
from dctcodec.errors import Damaged, needs_upgrade
from dctcodec.jpeg.limits import Allowance
from dctcodec.limits import MAX_METADATA_BYTES

PIECE_BYTES = 1 << 20
_MORE = 4
_LZMA_PIECES = 3
"""LZMA takes about half a second a piece, so only the first compressible ones get it."""
_LZMA_FROM_BYTES = 500
_LZMA_WINDOW = {"id": lzma.FILTER_LZMA2, "dict_size": PIECE_BYTES}
_SAMPLES, _SAMPLE_BYTES = 8, 8192
_INCOMPRESSIBLE = 0.99
_ANCHOR = 0x5A
"""The strings that are counted follow this byte. Any would do."""
_MARGIN = 0.88
"""What LZMA gains over the quick deflate of the samples."""


class Method(IntEnum):
    RAW = 0
    DEFLATE = 1
    LZMA = 2


@cache
def dictionary() -> bytes:
    """What deflate starts from: strings that are common in Exif, XMP, ICC profiles and JPEG headers."""
    return Path(__file__).with_name("dictionary.bin").read_bytes()


def estimate_ratio(data: bytes) -> float:
    """Roughly the share of `data` that `compress` leaves, at most 1, from a few samples."""
    stride = max(len(data) // _SAMPLES, _SAMPLE_BYTES)
    sample = b"".join(data[start : start + _SAMPLE_BYTES] for start in range(0, len(data), stride))
    return min(len(_deflate(sample, level=1)) / max(len(sample), 1), 1.0)


def least_ratio(data: bytes) -> float:
    """A share of `data` that `compress` is unlikely to get below, found in a small part of its time.

    Samples miss what repeats far apart, as in a tiled picture. So strings are also counted all over the data.
    """
    array = np.frombuffer(data, np.uint8)
    starts = np.flatnonzero(array[:-4] == _ANCHOR)
    strings = np.sort(array[starts[:, None] + np.arange(1, 5)].view(np.uint32).ravel())
    repeated = np.count_nonzero(strings[1:] == strings[:-1]) / max(len(strings), 1)
    return _MARGIN * estimate_ratio(data) * (1 - float(repeated))


def compress(data: bytes) -> bytes:
    """A stream that is at most one varint longer than `data`, and that `expand` accepts."""
    output = []
    compressed = 0
    for start in range(0, len(data), PIECE_BYTES):
        piece = data[start : start + PIECE_BYTES]
        candidates = {Method.RAW: piece}
        allowed = (compressed + 1) * PIECE_BYTES <= MAX_METADATA_BYTES
        if allowed and (len(piece) < PIECE_BYTES // 4 or estimate_ratio(piece) < _INCOMPRESSIBLE):
            thorough = compressed < _LZMA_PIECES
            candidates[Method.DEFLATE] = _deflate(piece, level=9 if thorough else 6)
            if thorough and len(piece) >= _LZMA_FROM_BYTES:
                # Metadata has no alignment, and too few bytes to train many contexts.
                options = {**_LZMA_WINDOW, "lc": 1, "pb": 0}
                candidates[Method.LZMA] = lzma.compress(piece, lzma.FORMAT_RAW, filters=[options])
            compressed += 1
        method = min(candidates, key=lambda method: len(candidates[method]))
        more = _MORE if start + PIECE_BYTES < len(data) else 0
        output += [varint(8 * len(candidates[method]) + more + method), candidates[method]]
    if not 0 < sum(map(len, output)) <= len(data):
        output = [varint(8 * len(data) + Method.RAW), data]
    return b"".join(output)


def expand(reader: Reader) -> bytes:
    """The data of the stream that `reader` is at."""
    allowance = Allowance(MAX_METADATA_BYTES, "bytes of compressed metadata")
    pieces = []
    more = True
    while more:
        length, flags = divmod(reader.varint(), 8)
        more, method = flags >= _MORE, flags % _MORE
        piece = reader.take(length)
        if method != Method.RAW:
            piece = _expand_piece(piece, method)
            allowance.spend(len(piece))
        pieces.append(piece)
    return b"".join(pieces)


def _deflate(data: bytes, level: int) -> bytes:
    compressor = zlib.compressobj(level, wbits=-zlib.MAX_WBITS, zdict=dictionary())
    return compressor.compress(data) + compressor.flush()


def _expand_piece(piece: bytes, method: int) -> bytes:
    if method > max(Method):
        raise needs_upgrade(f"the JPEG's metadata uses compression method {method}")
    expander = (
        zlib.decompressobj(-zlib.MAX_WBITS, dictionary())
        if method == Method.DEFLATE
        else lzma.LZMADecompressor(lzma.FORMAT_RAW, filters=[_LZMA_WINDOW])
    )
    try:
        data = expander.decompress(piece, PIECE_BYTES + 1)
    except (zlib.error, lzma.LZMAError) as error:
        raise Damaged("the JPEG's metadata cannot be decompressed") from error
    if len(data) > PIECE_BYTES or not expander.eof or expander.unused_data:
        raise Damaged("a piece of the JPEG's metadata does not end where it should")
    return data
