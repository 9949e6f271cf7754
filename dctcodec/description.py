"""What can be said of a `.dct` file without decoding it."""

from dataclasses import dataclass
from typing import Literal

from dctcodec import codec, pixels
from dctcodec.container import Container, read_container
from dctcodec.images.picture import COLOUR_MODES, mode_name


@dataclass(frozen=True, kw_only=True)
class Info:
    """A field that does not apply, or that a stored JPEG's headers do not give, is None."""

    kind: Literal["jpeg", "pixels"]
    """A JPEG that comes back exactly, or an image that was encoded with loss."""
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


def describe(data: bytes) -> Info:
    container = read_container(data)
    return (_describe_jpeg if codec.holds_jpeg(container) else _describe_pixels)(container, len(data))


def _describe_pixels(container: Container, size: int) -> Info:
    header = pixels.describe(container)
    has_alpha = codec.alpha_payload(container, header) is not None
    return Info(
        kind="pixels",
        size=size,
        model=container.model.name,
        width=header.width,
        height=header.height,
        mode=mode_name(header.channels, has_alpha),
        depth=header.depth,
        subsampling=header.subsampling,
        quality=header.quality,
        tune=header.tune,
        metadata=codec.read_metadata(container).names(),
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
    )
