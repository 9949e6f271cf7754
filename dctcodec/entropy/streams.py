"""The coded data of a stripe: rANS words, and the bits that are flushed past them."""

from dataclasses import dataclass
from typing import Self

from dctcodec import binary

_MANY_STREAMS_FROM = 1 << 15


def stream_count(blocks: int) -> int:
    """For a stripe. Lane i uses stream i mod this. More streams decode faster, and cost six bytes each."""
    return 16 if blocks >= _MANY_STREAMS_FROM else 4


@dataclass(frozen=True)
class Streams:
    words: tuple[bytes, ...]
    """For each stream, constriction's words, little-endian."""
    flushed: bytes

    def __bytes__(self) -> bytes:
        return binary.joined([*self.words, self.flushed])

    @classmethod
    def read(cls, reader: binary.Reader, count: int) -> Self:
        *words, flushed = reader.split(count + 1)
        return cls(tuple(words), flushed)
