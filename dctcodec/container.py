"""The `.dct` container: a header, then typed chunks with lengths and checksums.

    file  = magic (4) | version (1) | model id (1) | chunk ... | end chunk
    chunk = kind (1) | length (varint) | payload | CRC-32 (4, little-endian)

A checksum runs over everything before it but the earlier checksums, so the first one covers the header,
and no chunk can be dropped or moved unnoticed. A reader skips an unknown chunk whose kind is a
lower-case letter, and refuses any other unknown one.
"""

import zlib
from collections.abc import Collection
from dataclasses import dataclass

from dctcodec.binary import Reader, varint
from dctcodec.errors import Damaged, LimitExceeded, NotDctFile, needs_upgrade

MAGIC = b"\x89DCT"
VERSION = 1
MODEL_IDS = {"paper": 1, "standard": 2, "max": 3}
MAX_CHUNKS = 4096
_END = "Z"


@dataclass(frozen=True)
class Chunk:
    kind: str
    """One ASCII letter."""
    payload: bytes


@dataclass(frozen=True)
class Container:
    model: str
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

    def refuse_unknown(self, known: Collection[str]) -> None:
        for chunk in self.chunks:
            if chunk.kind not in known and not "a" <= chunk.kind <= "z":
                raise needs_upgrade(f"the file has a chunk of unknown kind {chunk.kind!a}")


def write_container(container: Container) -> bytes:
    parts = [MAGIC + bytes([VERSION, MODEL_IDS[container.model]])]
    checksum = zlib.crc32(parts[0])
    for chunk in (*container.chunks, Chunk(_END, b"")):
        head = chunk.kind.encode("ascii") + varint(len(chunk.payload))
        checksum = zlib.crc32(chunk.payload, zlib.crc32(head, checksum))
        parts += [head, chunk.payload, checksum.to_bytes(4, "little")]
    return b"".join(parts)


def read_container(data: bytes) -> Container:
    """Split a file into its chunks, checking every checksum."""
    if not data or not MAGIC.startswith(data[: len(MAGIC)]):
        raise NotDctFile("not a .dct file" if data else "the file is empty")
    reader = Reader(data, "the file")
    version, model_id = reader.take(len(MAGIC) + 2)[-2:]
    if version > VERSION:
        raise needs_upgrade(f"the file has format version {version}")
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
    models = {number: name for name, number in MODEL_IDS.items()}
    if model_id not in models:
        raise needs_upgrade(f"the file uses model {model_id}")
    return Container(models[model_id], tuple(chunks))


def first_chunk(head: bytes) -> Chunk | None:
    """The first chunk in the first bytes of a file: unchecked, and its payload perhaps cut short."""
    if not head.startswith(MAGIC + bytes([VERSION])):
        return None
    reader = Reader(head[len(MAGIC) + 2 :], "the file")
    kind, length = chr(reader.byte()), reader.varint()
    return Chunk(kind, reader.rest()[:length])
