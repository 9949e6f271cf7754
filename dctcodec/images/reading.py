"""Read any image file. Each format's reader, and the library behind it, is imported when it is needed."""

import importlib
import os
from collections.abc import Callable

from dctcodec.errors import Damaged, Error, Unsupported, explain, needs_package
from dctcodec.images import signatures
from dctcodec.images.picture import FLOAT_SAMPLES, Picture
from dctcodec.limits import MAX_PIXELS

_READERS = {
    "AVIF": "avif",
    "HEIC": "heic",
    "JPEG": "jpeg",
    "JPEG 2000": "jpeg2000",
    "JPEG XL": "jxl",
    "PAM": "pnm",
    "PNG": "png",
    "PSD": "psd",
    "TIFF": "tiff",
}
"""The module for each format. It has a function `read`."""
_REFUSALS = {"raw": signatures.CAMERA_RAW, "PFM": FLOAT_SAMPLES}


def read_image(
    source: str | os.PathLike[str] | bytes, *, frame: int | None = None, max_pixels: int = MAX_PIXELS
) -> Picture:
    """Read the image at a path, or in bytes. The format is known by content.

    `frame` counts from 0, and must be given for an animation or a file of several pages.
    """
    from dctcodec.images import pillow, pnm
    from dctcodec.images.request import Request

    if isinstance(source, bytes):
        data = source
    else:
        with open(source, "rb") as file:
            data = file.read()

    name = signatures.format_of(data) or ""
    if name in _REFUSALS:
        raise Unsupported(_REFUSALS[name])
    module = "pnm" if pnm.accepts(data) else _READERS.get(name, "others")
    try:
        read: Callable[[bytes, Request], Picture] = importlib.import_module(f"{__package__}.{module}").read
        with pillow.own_limits(max_pixels):
            return read(data, Request(frame, max_pixels))
    except ModuleNotFoundError as error:
        raise needs_package(f"reading this {name or 'image'}", error) from error
    except (Error, MemoryError, ImportError):
        raise
    except NotImplementedError as error:
        raise Unsupported(
            f"this variant of {name or 'its format'} is not supported: {explain(error)}"
        ) from error
    except Exception as error:  # the libraries raise a dozen types for a broken file
        raise Damaged(f"the image cannot be read{name and ' as ' + name}: {explain(error)}") from error
