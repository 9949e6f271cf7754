"""The `.dct` container: a header, then typed chunks with lengths and checksums.

    file  = magic (4) | version (1) | model id (1) | chunk ... | end chunk
    chunk = kind (1) | length (varint) | payload | CRC-32 (4, little-endian)

A checksum runs over everything before it but the earlier checksums, so the first one covers the header,
and no chunk can be dropped or moved unnoticed. A reader skips an unknown chunk whose kind is a
lower-case letter, and refuses any other unknown one.
"""

import zlib
from collections.abc import Iterable
from dataclasses import dataclass

from dctcodec.binary import Reader, varint
from dctcodec.errors import Damaged, LimitExceeded, NotDctFile, Unsupported, needs_upgrade
from dctcodec.registry import MODEL_BY_ID, Model

MAGIC = b"\x89DCT"
VERSION = 1
MAX_CHUNKS = 4096
_END = "Z"
_HEADER_BYTES = len(MAGIC) + 2


@dataclass(frozen=True)
class Chunk:
    kind: str
    """One ASCII letter."""
    payload: bytes


@dataclass(frozen=True)
class Schema:
    """The chunks of one sort of file."""

    known: frozenset[str]
    """A file with an upper-case kind that is not among these needs a newer dctcodec."""
    required: frozenset[str] = frozenset()
    """A file without one of these is damaged."""


@dataclass(frozen=True)
class Container:
    model: Model
    chunks: tuple[Chunk, ...]

    def find(self, kind: str) -> bytes | None:
        """The payload of the one chunk of this kind, if there is one."""
        payloads = [chunk.payload for chunk in self.chunks if chunk.kind == kind]
        if len(payloads) > 1:
            raise Damaged(f"chunk {kind} appears twice")
        return payloads[0] if payloads else None

    def require(self, kind: str) -> bytes:
        payload = self.find(kind)
        if payload is None:
            raise Damaged(f"chunk {kind} is missing")
        return payload

    def check(self, schema: Schema) -> None:
        for chunk in self.chunks:
            if chunk.kind not in schema.known and not "a" <= chunk.kind <= "z":
                raise needs_upgrade(f"the file has a chunk of unknown kind {chunk.kind!a}")
        for kind in sorted(schema.required):
            self.require(kind)


def file_size(chunks: Iterable[Chunk]) -> int:
    """Of the file that has these chunks."""
    return _HEADER_BYTES + sum(
        len(_head(chunk)) + len(chunk.payload) + 4 for chunk in (*chunks, Chunk(_END, b""))
    )


def _head(chunk: Chunk) -> bytes:
    return chunk.kind.encode("ascii") + varint(len(chunk.payload))


def write_container(container: Container) -> bytes:
    parts = [MAGIC + bytes([VERSION, container.model.id])]
    checksum = zlib.crc32(parts[0])
    for chunk in (*container.chunks, Chunk(_END, b"")):
        head = _head(chunk)
        checksum = zlib.crc32(chunk.payload, zlib.crc32(head, checksum))
        parts += [head, chunk.payload, checksum.to_bytes(4, "little")]
    return b"".join(parts)


def read_container(data: bytes) -> Container:
    """Split a file into its chunks, checking every checksum."""
    if not data or not MAGIC.startswith(data[: len(MAGIC)]):
        raise NotDctFile("not a .dct file" if data else "the file is empty")
    reader = Reader(data, "the file")
    version, model_id = reader.take(_HEADER_BYTES)[-2:]
    if version > VERSION:
        # A later version may frame its checksums otherwise, so they cannot tell.
        raise Unsupported(
            f"the file has format version {version}: it needs a newer dctcodec, or it is damaged"
        )
    if version == 0:
        raise Damaged("there is no format version 0")
    checksum = zlib.crc32(data[: reader.position])
    chunks: list[Chunk] = []
    while True:
        start = reader.position
        kind, length = chr(reader.byte()), reader.varint()
        checksum = zlib.crc32(data[start : reader.position], checksum)
        payload = reader.take(length)
        checksum = zlib.crc32(payload, checksum)
        if reader.take(4) != checksum.to_bytes(4, "little"):
            raise Damaged(f"checksum mismatch in the chunk at byte {start}")
        if kind == _END and not payload:
            break
        if len(chunks) == MAX_CHUNKS:
            raise LimitExceeded(f"the file has more than {MAX_CHUNKS} chunks")
        chunks.append(Chunk(kind, payload))
    reader.finish()
    if model_id not in MODEL_BY_ID:
        raise needs_upgrade(f"the file uses model {model_id}")
    return Container(MODEL_BY_ID[model_id], tuple(chunks))


def peek_container(head: bytes) -> Container | None:
    """From the first bytes of a file, with its first chunk alone: unchecked, and perhaps cut short."""
    if not head.startswith(MAGIC + bytes([VERSION])):
        return None
    reader = Reader(head, "the file")
    model = MODEL_BY_ID.get(reader.take(_HEADER_BYTES)[-1])
    kind, length = chr(reader.byte()), reader.varint()
    return Container(model, (Chunk(kind, reader.rest()[:length]),)) if model else None
