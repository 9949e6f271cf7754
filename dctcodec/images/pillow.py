"""Between Pillow's images and ours."""

import importlib
import io
import logging
import threading
import warnings
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np
from PIL import Image, ImageFile, JpegImagePlugin, PngImagePlugin, UnidentifiedImageError

from dctcodec.errors import Damaged, LimitExceeded, Unsupported, explain
from dctcodec.images import signatures
from dctcodec.images.metadata import Metadata, valid_dpi
from dctcodec.images.picture import FLOAT_SAMPLES, Picture, Samples
from dctcodec.images.request import Request
from dctcodec.limits import MAX_METADATA_BYTES, MAX_PIXELS, check_pixels

EXIF_PREFIX = b"Exif\0\0"
# Pillow recognizes these, but has no decoder for them or would run another program on them.
NOT_READ = {"BUFR", "EPS", "GRIB", "HDF5", "MPEG", "PDF", "WMF"}

_BAND_PIXELS = 1 << 16
_PHOTOSHOP_IPTC = 0x0404
_SETTINGS_LOCK = threading.Lock()

# Without a handler, their remarks about harmless oddities go straight to standard error.
for _library in ("PIL", "imagecodecs"):
    logging.getLogger(_library).addHandler(logging.NullHandler())


@contextmanager
def own_limits(max_pixels: int) -> Iterator[None]:
    """Put our limits in place of Pillow's global ones for a while, and mute its warnings."""
    with _SETTINGS_LOCK, warnings.catch_warnings(action="ignore"):
        saved = Image.MAX_IMAGE_PIXELS, PngImagePlugin.MAX_TEXT_CHUNK
        # Pillow refuses at twice its setting. We check sizes first; it still guards images nested in others.
        Image.MAX_IMAGE_PIXELS, PngImagePlugin.MAX_TEXT_CHUNK = max_pixels, MAX_METADATA_BYTES
        try:
            yield
        except Image.DecompressionBombError as error:
            raise LimitExceeded(
                f"the image is over the limit of {max_pixels:,} pixels (--max-pixels raises it)"
            ) from error
        finally:
            Image.MAX_IMAGE_PIXELS, PngImagePlugin.MAX_TEXT_CHUNK = saved


def recognizes(file: BinaryIO) -> bool:
    try:
        with own_limits(MAX_PIXELS):
            return Image.open(file).format not in NOT_READ
    except LimitExceeded:
        return True
    except Exception:  # a file that only starts like an image leads to all sorts
        return False


def read(data: bytes, request: Request) -> Picture:
    with open_frame(data, request) as image:
        picture = from_pillow(image)
        if image.format == "MPO" and request.frame is None:
            return replace(picture, omissions=("only the main image is used; --frame chooses another",))
        return picture


def open_jpeg(data: bytes) -> ImageFile.ImageFile:
    """Not through `Image.open`, whose size limit is a global that a library must leave alone."""
    with _jpeg_errors():
        return JpegImagePlugin.JpegImageFile(io.BytesIO(data))


def read_jpeg(data: bytes, max_pixels: int) -> Picture:
    """What Pillow makes of a JPEG that was unpacked."""
    with closing(open_jpeg(data)) as image, _jpeg_errors():
        check_pixels(*image.size, max_pixels)
        omissions = ("only the JPEG's main image is written",) if "mp" in image.info else ()
        return replace(from_pillow(image), omissions=omissions)


@contextmanager
def _jpeg_errors() -> Iterator[None]:
    try:
        yield
    except (OSError, SyntaxError, ValueError) as error:
        raise Unsupported(
            f"Pillow cannot decode the JPEG inside ({explain(error)}); it can be restored"
        ) from error


def open_frame(data: bytes, request: Request) -> ImageFile.ImageFile:
    """Open a file at the requested frame, without loading its pixels."""
    if signatures.missing_reader(data):
        with suppress(ImportError):
            importlib.import_module("pillow_heif").register_heif_opener()
    try:
        image = Image.open(io.BytesIO(data))
    except UnidentifiedImageError:
        if signatures.is_jpeg(data) or data.startswith(signatures.PNG):
            raise Damaged("the image cannot be read: its header is broken or of a rare kind") from None
        raise Unsupported(signatures.describe_unknown(data)) from None
    if image.format in NOT_READ:
        raise Unsupported(f"{image.format} files are not supported")
    # Photoshop's frames are layers, and a camera's MPO frames are previews: both open at the whole picture.
    single = image.format == "PSD" or (image.format == "MPO" and request.frame is None)
    if frame := request.choose_frame(1 if single else getattr(image, "n_frames", 1)):
        image.seek(frame)
    check_pixels(*image.size, request.max_pixels)
    return image


