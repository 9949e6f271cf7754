"""From a container to the original JPEG, or to a description of it."""

import io
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from dctcodec.binary import Reader
from dctcodec.container import Chunk, Container
from dctcodec.errors import Damaged
from dctcodec.jpeg.chunks import SCHEMA, Fingerprint, Stored, read_chunk
from dctcodec.jpeg.frame import Frame, parse_frame
from dctcodec.jpeg.limits import Budget
from dctcodec.jpeg.markers import FRAMES, SOS, START_OF_IMAGE, Segment, segments_until_scan
from dctcodec.jpeg.parts import CodedScan, DerivedTables, Literal, Recipe
from dctcodec.jpeg.reasons import EXPLANATIONS, NotModelled
from dctcodec.jpeg.rebuild import check_recipe, rebuild
from dctcodec.limits import MAX_PIXELS

_SAMPLING_NAMES = {(2, 1): "422", (2, 2): "420", (1, 2): "440", (4, 1): "411"}


@dataclass(frozen=True)
class JpegInfo:
    """A stored file without a readable frame header has zeros for all that the header would tell."""

    length: int
    """Of the original file, in bytes."""
    width: int = 0
    height: int = 0
    components: int = 0
    depth: int = 0
    sampling: str = ""
    """A name like "420", or else each component's factors, like "2x2,2x1,1x2". Grey is "444"."""
    progressive: bool = False
    embedded: int = 0
    """How many JPEGs inside it are modelled too."""
    stored_reason: str | None = None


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
            reader = Reader(chunk.payload, "the JPEG chunk")
            return Fingerprint(reader.take(len(Fingerprint.of(b"").digest)), reader.varint())
    return None


def describe(container: Container) -> JpegInfo:
    """What the headers say. No coefficient is decoded."""
    budget = Budget(max_pixels=sys.maxsize)
    fingerprint, content = read_chunk(container, budget)
    if isinstance(content, Stored):
        reason = EXPLANATIONS.get(content.reason, f"reason {content.reason}")
        return replace(_describe_frame(fingerprint.length, _find_frame(content.jpeg)), stored_reason=reason)
    checked = check_recipe(content, budget)
    return replace(_describe_frame(fingerprint.length, checked.frame), embedded=checked.image_count - 1)


def _find_frame(jpeg: bytes) -> Frame | None:
    segments = (found.segment for found in segments_until_scan(jpeg, len(START_OF_IMAGE)))
    header = next((segment for segment in segments if segment.marker in FRAMES), None)
    try:
        return parse_frame(header) if header and jpeg.startswith(START_OF_IMAGE) else None
    except NotModelled:
        return None


def _describe_frame(length: int, frame: Frame | None) -> JpegInfo:
    if frame is None:
        return JpegInfo(length)
    count = len(frame.components)
    return JpegInfo(
        length, frame.width, frame.height, count, frame.depth, _sampling(frame), frame.progressive
    )


def _sampling(frame: Frame) -> str:
    factors = [(component.horizontal, component.vertical) for component in frame.components]
    if len(set(factors)) == 1:
        return "444"
    if factors[1:] == [(1, 1), (1, 1)] and factors[0] in _SAMPLING_NAMES:
        return _SAMPLING_NAMES[factors[0]]
    return ",".join(f"{horizontal}x{vertical}" for horizontal, vertical in factors)
