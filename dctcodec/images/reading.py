"""Read any image file. Pillow does most of it, and is only imported then."""

import os

from dctcodec.errors import Damaged, Error, explain
from dctcodec.images import signatures
from dctcodec.images.picture import Picture
from dctcodec.images.request import Request
from dctcodec.limits import MAX_PIXELS


def read_image(
    source: str | os.PathLike[str] | bytes, *, frame: int | None = None, max_pixels: int = MAX_PIXELS
) -> Picture:
    """Read the image at a path, or in bytes. The format is known by content.

    `frame` counts from 0, and must be given for an animation or a file of several pages.
    """
    from dctcodec.images import pillow, png, pnm, tiff

    if isinstance(source, bytes):
        data = source
    else:
        with open(source, "rb") as file:
            data = file.read()

    if data.startswith(signatures.PNG):
        read = png.read
    elif data.startswith(signatures.TIFF):
        read = tiff.read
    elif pnm.accepts(data):
        read = pnm.read
    else:
        read = pillow.read
    try:
        with pillow.own_limits(max_pixels):
            return read(data, Request(frame, max_pixels))
    except (Error, MemoryError, ImportError):
        raise
    except Exception as error:  # Pillow and imagecodecs raise a dozen types for a broken file
        raise Damaged(f"the image cannot be read: {explain(error)}") from error
