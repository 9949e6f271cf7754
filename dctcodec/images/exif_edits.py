"""The changes that a program made through Pillow's `getexif()`, carried over to Exif's own bytes.

`Image.Exif.tobytes` would write every entry anew, with guessed types and with `?` for text outside ASCII.
"""

import struct
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from PIL import Image

from dctcodec.images import exif
from dctcodec.images.exif import Directory, Entry

_IPTC = 33723
"""Not Exif, and Pillow warns when asked for it."""

Values = dict[int, Any]
"""Pillow's value for each tag. That of a further directory is again `Values`."""


def values_of(tags: Image.Exif, known: Mapping[int, Any]) -> Values:
    """`known` is what `tags` held at first: Pillow may still remember a directory that was deleted."""
    values = {tag: tags[tag] for tag in list(tags) if tag != _IPTC}
    for pointer in exif.CHILDREN[None]:
        if pointer in values:
            values[pointer] = _child(tags, pointer, values[pointer])
        elif pointer not in known and (added := getattr(tags, "_ifds", {}).get(pointer)):
            values[pointer] = dict(added)
    if exif.INTEROPERABILITY in (inner := values.get(exif.EXIF, {})):
        inner[exif.INTEROPERABILITY] = _child(tags, exif.INTEROPERABILITY, inner[exif.INTEROPERABILITY])
    return values


def values_in(data: bytes, xmp: bytes = b"") -> Values:
    """What `getexif()` gives for an image with this metadata, before any change."""
    image = Image.Image()
    image.info = {key: value for key, value in (("exif", data), ("xmp", xmp)) if value}
    try:
        return values_of(image.getexif(), {})
    except Exception:  # Pillow raises whatever broken data leads to
        return {}


def differ(first: object, second: object) -> bool:
    if isinstance(first, dict) and isinstance(second, dict):
        return first.keys() != second.keys() or any(differ(first[tag], second[tag]) for tag in first)
    return repr(first) != repr(second)  # 0/0 is common in Exif, and is not equal to itself


def edited(data: bytes, before: Values, after: Values) -> bytes:
    """`data` with the changes from `before` to `after`. It is written anew, so nothing deleted lingers."""
    if not differ(before, after):
        return data
    try:
        directory = exif.read_directory(data)
    except (ValueError, struct.error):
        directory = Directory()
    _apply(directory, before, after, None)
    return exif.write_exif(directory)


def _child(tags: Image.Exif, pointer: int, value: object) -> Values:
    if isinstance(value, dict):
        return dict(value)
    with suppress(Exception):  # as in `values_in`
        return dict(tags.get_ifd(pointer))
    return {}


def _apply(directory: Directory, before: Values, after: Values, parent: int | None) -> None:
    for tag in before.keys() | after.keys():
        old, new = before.get(tag), after.get(tag)
        if not differ(old, new):
            continue
        child = directory.children.get(tag, Directory(directory.order))
        directory.remove(tag)
        if isinstance(new, dict):
            _apply(child, old if isinstance(old, dict) else {}, new, tag)
            if new:
                directory.children[tag] = child
        elif new is not None:
            directory.entries[tag] = _entry(tag, new, directory.order, parent)


def _entry(tag: int, value: object, order: exif.ByteOrder, parent: int | None) -> Entry:
    if isinstance(value, str):
        with suppress(UnicodeError):  # Pillow reads UTF-8 as if it were Latin-1
            value = value.encode("latin-1").decode()
        return Entry(exif.ASCII, value.encode() + b"\0")
    # Pillow knows the usual type of a tag, given the directory that it is in.
    tags = Image.Exif()
    tags.endian = order
    holder = parent if parent in exif.CHILDREN[None] else None
    tags.update({holder: {tag: value}} if holder else {tag: value})
    written = exif.read_directory(tags.tobytes()[len(b"Exif\0\0") :])
    return (written.children[holder] if holder else written).entries[tag]
