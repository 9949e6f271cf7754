"""What a `.dct` file says of itself in its first bytes, and whether it holds a given JPEG."""

from contextlib import suppress
from typing import TYPE_CHECKING, BinaryIO

from dctcodec import codec
from dctcodec.container import MAGIC, Container, peek_container, read_container
from dctcodec.errors import Error

if TYPE_CHECKING:
    from dctcodec.jpeg.chunks import Fingerprint

_HEAD_BYTES = 4096


def read_head(file: BinaryIO) -> Container:
    """With the start of the first chunk, unchecked. Only of an odd file are all the chunks read."""
    head = file.read(_HEAD_BYTES)
    with suppress(Error):
        if (peeked := peek_container(head)) and peeked.chunks[0].kind.isupper():
            return peeked
    return read_container(head + file.read() if head.startswith(MAGIC) else head)


def claimed_original(file: BinaryIO) -> "Fingerprint | None":
    """The length and hash of the JPEG that a file claims to hold. None for any other file."""
    from dctcodec.jpeg.unpacking import peek_fingerprint

    with suppress(Error):
        return peek_fingerprint(read_head(file).chunks)
    return None


def claims(path: str, jpeg: bytes) -> bool:
    """Whether the file at `path` says that it holds these bytes."""
    with open(path, "rb") as file:
        claim = claimed_original(file)
    return claim is not None and claim == claim.of(jpeg)


def unpacks_to(packed: bytes, jpeg: bytes, max_pixels: int, workers: int) -> bool:
    with suppress(Error):
        return codec.unpack_jpeg(read_container(packed), max_pixels, workers) == jpeg
    return False
