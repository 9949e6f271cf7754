"""The exact header of a packed JPEG, up to its first scan's data, without decoding the main image.

A packed JPEG drops Huffman tables that follow from its coefficients, and its hash is of the whole file. So an
archive adds a chunk, which other readers skip:

    h = 8 bytes of the header's SHA-256 | the dropped DHT segments | the first bytes of the scan, if any
"""

from dctcodec import jpeg
from dctcodec.batch.removal import fingerprint
from dctcodec.binary import Reader
from dctcodec.container import Chunk, Container, read_container, write_container
from dctcodec.errors import Damaged
from dctcodec.jpeg.unpacking import header_pieces

KIND = "h"
_HASH_BYTES = 8
_LEAST_BYTES = 1024
"""exiftool, for one, reads so much to tell a file's type. A header without metadata is shorter."""
_MOST_OVERHEAD = 0.01
"""A file that would grow by more is so small that it unpacks in no time."""


def with_header_chunk(packed: bytes, original: bytes) -> bytes:
    container = read_container(packed)
    tables, end = [], 0
    for piece in header_pieces(container):
        if piece is None:
            piece = original[end : end + 2 + int.from_bytes(original[end + 2 : end + 4])]
            tables.append(piece)
        end += len(piece)
    header = original[: max(end, _LEAST_BYTES)]
    payload = b"".join([fingerprint(header)[:_HASH_BYTES], *tables, header[end:]])
    if not end or len(payload) > _MOST_OVERHEAD * len(packed):
        return packed
    extended = write_container(Container(container.model, (*container.chunks, Chunk(KIND, payload))))
    read_back = read_container(extended)
    sound = read_back.chunks[:-1] == container.chunks and read_header(read_back) == header
    return extended if sound else packed


def read_header(container: Container) -> bytes:
    """Without the chunk, as much as is known before the first dropped table, checked by the CRC alone."""
    container.check(jpeg.SCHEMA)
    pieces = header_pieces(container)
    payload = container.find(KIND)
    if payload is None:
        return b"".join(filter(None, pieces[: pieces.index(None)] if None in pieces else pieces))
    reader = Reader(payload, "the header chunk")
    digest = reader.take(_HASH_BYTES)
    header = b"".join(_segment(reader) if piece is None else piece for piece in pieces) + reader.rest()
    if fingerprint(header)[:_HASH_BYTES] != digest:
        raise Damaged("the JPEG's header does not match its hash")
    return header


def _segment(reader: Reader) -> bytes:
    head = reader.take(4)
    return head + reader.take(max(0, int.from_bytes(head[2:]) - 2))
