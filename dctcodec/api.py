"""The public functions. A bad argument raises `TypeError` or `ValueError`, and bad data `Error`."""

from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from dctcodec import codec
from dctcodec.container import read_container
from dctcodec.description import Info, describe
from dctcodec.errors import WrongType
from dctcodec.images import Picture
from dctcodec.limits import MAX_PIXELS, check_pixels
from dctcodec.pixels.settings import Settings, check_choice, settings_from
from dctcodec.registry import MODEL_NAMES

if TYPE_CHECKING:
    from PIL.Image import Image

__all__ = ["Info", "decode", "encode", "info", "pack_jpeg", "register_pillow", "unpack_jpeg"]

Buffer = bytes | bytearray | memoryview


class _DefaultQuality(int):
    """Tells the default from the same value given, which `lossless` refuses."""


class _DefaultTune(str):
    __slots__ = ()


_QUALITY, _TUNE = _DefaultQuality(Settings.quality), _DefaultTune(Settings.tune)


def encode(
    image: "NDArray[Any] | Image",
    *,
    lossless: bool = False,
    quality: int = _QUALITY,
    model: str = "standard",
    tune: str = _TUNE,
    subsampling: str | None = None,
    target_size: int | None = None,
    target_psnr: float | None = None,
    strip: bool = False,
    max_pixels: int = MAX_PIXELS,
    workers: int = 1,
) -> bytes:
    """Compress an image, and return the `.dct` file.

    `image` is a Pillow image, or a `uint8` or `uint16` array: `[height, width]` for grey, or
    `[height, width, channels]` for grey, grey and alpha, RGB or RGBA. Alpha is kept exactly, and so is a
    Pillow image's metadata unless `strip` is set. `target_size` (bytes) or `target_psnr` (dB) takes the
    place of `quality`.

    With `lossless`, every sample is kept, and the options for loss are errors. Without it, graphics are kept
    exactly too if that takes fewer bytes, unless the tune is `jpeg`.
    """
    given: dict[str, object] = {
        "lossless": lossless,
        "model": model,
        "subsampling": subsampling,
        "target_size": target_size,
        "target_psnr": target_psnr,
    }
    if quality is not _QUALITY:
        given["quality"] = quality
    if tune is not _TUNE:
        given["tune"] = tune
    settings = settings_from(given)
    _check_counts(max_pixels=max_pixels, workers=workers)
    picture = _as_picture(image, max_pixels)
    return codec.encode_picture(picture.stripped() if strip else picture, settings, workers)


def decode(data: Buffer, *, max_pixels: int = MAX_PIXELS, workers: int = 1) -> NDArray[Any]:
    """The pixels of a `.dct` file, shaped as `encode` takes them; `info` tells CMYK from RGBA.

    For a packed JPEG they are the pixels that Pillow gives for the original. The Exif orientation is not
    applied.
    """
    _check_counts(max_pixels=max_pixels, workers=workers)
    return codec.decode_picture(read_container(_as_bytes(data)), max_pixels, workers).to_array()


def pack_jpeg(
    jpeg: Buffer, *, model: str = "standard", max_pixels: int = MAX_PIXELS, workers: int = 1
) -> bytes:
    """Recompress a JPEG file without loss. The result has been unpacked and compared with `jpeg`."""
    check_choice("model", model, MODEL_NAMES)
    _check_counts(max_pixels=max_pixels, workers=workers)
    return codec.pack_jpeg(_as_bytes(jpeg), model, max_pixels, workers)


def unpack_jpeg(data: Buffer, *, max_pixels: int = MAX_PIXELS, workers: int = 1) -> bytes:
    """The very bytes that `pack_jpeg` was given, checked against their hash."""
    _check_counts(max_pixels=max_pixels, workers=workers)
    return codec.unpack_jpeg(read_container(_as_bytes(data)), max_pixels, workers)


def info(data: Buffer) -> Info:
    """What a `.dct` file holds. This checks the checksums and decodes no pixels."""
    return describe(_as_bytes(data))


def register_pillow() -> None:
    """Let `PIL.Image.open` read `.dct` files and `Image.save` write them."""
    from dctcodec import pillow_plugin

    pillow_plugin.register()


def _as_picture(image: object, max_pixels: int) -> Picture:
    if isinstance(image, np.ndarray):
        picture = Picture.from_array(image)
        check_pixels(*picture.size, max_pixels)
        return picture
    from PIL.Image import Image

    from dctcodec.images import opened

    if not isinstance(image, Image):
        raise TypeError(f"image must be a numpy array or a Pillow image, not {type(image).__name__}")
    check_pixels(*image.size, max_pixels)
    return opened.from_image(image, {})


def _as_bytes(data: Buffer) -> bytes:
    if isinstance(data, bytes):
        return data
    try:
        return memoryview(data).tobytes()
    except TypeError:
        raise TypeError(f"expected the bytes of a file, not {type(data).__name__}") from None


def _check_counts(**counts: object) -> None:
    for name, count in counts.items():
        if not isinstance(count, Integral) or count < 1:
            error = ValueError if isinstance(count, Integral) else WrongType
            raise error(f"{name} must be a positive whole number, not {count!r}")
