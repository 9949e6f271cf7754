"""What can be said of a `.dct` file without decoding it."""

from dataclasses import dataclass
from typing import Literal

from dctcodec import codec, pictures
from dctcodec.container import Container, read_container
from dctcodec.images.picture import COLOUR_MODES
from dctcodec.lossless.header import ExactHeader


@dataclass(frozen=True, kw_only=True)
class Info:
    """A field that does not apply, or that a stored JPEG's headers do not give, is None."""

    kind: Literal["jpeg", "pixels"]
    """A JPEG that comes back exactly, or the pixels of an image."""
    size: int
    """Of the `.dct` file, in bytes."""
    model: str
    width: int | None
    height: int | None
    mode: str | None
    """L, LA, RGB, RGBA or CMYK."""
    depth: int | None
    """Bits a sample."""
    subsampling: str | None
    quality: int | None = None
    tune: str | None = None
    metadata: tuple[str, ...] | None = None
    """The kinds of metadata that are kept. A JPEG's is kept whole, and is not looked into."""
    original_size: int | None = None
    progressive: bool | None = None
    stored_reason: str | None = None
    """Why a JPEG is stored as it is, and not modelled."""
    lossless: bool = False
    """Whether the file gives back what it was made from: a JPEG's bytes, or every sample."""


def describe(data: bytes) -> Info:
    container = read_container(data)
    return (_describe_jpeg if codec.holds_jpeg(container) else _describe_pixels)(container, len(data))


def _describe_pixels(container: Container, size: int) -> Info:
    header = pictures.read_header(container)
    return Info(
        kind="pixels",
        size=size,
        model=container.model.name,
        width=header.width,
        height=header.height,
        mode=pictures.read_mode(container, header),
        depth=header.depth,
        subsampling=header.subsampling,
        quality=header.quality,
        tune=header.tune,
        metadata=pictures.read_metadata(container).names(),
        lossless=isinstance(header, ExactHeader),
    )


def _describe_jpeg(container: Container, size: int) -> Info:
    from dctcodec import jpeg

    found = jpeg.describe(container)
    return Info(
        kind="jpeg",
        size=size,
        model=container.model.name,
        width=found.width or None,
        height=found.height or None,
        mode=COLOUR_MODES.get(found.components),
        depth=found.depth or None,
        subsampling=found.sampling or None,
        original_size=found.length,
        progressive=found.progressive if found.components else None,
        stored_reason=found.stored_reason,
        lossless=True,
    )
