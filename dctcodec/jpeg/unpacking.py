"""From a container to the original JPEG, or to its headers."""

import io
import sys
from collections.abc import Iterable, Iterator

from dctcodec.binary import Reader
from dctcodec.container import Chunk, Container
from dctcodec.errors import Damaged
from dctcodec.jpeg.chunks import SCHEMA, Fingerprint, Stored, read_chunk
from dctcodec.jpeg.limits import Budget
from dctcodec.jpeg.markers import SOS, Segment
from dctcodec.jpeg.parts import CodedScan, DerivedTables, Literal, Recipe
from dctcodec.jpeg.rebuild import check_recipe, rebuild
from dctcodec.limits import MAX_PIXELS


def unpack(container: Container, max_pixels: int, workers: int = 1) -> bytes:
    """The original bytes, checked against their hash."""
    budget = Budget(max_pixels)
    fingerprint, content = read_chunk(container, budget)
    if isinstance(content, Stored):
        jpeg = content.jpeg
    else:
        output = io.BytesIO()
        for piece in rebuild(check_recipe(content, budget), container.model, workers):
            if output.tell() + len(piece) > fingerprint.length:
                raise Damaged("the restored JPEG is longer than the original")
            output.write(piece)
        jpeg = output.getvalue()
    if Fingerprint.of(jpeg) != fingerprint:
        raise Damaged("the restored JPEG does not match the hash of the original")
    return jpeg


def unpack_headers(container: Container) -> bytes:
    """Enough of the original for a reader to find its size and metadata. Only thumbnails are decoded."""
    _, content = read_chunk(container, Budget(max_pixels=sys.maxsize))
    if isinstance(content, Stored):
        return content.jpeg
    return b"".join(filter(None, _header_pieces(content, container)))


def header_pieces(container: Container) -> list[bytes | None]:
    """The original up to the data of its first scan. Nothing if it is stored.

    None stands for a DHT segment that only follows from the coefficients.
    """
    _, content = read_chunk(container, Budget(max_pixels=sys.maxsize))
    return [] if isinstance(content, Stored) else list(_header_pieces(content, container))


def _header_pieces(recipe: Recipe, container: Container) -> Iterator[bytes | None]:
    thumbnails = Budget(MAX_PIXELS)
    for part in recipe.parts:
        if isinstance(part, CodedScan):
            yield bytes(Segment(SOS, part.header))
            return
        if isinstance(part, Recipe):
            yield from rebuild(check_recipe(part, thumbnails), container.model, workers=1)
        elif isinstance(part, DerivedTables):
            yield None
        else:
            yield part.data if isinstance(part, Literal) else bytes(part)


def peek_fingerprint(chunks: Iterable[Chunk]) -> Fingerprint | None:
    """The fingerprint at the start of the JPEG's chunk, whose payload may be cut short behind it."""
    for chunk in chunks:
        if chunk.kind in SCHEMA.known:
            return Fingerprint.read(Reader(chunk.payload, "the JPEG chunk"))
    return None
