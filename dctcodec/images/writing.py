"""Write a picture in any format, and say what the format has no place for."""

import importlib
from dataclasses import dataclass, replace

from dctcodec.errors import Error, Unsupported, explain, needs_package
from dctcodec.images import orientation
from dctcodec.images.fitting import PROFILE_DROPPED, fit
from dctcodec.images.formats import AVIF, DEEP_AVIF, JPEG, PNG, PNM, TIFF, Format, format_for
from dctcodec.images.picture import Picture

__all__ = ["JPEG", "PNG", "PNM", "TIFF", "Format", "ImageFile", "format_for", "write_image"]


@dataclass(frozen=True)
class ImageFile:
    data: bytes
    losses: tuple[str, ...]
    """What could not be written, in words for the user."""
    exact: bool
    """Whether the samples are the picture's, whatever became of its metadata."""


_FRAGILE = ("exif", "xmp", "comment", "dpi", "icc_profile", "cICP")
_LABELS = {"icc_profile": "the ICC profile", "exif": "Exif", "xmp": "XMP", "iptc": "IPTC", "dpi": "DPI"}
_LABELS |= {"comment": "the comment", "tEXt": "PNG text", "zTXt": "PNG text", "iTXt": "PNG text"}
_LABELS |= {"cICP": "the colour space (cICP)"}


def write_image(picture: Picture, format: Format) -> ImageFile:
    if format == AVIF and _needs_deep_avif(picture):
        format = DEEP_AVIF
    losses = [f"{format.name} {format.caveat}"] if format.caveat else []
    picture = _in_a_form_of(format, fit(picture, format, losses))
    # Broken or oversized metadata must not stand between a user and the pixels: try without each kind.
    held = {name for name in picture.metadata.names() if name in format.metadata}
    for kept in (held, *(held - {name} for name in _FRAGILE if name in held), held - set(_FRAGILE)):
        try:
            return _write_keeping(kept, picture, format, tuple(losses))
        except ModuleNotFoundError as error:
            raise needs_package(f"writing this image as {format.name}", error) from error
        except (Error, MemoryError, ImportError):
            raise
        except Exception as error:  # Pillow raises a dozen types for what it cannot write
            cause = explain(error)
    raise Unsupported(f"cannot write {format.name}: {cause}")


def _needs_deep_avif(picture: Picture) -> bool:
    """One library writes AVIF's depth and another its metadata. Only for HDR does depth matter more."""
    from dctcodec.images import cicp

    at_stake = {*picture.metadata.names()} & {*AVIF.metadata} - {*DEEP_AVIF.metadata}
    return picture.depth == 16 and (cicp.is_hdr(picture.metadata) or not at_stake)


def _in_a_form_of(format: Format, picture: Picture) -> Picture:
    """Without a palette or a single bit, if the format has none. The samples say the same."""
    if picture.palette:
        loses_alpha = picture.alpha is not None and not format.palette_alpha
        fits = len(picture.palette.colours) <= format.palette_entries and not loses_alpha
        return picture if fits else replace(picture, palette=None, bits=None)
    return replace(picture, bits=None) if picture.is_bilevel and "1" not in format.modes else picture


def _write_keeping(kept: set[str], picture: Picture, format: Format, losses: tuple[str, ...]) -> ImageFile:
    exact = set(losses) <= {PROFILE_DROPPED}
    # Nothing is lost with `maxval`: the samples are at full range.
    dropped = [name for name in picture.metadata.names() if name not in kept and name != "maxval"]
    if dropped:
        labels = dict.fromkeys(_LABELS.get(name, name) for name in dropped)
        losses += (f"not written to {format.name}: {', '.join(labels)}",)
    carrier = "exif" if orientation.in_exif(picture.metadata.exif) else "xmp"
    if carrier in dropped or "exif" in dropped:
        if picture.metadata.orientation() != 1:
            losses += (f"the pixels are turned as the {_LABELS[carrier]} orientation says",)
        picture = picture.upright()
    return ImageFile(
        _serialize(replace(picture, metadata=picture.metadata.without(dropped)), format), losses, exact
    )


def _serialize(picture: Picture, format: Format) -> bytes:
    if format.writer is None:
        from dctcodec.images import pillow

        return pillow.write(picture, format.name, format.options)
    module, function = format.writer.split(".")
    data: bytes = getattr(importlib.import_module(f"{__package__}.{module}"), function)(picture)
    return data
