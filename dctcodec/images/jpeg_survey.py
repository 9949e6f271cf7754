"""Where the main image of a JPEG file ends, and what else the file holds."""

import re
from contextlib import suppress
from dataclasses import dataclass

from dctcodec.errors import LimitExceeded
from dctcodec.images import extras
from dctcodec.jpeg.limits import Budget
from dctcodec.jpeg.markers import END_OF_IMAGE, EOI, REMARKS, SOI, SOS
from dctcodec.jpeg.parse import parse_image
from dctcodec.jpeg.reasons import NotModelled

_MARKER = re.compile(rb"\xff[^\x00\xd0-\xd7\xff]")
_BETWEEN_SCANS = {0xC4, 0xCC, 0xDA, 0xDB, 0xDC, 0xDD, *REMARKS}
_XMP, _EXTENDED_XMP = b"http://ns.adobe.com/xap/1.0/\0", b"http://ns.adobe.com/xmp/extension/\0"
_KNOWN = (b"JFIF", b"JFXX", b"Exif", b"ICC_PROFILE", b"MPF", b"Photoshop", b"Adobe", _XMP, _EXTENDED_XMP)
_COMMENT = 0xFE
_NOTABLE_BYTES = 1 << 14
"""Less vendor data than this is a camera's settings, and holds no image."""


@dataclass(frozen=True)
class Survey:
    data: bytes
    """The file as it is, or its main image with the end marker that it lacked."""
    faults: tuple[str, ...]
    extras: tuple[str, ...]


def survey(data: bytes, max_pixels: int) -> Survey:
    segments, end = _walk(data)
    usable, faults = data, []
    if end is None:
        end = len(data)
        # Only by decoding the scans can a missing marker be told from missing pixels.
        with suppress(NotModelled, LimitExceeded):
            image = parse_image(data, 0, Budget(max_pixels))
            if not image.complete:
                faults.append("the JPEG is damaged: some of its pixels are missing or wrong")
            elif not data.endswith(END_OF_IMAGE, 0, end := image.end):
                usable = data[:end] + END_OF_IMAGE
                faults.append("the JPEG has no end marker, but all of its pixels are there")

    xmp = b"".join(segment for segment in segments if segment.startswith(_XMP))
    names = extras.in_trailer(data[end:], xmp)
    if extended := b"".join(segment for segment in segments if segment.startswith(_EXTENDED_XMP)):
        names += extras.named_in(extended) or ["extended XMP"]
    vendors = b"".join(segment for segment in segments if not segment.startswith(_KNOWN))
    if len(vendors) >= _NOTABLE_BYTES:
        names.append(f"vendor data of {len(vendors):,} bytes")
    return Survey(usable, tuple(faults), tuple(names))


def _walk(data: bytes) -> tuple[list[bytes], int | None]:
    """The payloads of the APP segments, and the position after the end marker if all leads up to one."""
    segments: list[bytes] = []
    position, scanned = 2, False
    while match := _MARKER.search(data, position):
        marker, start = match[0][1], match.end()
        if marker == EOI:
            return segments, start
        if marker == SOI or (scanned and marker not in _BETWEEN_SCANS):
            break
        position = start + max(int.from_bytes(data[start : start + 2]), 2)
        if marker in REMARKS and marker != _COMMENT and not scanned:
            segments.append(data[start + 2 : position])
        if scanned and marker != SOS and not data.startswith(b"\xff", position):
            break
        scanned |= marker == SOS
    return segments, None
