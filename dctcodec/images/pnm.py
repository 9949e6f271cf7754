"""PGM and PPM files, with any maximum value. Pillow narrows those above 255, and slowly."""

import io
import re

import numpy as np

from dctcodec.errors import Damaged
from dctcodec.images.metadata import Metadata
from dctcodec.images.picture import Picture, rescale
from dctcodec.images.request import Request
from dctcodec.limits import check_pixels

_COMMENT = rb"#[^\r\n]*+"
_NUMBER = rb"(?:\s|" + _COMMENT + rb")++(\d{1,10})"
_HEADER = rb"P([2356])" + 3 * _NUMBER + rb"(?:" + _COMMENT + rb")?\s"


def accepts(data: bytes) -> bool:
    return re.match(_HEADER, data) is not None


def read(data: bytes, request: Request) -> Picture:
    header = re.match(_HEADER, data)
    assert header
    variant, width, height, maxval = map(int, header.groups())
    if not 0 < maxval < 65536 or not width or not height:
        raise Damaged("the image cannot be read: its header is broken")
    check_pixels(width, height, request.max_pixels)
    channels = 3 if variant in (3, 6) else 1
    count = width * height * channels
    stored = np.dtype(">u2" if maxval > 255 else "u1")

    omissions: tuple[str, ...] = ()
    if variant in (2, 3):
        values = np.fromstring(re.sub(_COMMENT, b"", data[header.end() :]), np.uint16, sep=" ")[:count]
    else:
        values = np.frombuffer(
            data, stored, min(count, (len(data) - header.end()) // stored.itemsize), header.end()
        )
        if re.match(_HEADER, memoryview(data)[header.end() + values.nbytes :]):
            omissions = ("only the first of several images is used",)
    if len(values) < count:
        raise Damaged("the image is cut short")
    request.choose_frame(1)

    samples = values.reshape(height, width, channels)
    white = np.iinfo(stored).max
    if maxval != white or samples.dtype != np.uint8:
        samples = rescale(samples, maxval, white)
    return Picture(samples, None, Metadata(maxval=None if maxval == white else maxval), omissions)


def write(picture: Picture) -> bytes:
    white = (1 << picture.depth) - 1
    maxval = min(picture.metadata.maxval or white, white)
    samples = picture.samples if maxval == white else rescale(picture.samples, white, maxval)
    file = io.BytesIO()
    file.write(b"P%d\n%d %d\n%d\n" % (5 if picture.mode == "L" else 6, *picture.size, maxval))
    Picture(samples).write_samples(file, ">")
    return file.getvalue()
