"""A Pillow image that a program hands over: its pixels as Pillow shows them, and the metadata of its file."""

import os
import struct
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from PIL import Image
from PIL.ExifTags import Base as Tag

from dctcodec.errors import Error
from dctcodec.images import cicp, exif, exif_edits, heif, orientation, pillow, png, signatures, tiff_tags, xmp
from dctcodec.images.exif_edits import Values
from dctcodec.images.metadata import Metadata
from dctcodec.images.picture import Picture

_BROKEN = (Error, ValueError, LookupError, struct.error)
"""What a source file may raise that has changed since Pillow opened it."""


def from_image(image: Image.Image, keywords: Mapping[str, Any]) -> Picture:
    """`keywords` are those of `Image.save`, and win over the image's own metadata."""
    source = _source(image)
    picture = png.pixels_of(image, source) if image.format == "PNG" else pillow.from_pillow(image)
    metadata = png.with_chunks_of(picture.metadata, image, source)
    if image.format == "TIFF" and metadata.dpi == (1, 1):  # Pillow's stand-in for no resolution
        metadata = replace(metadata, dpi=None)
    if image.format == "TIFF" and hasattr(image, "tag_v2"):
        metadata = _with_tiff_tags(metadata, image, source)
    elif (tags := getattr(image, "_exif", None)) is not None:
        before = exif_edits.values_in(_loaded_from(tags), metadata.xmp)
        metadata = _edited(metadata, before, exif_edits.values_of(tags, before))
    if image.format == "AVIF" and source and "cicp" not in image.info:
        with suppress(*_BROKEN):
            metadata = replace(metadata, png=heif.describe(source).colour)
    return replace(picture, metadata=_with_keywords(metadata, keywords, image))


def _source(image: Image.Image) -> bytes:
    """The file behind an image, for what Pillow does not pass on. Empty if it is out of reach."""
    if image.format not in ("AVIF", "PNG", "TIFF"):
        return b""
    files: list[Any] = [getattr(image, name, None) for name in ("fp", "_fp")]
    for file in files:
        with suppress(AttributeError, OSError, ValueError):  # there is none, or it is closed
            position = file.tell()
            file.seek(0)
            data: bytes = file.read()
            file.seek(position)
            if signatures.format_of(data) == image.format:
                return data
    if os.path.isfile(path := getattr(image, "filename", "")):
        with suppress(OSError), open(path, "rb") as reopened:
            if signatures.format_of(data := reopened.read()) == image.format:
                return data
    return b""


def _loaded_from(tags: Image.Exif) -> bytes:
    """Not `info["exif"]`, which the program may have replaced or deleted since."""
    return pillow.as_bytes(getattr(tags, "_loaded_exif", None)).removeprefix(pillow.EXIF_PREFIX)


def _edited(metadata: Metadata, before: Values, after: Values) -> Metadata:
    """The copies that XMP and PNG text hold of Exif must not bring back what was taken out."""
    if not exif_edits.differ(before, after):
        return metadata
    packet = metadata.xmp
    for tag, names in ((exif.GPS, rb"exif:GPS\w++"), (orientation.TAG, orientation.PROPERTY)):
        if exif_edits.differ(before.get(tag), after.get(tag)):
            packet = xmp.without(packet, names)
    chunks = tuple(chunk for chunk in metadata.png if not png.repeats_exif(chunk))
    return replace(metadata, exif=exif_edits.edited(metadata.exif, before, after), xmp=packet, png=chunks)


def _with_tiff_tags(metadata: Metadata, image: Any, source: bytes) -> Metadata:
    """Pillow leaves a TIFF's Exif and IPTC out of `info`, and turns its pixels but not its resolution."""
    page = exif.Directory()
    with suppress(*_BROKEN):
        page = exif.read_directory(source, image.tag_v2.offset)
    stored = tiff_tags.metadata_of(page)
    if orientation.swaps_sides(stored.orientation()):
        metadata = metadata.transposed()
    if Tag.IPTCNAA in image.tag_v2:
        metadata = replace(metadata, iptc=stored.iptc, iptc_as_long=stored.iptc_as_long)
    if metadata.exif:  # the program's own
        return metadata
    before = exif_edits.values_in(stored.exif)
    after = {
        tag: value
        for tag, value in exif_edits.values_of(image.getexif(), before).items()
        if isinstance(value, dict)
        or tiff_tags.describes_picture(tag, value.encode() if isinstance(value, str) else None)
    }
    if after.get(orientation.TAG) == 1:  # Pillow has dropped any other value, on turning the pixels
        del after[orientation.TAG]
    return _edited(replace(metadata, exif=stored.exif), before, after)


def _with_keywords(metadata: Metadata, keywords: Mapping[str, Any], image: Image.Image) -> Metadata:
    tags = keywords.get("exif")
    given = pillow.from_info({**keywords, "exif": None} if isinstance(tags, Image.Exif) else keywords)
    changes = {name: getattr(given, name) for name in pillow.INFO_FIELDS if name in keywords}
    if "photoshop" in keywords:  # as in `save(..., **original.info)`
        changes["iptc"] = given.iptc
    if isinstance(tags, Image.Exif):
        if image.format == "TIFF" and tags is getattr(image, "_exif", None):
            del changes["exif"]
        else:
            before = exif_edits.values_in(loaded := _loaded_from(tags))
            changes["exif"] = exif_edits.edited(loaded, before, exif_edits.values_of(tags, before))
    chunks = metadata.png
    if "exif" in keywords:
        chunks = tuple(chunk for chunk in chunks if not png.repeats_exif(chunk))
    if "cicp" in keywords:
        chunks = (*given.png, *(chunk for chunk in chunks if chunk.kind != cicp.KIND))
    return replace(metadata, **changes, png=chunks)
