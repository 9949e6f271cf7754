"""What a packed JPEG's headers say of it."""

import sys
from dataclasses import dataclass, replace

from dctcodec.container import Container
from dctcodec.jpeg.chunks import Stored, read_chunk
from dctcodec.jpeg.frame import Frame, parse_frame
from dctcodec.jpeg.limits import Budget
from dctcodec.jpeg.markers import FRAMES, START_OF_IMAGE, segments_until_scan
from dctcodec.jpeg.reasons import EXPLANATIONS, NotModelled
from dctcodec.jpeg.rebuild import check_recipe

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
