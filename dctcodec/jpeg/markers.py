"""Marker codes (T.81 table B.1) and the segments that they begin."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

BASELINE, PROGRESSIVE = 0xC0, 0xC2
DHT, RST0, SOI, EOI, SOS, DQT, DRI = 0xC4, 0xD0, 0xD8, 0xD9, 0xDA, 0xDB, 0xDD
FRAMES = frozenset(range(0xC0, 0xD0)) - {DHT, 0xC8, 0xCC}
INTERPRETED = FRAMES | {DHT, DQT, DRI}
"""With SOS, the segments that the coefficients depend on. All others are only kept."""
REMARKS = frozenset([*range(0xE0, 0xF0), 0xFE])
"""APPn and COM."""

START_OF_IMAGE = bytes([0xFF, SOI])
END_OF_IMAGE = bytes([0xFF, EOI])
MAX_PAYLOAD = 0xFFFF - 2

# Like libjpeg, pass over fill bytes, stray restart markers and junk between segments.
_NEXT_MARKER = re.compile(rb"\xff[\xc0-\xcf\xd8-\xfe]")


@dataclass(frozen=True)
class Segment:
    marker: int
    payload: bytes
    """What follows the two length bytes."""

    def __bytes__(self) -> bytes:
        return bytes([0xFF, self.marker]) + (len(self.payload) + 2).to_bytes(2) + self.payload


@dataclass(frozen=True)
class Located:
    """A segment that takes up `data[start:end]`."""

    segment: Segment
    start: int
    end: int


def segments_until_scan(data: bytes, position: int) -> Iterator[Located]:
    """The interpreted segments from `position` on, then the next SOS if the image gets that far."""
    while match := _NEXT_MARKER.search(data, position):
        start = match.start()
        marker, length = data[start + 1], int.from_bytes(data[start + 2 : start + 4])
        if marker in REMARKS:
            length = max(length, 2)  # libjpeg takes 0 and 1 for an empty segment
        position = start + 2 + length
        if marker in (SOI, EOI) or length < 2 or position > len(data):
            return
        if marker in INTERPRETED or marker == SOS:
            yield Located(Segment(marker, data[start + 4 : position]), start, position)
        if marker == SOS:
            return
