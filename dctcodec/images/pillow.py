"""Between Pillow's images and ours."""

import io
import logging
import threading
import warnings
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np
from PIL import Image, ImageFile, JpegImagePlugin, PngImagePlugin, UnidentifiedImageError

from dctcodec.errors import Damaged, LimitExceeded, Unsupported, explain
from dctcodec.images import cicp, extras
from dctcodec.images.metadata import Metadata, PngChunk, valid_dpi
from dctcodec.images.picture import FLOAT_SAMPLES, Palette, Picture, Samples, bands
from dctcodec.images.request import Request
from dctcodec.limits import MAX_METADATA_BYTES, MAX_PIXELS, check_pixels

EXIF_PREFIX = b"Exif\0\0"
# Pillow recognizes these, but has no decoder for them or would run another program on them.
NOT_READ = {"BUFR", "EPS", "GRIB", "HDF5", "MPEG", "PDF", "WMF"}
INFO_FIELDS = ("icc_profile", "exif", "xmp", "comment", "dpi")
"""The fields of `Metadata` that `Image.info` and `Image.save` have under the same names."""

Info = Mapping[Any, Any]

_PHOTOSHOP_IPTC = 0x0404
_SETTINGS_LOCK = threading.Lock()

# Without a handler, their remarks about harmless oddities go straight to standard error.
for _library in ("PIL", "imagecodecs", "tifffile"):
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
                f"the image is over the limit of {max_pixels:,} pixels (max_pixels raises it)"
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


def open_jpeg(data: bytes) -> ImageFile.ImageFile:
    """Not through `Image.open`, whose size limit is a global that a library must leave alone."""
    with _jpeg_errors():
        return JpegImagePlugin.JpegImageFile(io.BytesIO(data))


def read_jpeg(data: bytes, max_pixels: int) -> Picture:
    """What Pillow makes of a JPEG that was unpacked."""
    from dctcodec.images.jpeg_survey import survey

    found = survey(data, max_pixels)
    with closing(open_jpeg(found.data)) as image, _jpeg_errors():
        check_pixels(*image.size, max_pixels)
        return from_pillow(image).noting(*found.faults, *extras.left_out(found.extras))


@contextmanager
def _jpeg_errors() -> Iterator[None]:
    try:
        yield
    except (OSError, SyntaxError, ValueError) as error:
        raise Unsupported(
            f"Pillow cannot decode the JPEG inside ({explain(error)}); it can be restored"
        ) from error


def open_file(data: bytes, name: str | None) -> ImageFile.ImageFile:
    """`name` is the format that the signature promises, if there is one."""
    try:
        image = Image.open(io.BytesIO(data))
    except UnidentifiedImageError:
        if name is None:
            raise
        raise Damaged(f"the image cannot be read as {name}: its header is broken or of a rare kind") from None
    if image.format in NOT_READ:
        raise Unsupported(f"{image.format} files are not supported")
    return image


def open_frame(data: bytes, request: Request, name: str | None) -> ImageFile.ImageFile:
    """Open a file at the requested frame, without loading its pixels."""
    image = open_file(data, name)
    if frame := request.choose_frame(getattr(image, "n_frames", 1)):
        image.seek(frame)
    check_pixels(*image.size, request.max_pixels)
    return image


def from_pillow(image: Image.Image, key: int | None = None) -> Picture:
    """The pixels as Pillow shows them, with the metadata of `image.info` that all formats share.

    `key` is the grey that is transparent, where Pillow has it wrong.
    """
    if image.mode == "F":
        raise Unsupported(FLOAT_SAMPLES)
    image.load()
    metadata = from_info(image.info)
    if image.mode in ("P", "PA"):
        return _from_palette(image, metadata)
    if image.mode in ("1", "L") or image.mode.startswith("I"):
        key = image.info.get("transparency") if key is None else key
        return replace(_from_grey(image, key), metadata=metadata)
    mode = "CMYK" if image.mode == "CMYK" else "LA" if image.mode in ("LA", "La") else "RGB"
    mode += "A" * (mode == "RGB" and image.has_transparency_data)
    picture = replace(Picture.from_array(_copy_out(image, mode), cmyk=mode == "CMYK"), metadata=metadata)
    if image.mode == "LAB":  # its profile does not describe the RGB that it has become
        picture = replace(picture, metadata=metadata.without(["icc_profile"]))
        return picture.altered("Lab is converted to sRGB")
    if image.mode in ("YCbCr", "HSV", "La", "RGBa"):
        return picture.altered(f"{image.mode} is converted to {mode}")
    return picture


