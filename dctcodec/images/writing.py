"""Write a picture in any format, and say what the format has no place for."""

import io
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from dctcodec.errors import Error, Unsupported, explain
from dctcodec.images.metadata import PNG_CHUNKS
from dctcodec.images.picture import Picture


@dataclass(frozen=True)
class Format:
    """What a format holds, as we write it."""

    name: str
    """Pillow's name for it."""
    modes: tuple[str, ...] = ("L", "RGB")
    deep: bool = False
    metadata: tuple[str, ...] = ()
    options: Mapping[str, Any] = field(default_factory=dict)
    caveat: str | None = None


@dataclass(frozen=True)
class ImageFile:
    data: bytes
    losses: tuple[str, ...]
    """What could not be written, in words for the user."""


_WITH_ALPHA = ("L", "LA", "RGB", "RGBA")
_PHOTO = ("icc_profile", "exif", "xmp")
_FRAGILE = ("exif", "xmp", "comment", "dpi", "icc_profile")
_LOSSY = "adds a loss of its own"
_SCALED = "scales the image to icon sizes"

PNG = Format("PNG", _WITH_ALPHA, True, (*_PHOTO, "dpi", "comment", *(kind.decode() for kind in PNG_CHUNKS)))
TIFF = Format("TIFF", (*_WITH_ALPHA, "CMYK"), True, (*_PHOTO, "dpi", "iptc"))
PNM = Format("PPM", deep=True)
JPEG = Format("JPEG", ("L", "RGB", "CMYK"), False, (*_PHOTO, "dpi", "comment"), {"quality": 95}, _LOSSY)
_FORMATS = (
    *(PNG, TIFF, PNM, JPEG, replace(JPEG, name="MPO")),
    Format("AVIF", ("L", "RGB", "RGBA"), metadata=_PHOTO, options={"quality": 90}, caveat=_LOSSY),
    Format("BMP", metadata=("dpi",)),
    Format("GIF", metadata=("comment",), caveat="holds 256 colours at most"),
    Format("ICNS", ("RGB", "RGBA"), caveat=_SCALED),
    Format("ICO", _WITH_ALPHA, caveat=_SCALED),
    Format("JPEG2000", _WITH_ALPHA),
    Format("PDF", ("L", "RGB", "CMYK"), metadata=("dpi",), options={"quality": 95}, caveat=_LOSSY),
    Format("QOI", ("RGB", "RGBA")),
    Format("TGA", _WITH_ALPHA),
    Format("WEBP", ("RGB", "RGBA"), metadata=_PHOTO, options={"lossless": True, "exact": True}),
)
# The common extensions, so that naming one does not load all of Pillow's plugins.
_EXTENSIONS = {
    **dict.fromkeys([".jpg", ".jpeg", ".jpe", ".jfif", ".mpo"], JPEG),
    **dict.fromkeys([".ppm", ".pgm", ".pnm"], PNM),
    **dict.fromkeys([".tif", ".tiff"], TIFF),
    ".png": PNG,
}
_LABELS = {"icc_profile": "the ICC profile", "exif": "Exif", "xmp": "XMP", "iptc": "IPTC", "dpi": "DPI"}
_LABELS |= {"comment": "the comment", "tEXt": "PNG text", "zTXt": "PNG text", "iTXt": "PNG text"}


def format_for(extension: str) -> Format | None:
    """The format that a file name's extension, such as `.png`, stands for."""
    extension = extension.lower()
    if extension in _EXTENSIONS:
        return _EXTENSIONS[extension]
    from PIL import Image

    name = Image.registered_extensions().get(extension)
    if name is None or name not in Image.SAVE:
        return None
    return next((known for known in _FORMATS if known.name == name), Format(name))


def write_image(picture: Picture, format: Format) -> ImageFile:
    losses = [f"{format.name} {format.caveat}"] if format.caveat else []
    picture = _fit_pixels(picture, format, losses)
    # Broken or oversized metadata must not stand between a user and the pixels: try without each kind.
    held = {name for name in picture.metadata.names() if name in format.metadata}
    for kept in (held, *(held - {name} for name in _FRAGILE if name in held), held - set(_FRAGILE)):
        try:
            return _write_keeping(kept, picture, format, tuple(losses))
        except (Error, MemoryError, ImportError):
            raise
        except Exception as error:  # Pillow raises a dozen types for what it cannot write
            cause = explain(error)
    raise Unsupported(f"cannot write {format.name}: {cause}")


def _fit_pixels(picture: Picture, format: Format, losses: list[str]) -> Picture:
    if picture.depth == 16 and not format.deep:
        picture = picture.narrowed()
        losses.append(f"16 bits are narrowed to 8 for {format.name}")
    if picture.alpha is not None and "RGBA" not in format.modes:
        picture = replace(picture, alpha=None)
        losses.append(f"alpha is dropped: {format.name} has no place for it")
    if picture.mode in format.modes:
        return picture
    if picture.mode == "CMYK":
        losses.append(f"CMYK is converted to {'8-bit ' * (picture.depth == 16)}RGB for {format.name}")
    if picture.metadata.icc_profile:
        losses.append("the ICC profile is dropped: it does not describe RGB")
    return _as_rgb(picture)


def _as_rgb(picture: Picture) -> Picture:
    from dctcodec.images import pillow

    image = pillow.to_pillow(picture).convert("RGB" if picture.alpha is None else "RGBA")
    return replace(pillow.from_pillow(image), metadata=replace(picture.metadata, icc_profile=b""))


def _write_keeping(kept: set[str], picture: Picture, format: Format, losses: tuple[str, ...]) -> ImageFile:
    # Nothing is lost with `maxval`: the samples are at full range.
    dropped = [name for name in picture.metadata.names() if name not in kept and name != "maxval"]
    if dropped:
        labels = dict.fromkeys(_LABELS.get(name, name) for name in dropped)
        losses += (f"not written to {format.name}: {', '.join(labels)}",)
    if "exif" in dropped and picture.metadata.orientation() != 1:
        picture = picture.upright()
        losses += ("the pixels are turned as the Exif orientation says",)
    return ImageFile(_serialize(replace(picture, metadata=picture.metadata.without(dropped)), format), losses)


def _serialize(picture: Picture, format: Format) -> bytes:
    if format.name == PNM.name:
        from dctcodec.images import pnm

        return pnm.write(picture)
    from dctcodec.images import pillow, png, tiff

    if format.name == PNG.name:
        return png.write(picture)
    if format.name == TIFF.name:
        return tiff.write(picture)
    file = io.BytesIO()
    pillow.to_pillow(picture).save(file, format.name, **format.options, **pillow.to_info(picture.metadata))
    return file.getvalue()
