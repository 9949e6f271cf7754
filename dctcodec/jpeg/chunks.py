"""The one chunk that holds a JPEG.

J (modelled) = fingerprint | recipe
S (stored)   = fingerprint | reason (1) | the file, compressed
fingerprint  = the first 8 bytes of the file's SHA-256 | the file's length (varint)
"""

import hashlib
from dataclasses import dataclass
from typing import Self

from dctcodec.binary import Reader, varint
from dctcodec.container import Chunk, Container, Schema
from dctcodec.errors import Damaged
from dctcodec.jpeg.compression import compress, expand
from dctcodec.jpeg.limits import Budget
from dctcodec.jpeg.parts import Recipe
from dctcodec.jpeg.reasons import Reason
from dctcodec.jpeg.recipe import read_recipe, write_recipe
from dctcodec.registry import Model

MODELLED, STORED = "J", "S"
SCHEMA = Schema(known=frozenset({MODELLED, STORED}))
"""Neither is required, but one of the two."""
_HASH_BYTES = 8


@dataclass(frozen=True)
class Fingerprint:
    digest: bytes
    length: int

    @classmethod
    def of(cls, jpeg: bytes) -> Self:
        return cls(hashlib.sha256(jpeg).digest()[:_HASH_BYTES], len(jpeg))

    @classmethod
    def read(cls, reader: Reader) -> Self:
        return cls(reader.take(_HASH_BYTES), reader.varint())

    def __bytes__(self) -> bytes:
        return self.digest + varint(self.length)


@dataclass(frozen=True)
class Stored:
    reason: int
    """A `Reason`, or a number that a later version gave a meaning."""
    jpeg: bytes


def modelled_container(jpeg: bytes, model: Model, recipe: Recipe) -> Container:
    return Container(model, (Chunk(MODELLED, bytes(Fingerprint.of(jpeg)) + write_recipe(recipe)),))


def store(jpeg: bytes, model: Model, reason: Reason = Reason.FAILED_CHECK) -> Container:
    """A container with the bytes as they are, compressed if that helps. Nothing in them is interpreted."""
    return Container(model, (Chunk(STORED, bytes(Fingerprint.of(jpeg)) + bytes([reason]) + compress(jpeg)),))


def read_chunk(container: Container, budget: Budget) -> tuple[Fingerprint, Recipe | Stored]:
    stored = container.find(STORED)
    if stored is not None and container.find(MODELLED) is not None:
        raise Damaged("the file holds both a modelled and a stored JPEG")
    reader = Reader(container.require(MODELLED) if stored is None else stored, "the JPEG chunk")
    fingerprint = Fingerprint.read(reader)
    if stored is None:
        return fingerprint, read_recipe(reader, budget)
    content = Stored(reader.byte(), expand(reader))
    reader.finish()
    return fingerprint, content