def write(picture: Picture, format: str, options: Mapping[str, Any]) -> bytes:
    """With the picture's palette, or its single bit, if it has one."""
    if palette := picture.palette:
        image = Image.fromarray(np.ascontiguousarray(palette.indices, np.uint8))
        image.putpalette(palette.colours[:, :3].tobytes())
        options = {**options, "optimize": False}  # which would reorder it
        if palette.key is not None:
            image.info["transparency"] = palette.key
    else:
        image = Image.fromarray(picture.samples[..., 0] > 0) if picture.is_bilevel else to_pillow(picture)
    file = io.BytesIO()
    image.save(file, format, **options, **to_info(picture.metadata))
    return file.getvalue()


def to_pillow(picture: Picture) -> Image.Image:
    """Pillow has 16 bits for plain grey only, so anything else is narrowed. No metadata is attached."""
    if picture.depth == 16 and picture.mode == "L":
        return Image.fromarray(picture.to_array().astype("<u2", copy=False))
    array = np.ascontiguousarray(picture.narrowed().to_array())
    return Image.frombuffer(picture.mode, picture.size, array, "raw", picture.mode, 0, 1)


def from_info(info: Info) -> Metadata:
    """The metadata in a dictionary like `Image.info`. A value of the wrong type is ignored."""
    exif, resources = info.get("exif"), info.get("photoshop")
    return Metadata(
        icc_profile=as_bytes(info.get("icc_profile")),
        exif=as_bytes(exif.tobytes() if isinstance(exif, Image.Exif) else exif).removeprefix(EXIF_PREFIX),
        xmp=as_bytes(info.get("xmp")),
        iptc=as_bytes(resources.get(_PHOTOSHOP_IPTC)) if isinstance(resources, dict) else b"",
        comment=as_bytes(info.get("comment")),
        dpi=valid_dpi(info.get("dpi")),
        png=_colour_codes(info),
    )


def to_info(metadata: Metadata) -> dict[str, Any]:
    """The metadata under the keys of `Image.info` and `Image.save`."""
    info = {name: getattr(metadata, name) for name in INFO_FIELDS}
    info |= {"exif": metadata.exif and EXIF_PREFIX + metadata.exif, "cicp": metadata.chunk(cicp.KIND)}
    return {key: value for key, value in info.items() if value}


def as_bytes(value: object) -> bytes:
    if isinstance(value, str):
        return value.encode()
    return bytes(value) if isinstance(value, bytes | bytearray) else b""


def _colour_codes(info: Info) -> tuple[PngChunk, ...]:
    if "cicp" in info:
        codes = info["cicp"]
        return (PngChunk(cicp.KIND, codes),) if isinstance(codes, bytes) and len(codes) == 4 else ()
    if isinstance(nclx := info.get("nclx_profile"), dict):  # from pillow-heif
        codes = (nclx.get(name, 0) for name in ("color_primaries", "transfer_characteristics"))
        return cicp.chunks(*codes, has_profile=bool(info.get("icc_profile")))
    return ()


def _copy_out(image: Image.Image, mode: str) -> Samples:
    """A band at a time, because `numpy.asarray` holds two further copies of the whole image."""
    array = np.empty((image.height, image.width, len(mode)), np.uint8)
    for rows in bands(image.size) if image.width else ():
        band = image.crop((0, rows.start, image.width, rows.stop))
        array[rows] = np.atleast_3d(np.asarray(band if band.mode == mode else band.convert(mode)))
    return array


def _from_palette(image: Image.Image, metadata: Metadata) -> Picture:
    colours = np.array(image.getpalette("RGBA") or (), np.uint8).reshape(-1, 4)
    key = image.info.get("transparency")
    alphas = b"\xff" * key + b"\0" if isinstance(key, int) and key < 256 else as_bytes(key)
    if isinstance(key, int) and len(colours) < len(alphas):  # a GIF's may lie beyond its colours
        colours = np.vstack([colours, np.zeros((len(alphas) - len(colours), 4), np.uint8)])
    colours[: len(alphas), 3] = np.frombuffer(alphas, np.uint8)[: len(colours)]
    array = _copy_out(image, image.mode)
    has_alpha = image.mode == "P" and image.has_transparency_data
    picture = Picture.from_palette(Palette(colours[:, : 3 + has_alpha], array[..., 0]), metadata)
    return picture.with_alpha(array[..., 1]) if image.mode == "PA" else picture


def _from_grey(image: Image.Image, key: object) -> Picture:
    if image.mode in ("1", "L"):
        grey = _copy_out(image, "L")[..., 0]
    else:
        wide = np.asarray(image)
        if wide.size and (wide.min() < 0 or wide.max() > 65535):
            raise Unsupported("samples outside 0 to 65535 are not supported")
        grey = wide.astype(np.uint16, copy=False)
    picture = replace(Picture.from_array(grey), bits=1 if image.mode == "1" else None)
    if not isinstance(key, int):
        return picture
    if image.mode == "1" and key:  # Pillow 11 gives a white key as 1, and white pixels as 255
        key = 255
    return replace(picture, alpha=(grey != key) * grey.dtype.type(picture.white))
