"""How much memory an input may ask for."""

from dctcodec.errors import LimitExceeded

MAX_PIXELS = 300_000_000
"""The default limit on width times height."""

MAX_METADATA_BYTES = 64 << 20
"""The limit on an image's metadata once it is expanded."""


def check_pixels(width: int, height: int, max_pixels: int) -> None:
    if width * height > max_pixels:
        raise LimitExceeded(
            f"{width}x{height} is over the limit of {max_pixels:,} pixels (max_pixels raises it)"
        )
