"""Which way up an image is meant to be seen: Exif's numbers 1 to 8, where 1 is as it is stored."""

import struct
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dctcodec.images import xmp

TAG = 0x0112
PROPERTY = rb"tiff:Orientation"
_LONG = 4


def in_exif(exif: bytes) -> int | None:
    """None if the tag is absent or broken."""
    found = _locate(exif)
    value = found[0].unpack_from(exif, found[1])[0] if found else 0
    return value if 1 <= value <= 8 else None


def in_xmp(packet: bytes) -> int | None:
    value = xmp.number(packet, PROPERTY)
    return value if value and value <= 8 else None


def reset_exif(exif: bytes) -> bytes:
    """With an orientation of 1, and every other byte in its place."""
    if not (found := _locate(exif)):
        return exif
    number, position = found
    return exif[:position] + number.pack(1) + exif[position + number.size :]


def swaps_sides(orientation: int) -> bool:
    return orientation >= 5


def turn(array: NDArray[Any], orientation: int) -> NDArray[Any]:
    if swaps_sides(orientation):
        array = array.swapaxes(0, 1)
    if orientation in (2, 3, 6, 7):
        array = array[:, ::-1]
    if orientation in (3, 4, 7, 8):
        array = array[::-1]
    return np.ascontiguousarray(array)


def _locate(exif: bytes) -> tuple[struct.Struct, int] | None:
    """The type of the tag's value, and its position."""
    order = "<" if exif.startswith(b"II") else ">"
    with suppress(struct.error):
        (directory,) = struct.unpack_from(order + "I", exif, 4)
        (count,) = struct.unpack_from(order + "H", exif, directory)
        for entry in range(directory + 2, directory + 2 + 12 * count, 12):
            tag, kind, _, _ = struct.unpack_from(order + "HHII", exif, entry)
            if tag == TAG:
                return struct.Struct(order + ("I" if kind == _LONG else "H")), entry + 8
    return None