def from_pillow(image: Image.Image) -> Picture:
    """The pixels as Pillow shows them, with the metadata of `image.info` that all formats share."""
    if image.mode == "F":
        raise Unsupported(FLOAT_SAMPLES)
    image.load()
    if image.mode.startswith("I"):
        picture = Picture.from_array(_deep_grey(image))
    else:
        mode = _plain_mode(image)
        picture = Picture.from_array(_copy_out(image, mode), cmyk=mode == "CMYK")
    # The profile of a Lab image does not describe the RGB that it has become.
    return replace(picture, metadata=from_info(image.info).without(["icc_profile"] * (image.mode == "LAB")))


def to_pillow(picture: Picture) -> Image.Image:
    """Pillow has 16 bits for plain grey only, so anything else is narrowed. No metadata is attached."""
    if picture.depth == 16 and picture.mode == "L":
        return Image.fromarray(picture.to_array().astype("<u2", copy=False))
    array = np.ascontiguousarray(picture.narrowed().to_array())
    return Image.frombuffer(picture.mode, picture.size, array, "raw", picture.mode, 0, 1)


def from_info(info: Mapping[Any, Any]) -> Metadata:
    """The metadata in a dictionary like `Image.info`. A value of the wrong type is ignored."""
    exif, resources = info.get("exif"), info.get("photoshop")
    return Metadata(
        icc_profile=as_bytes(info.get("icc_profile")),
        exif=as_bytes(exif.tobytes() if isinstance(exif, Image.Exif) else exif).removeprefix(EXIF_PREFIX),
        xmp=as_bytes(info.get("xmp")),
        iptc=as_bytes(resources.get(_PHOTOSHOP_IPTC)) if isinstance(resources, dict) else b"",
        comment=as_bytes(info.get("comment")),
        dpi=valid_dpi(info.get("dpi")),
    )


def to_info(metadata: Metadata) -> dict[str, Any]:
    """The metadata under the keys of `Image.info` and `Image.save`."""
    info = {
        "icc_profile": metadata.icc_profile,
        "exif": metadata.exif and EXIF_PREFIX + metadata.exif,
        "xmp": metadata.xmp,
        "comment": metadata.comment,
        "dpi": metadata.dpi,
    }
    return {key: value for key, value in info.items() if value}


def as_bytes(value: object) -> bytes:
    if isinstance(value, str):
        return value.encode()
    return bytes(value) if isinstance(value, bytes | bytearray) else b""


def _plain_mode(image: Image.Image) -> str:
    """The nearest of L, LA, RGB, RGBA and CMYK."""
    if image.mode == "CMYK":
        return "CMYK"
    if image.mode in ("P", "PA"):
        palette = image.getpalette("RGB") or []
        # A palette's ICC profile is an RGB one, which would not fit grey samples.
        grey = palette[0::3] == palette[1::3] == palette[2::3] and not image.info.get("icc_profile")
    else:
        grey = image.mode in ("1", "L", "LA", "La")
    return ("L" if grey else "RGB") + ("A" if image.has_transparency_data else "")


def _copy_out(image: Image.Image, mode: str) -> Samples:
    """A band at a time, because `numpy.asarray` holds two further copies of the whole image."""
    width, height = image.size
    array = np.empty((height, width, len(mode)), np.uint8)
    rows = max(1, _BAND_PIXELS // max(width, 1))
    for top in range(0, height if width else 0, rows):
        band = image.crop((0, top, width, min(top + rows, height)))
        if band.mode == "P" and mode == "LA":  # Pillow only applies a palette's alpha on the way to RGBA
            band = band.convert("RGBA")
        array[top : top + rows] = np.atleast_3d(np.asarray(band if band.mode == mode else band.convert(mode)))
    return array


def _deep_grey(image: Image.Image) -> Samples:
    wide = np.asarray(image)
    if wide.size and (wide.min() < 0 or wide.max() > 65535):
        raise Unsupported("samples outside 0 to 65535 are not supported")
    grey = wide.astype(np.uint16, copy=False)
    key = image.info.get("transparency")
    return np.dstack([grey, (grey != key) * np.uint16(65535)]) if isinstance(key, int) else grey
