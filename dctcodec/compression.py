"""General-purpose compression, for alpha and metadata.

block = method (1) | expanded size (varint) | stream
"""

import bz2
import zlib
from enum import IntEnum

from dctcodec.binary import Reader, varint
from dctcodec.errors import Damaged, LimitExceeded, needs_upgrade

_DEFLATE_UP_TO = 1 << 18  # beyond this bzip2 is nearly always the smaller, so one try is enough


class Method(IntEnum):
    STORED = 0
    DEFLATE = 1
    BZIP2 = 2


def compress(data: bytes) -> bytes:
    """A block that holds `data` by the method that makes it smallest."""
    streams = {Method.STORED: data, Method.BZIP2: bz2.compress(data)}
    if len(data) <= _DEFLATE_UP_TO:
        streams[Method.DEFLATE] = zlib.compress(data, wbits=-zlib.MAX_WBITS)
    method = min(streams, key=lambda method: len(streams[method]))
    return bytes([method]) + varint(len(data)) + streams[method]


def expand(block: bytes, limit: int, what: str) -> bytes:
    """The data of a block, which may be `limit` bytes at most. `what` names it in errors."""
    reader = Reader(block, what)
    method, size, stream = reader.byte(), reader.varint(), reader.rest()
    if method > max(Method):
        raise needs_upgrade(f"{what} uses compression method {method}")
    if size > limit:
        raise LimitExceeded(f"{what} expands to {size:,} bytes, over the limit of {limit:,}")
    if method == Method.STORED:
        data, ends_cleanly = stream, True
    else:
        expander = zlib.decompressobj(-zlib.MAX_WBITS) if method == Method.DEFLATE else bz2.BZ2Decompressor()
        try:
            data = expander.decompress(stream, size + 1)
        except (zlib.error, OSError) as error:
            raise Damaged(f"{what} cannot be decompressed") from error
        ends_cleanly = expander.eof and not expander.unused_data
    if len(data) != size or not ends_cleanly:
        raise Damaged(f"{what} does not have the size that it declares")
    return data
