"""Reading PGM, PPM and PAM, with any maximum value. Pillow narrows those above 255, and slowly."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dctcodec.errors import Damaged, Unsupported
from dctcodec.images.metadata import Metadata
from dctcodec.images.picture import Picture, rescale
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
