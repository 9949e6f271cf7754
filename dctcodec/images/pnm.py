"""Netpbm's files, with any maximum value: Pillow would narrow those above 255. Only PBM is left to it."""

import io
import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dctcodec.errors import Damaged, Unsupported
from dctcodec.images.metadata import Metadata
from dctcodec.images.picture import Picture, bands, rescale
from dctcodec.images.request import Request
from dctcodec.limits import check_pixels

_COMMENT = rb"#[^\r\n]*+"
_NUMBER = rb"(?:\s|" + _COMMENT + rb")++(\d{1,10})"
_HEADER = rb"P([2356])" + 3 * _NUMBER + rb"(?:" + _COMMENT + rb")?\s"
_PAM_HEADER = rb"P7\n((?:[^\n]*+\n)*?)ENDHDR\n"
_BROKEN = "the image cannot be read: its header is broken"


@dataclass(frozen=True)
class _Header:
    width: int
    height: int
    maxval: int
    channels: int
    end: int
    is_text: bool = False
    cmyk: bool = False


def accepts(data: bytes) -> bool:
    return re.match(_HEADER, data) is not None


def read(data: bytes, request: Request) -> Picture:
    header = _read_header(data)
    if not 0 < header.maxval < 65536 or not header.width or not header.height:
        raise Damaged(_BROKEN)
    check_pixels(header.width, header.height, request.max_pixels)
    count = header.width * header.height * header.channels
    stored = np.dtype(">u2" if header.maxval > 255 else "u1")
    if header.is_text:
        values, rest = _read_numbers(data[header.end :], count)
    else:
        values = np.frombuffer(
            data, stored, min(count, (len(data) - header.end) // stored.itemsize), header.end
        )
        rest = data[header.end + values.nbytes :]
    if len(values) < count:
        raise Damaged("the image is cut short")
    request.choose_frame(1)

    array, white = values.reshape(header.height, header.width, header.channels), np.iinfo(stored).max
    if header.maxval != white or array.dtype != np.uint8:
        array = rescale(array, header.maxval, white)
    picture = Picture.from_values(array, 8 * stored.itemsize, cmyk=header.cmyk)
    picture = replace(picture, metadata=Metadata(maxval=None if header.maxval == white else header.maxval))
    if values.max() > header.maxval:
        picture = picture.altered(f"samples over the maximum of {header.maxval} are clipped")
    several = re.match(rb"\s*+P[1-7]\s", rest)
    return picture.noting("only the first of several images is used") if several else picture


def write(picture: Picture) -> bytes:
    """PBM, PGM or PPM, whichever fits."""
    if picture.is_bilevel:
        return b"P4\n%d %d\n" % picture.size + np.packbits(picture.samples[..., 0] == 0, axis=1).tobytes()
    maxval = min(picture.metadata.maxval or picture.white, picture.white)
    samples = picture.samples if maxval == picture.white else rescale(picture.samples, picture.white, maxval)
    file = io.BytesIO()
    file.write(b"P%d\n%d %d\n%d\n" % (5 if picture.mode == "L" else 6, *picture.size, maxval))
    Picture(samples).write_samples(file, ">")
    return file.getvalue()


def write_floats(picture: Picture) -> bytes:
    """PFM: from 0 to 1, little-endian, and the bottom row first."""
    file = io.BytesIO()
    file.write(b"P%b\n%d %d\n-1.0\n" % (b"f" if picture.mode == "L" else b"F", *picture.size))
    for band in bands(picture.size):
        file.write((picture.samples[::-1][band] / picture.white).astype("<f4").tobytes())
    return file.getvalue()


def _read_header(data: bytes) -> _Header:
    if match := re.match(_HEADER, data):
        variant, width, height, maxval = map(int, match.groups())
        return _Header(width, height, maxval, 3 if variant in (3, 6) else 1, match.end(), variant < 4)
    match = re.match(_PAM_HEADER, data)
    fields = dict(re.findall(rb"(?m)^(\w+)[ \t]+(\w+)", match[1])) if match else {}
    numbers = [fields.get(name, b"") for name in (b"WIDTH", b"HEIGHT", b"MAXVAL", b"DEPTH")]
    if not match or not all(number.isdigit() for number in numbers):
        raise Damaged(_BROKEN)
    width, height, maxval, channels = map(int, numbers)
    cmyk = fields.get(b"TUPLTYPE", b"").startswith(b"CMYK")
    if channels not in ((4, 5) if cmyk else (1, 2, 3, 4)):
        raise Unsupported(f"a PAM file with {channels} channels is not supported")
    return _Header(width, height, maxval, channels, match.end(), cmyk=cmyk)


def _read_numbers(text: bytes, count: int) -> tuple[NDArray[Any], bytes]:
    """Up to `count` numbers, and the text after all numbers, which numpy must not see."""
    text = re.sub(_COMMENT, b"", text)
    other = re.search(rb"[^\d\s]", text)
    end = other.start() if other else len(text)
    return np.fromstring(text[:end].strip(), np.uint32, sep=" ")[:count], text[end:]
