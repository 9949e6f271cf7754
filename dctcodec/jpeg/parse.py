"""Take one JPEG image apart."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dctcodec.coefficients import Coefficients, Plane
from dctcodec.errors import LimitExceeded
from dctcodec.jpeg.frame import Frame, divide_up
from dctcodec.jpeg.headers import Headers
from dctcodec.jpeg.huffman import STANDARD_TABLES, HuffmanTable, format_tables, parse_tables
from dctcodec.jpeg.limits import Budget
from dctcodec.jpeg.markers import (
    DHT,
    END_OF_IMAGE,
    SOS,
    START_OF_IMAGE,
    Located,
    Segment,
    segments_until_scan,
)
from dctcodec.jpeg.parts import CodedScan, DerivedTables, Literal, Part, ScanNotes
from dctcodec.jpeg.reasons import NotModelled, Reason
from dctcodec.jpeg.scan import Blocks, Scan
from dctcodec.jpeg.scan_reader import ScanReader
from dctcodec.jpeg.scan_writer import derive_tables

_DERIVE_BELOW_BYTES = 1 << 19
"""Deriving tables saves some 100 bytes for a second pass over the scan, which a larger one is not worth."""


@dataclass(frozen=True)
class ParsedImage:
    parts: tuple[Part, ...]
    padded: bool
    planes: Coefficients
    end: int
    """Where the bytes of `parts` end: behind the last readable block, and an EOI that follows it."""
    complete: bool
    """Whether the scans hold all of the image."""


def parse_image(data: bytes, start: int, budget: Budget) -> ParsedImage:
    """Read the image that begins at `start`, as far as it can be modelled.

    Raises `NotModelled` or `LimitExceeded` if not even one block can.
    """
    if not data.startswith(START_OF_IMAGE, start):
        raise NotModelled(Reason.NOT_JPEG)
    parser = _Parser(data, start, budget)
    try:
        while parser.read_through_scan():
            pass
    except (NotModelled, LimitExceeded):
        if not parser.parts:
            raise
    return parser.finish()


class _Parser:
    def __init__(self, data: bytes, start: int, budget: Budget) -> None:
        self.parts: list[Part] = []
        self._data = data
        self._start = self._end = start
        self._budget = budget
        self._headers = Headers(budget)
        self._tables = dict(STANDARD_TABLES)
        self._planes: list[Blocks] = []
        self._interleaved: set[int] = set()
        """The components whose padding blocks were coded."""

    def read_through_scan(self) -> bool:
        """Add the parts up to the end of the next scan, all or none. False if there is no further scan."""
        parts: list[Part] = []
        position = self._end
        for found in segments_until_scan(self._data, max(position, self._start + len(START_OF_IMAGE))):
            if found.start > position:
                self._budget.parts.spend()
                parts.append(Literal(self._data[position : found.start]))
            self._budget.parts.spend()
            if found.segment.marker == SOS:
                self._read_scan(parts, found)
                return True
            self._headers.apply(found.segment)
            if found.segment.marker == DHT:
                self._tables |= parse_tables(found.segment.payload)
            parts.append(found.segment)
            position = found.end
        return False

    def finish(self) -> ParsedImage:
        padded = not all(
            _has_plain_padding(self._planes[index], self._headers.frame, index) for index in self._interleaved
        )
        planes = []
        for index, layout in enumerate(self._headers.layouts(padded)):
            # Letting go of each plane in turn keeps at most one copy in memory.
            values = self._planes.pop(0)[: layout.rows, : layout.cols]
            _drop_low_bits(values, self._headers.missing_bits(index))
            planes.append(Plane(layout, np.ascontiguousarray(values)))
        if self._data.startswith(END_OF_IMAGE, self._end):
            self.parts.append(Literal(END_OF_IMAGE))
            self._end += len(END_OF_IMAGE)
        notes = [part.notes for part in self.parts if isinstance(part, CodedScan)]
        lacking = any(scan.missing_blocks or any(gap.missing_blocks for gap in scan.gaps) for scan in notes)
        complete = self._headers.has_all_bits() and not lacking
        return ParsedImage(tuple(self.parts), padded, tuple(planes), self._end, complete)

    def _read_scan(self, before: list[Part], header: Located) -> None:
        scan = self._headers.next_scan(header.segment.payload)
        self._planes = self._planes or _empty_planes(scan.frame, len(self._data) - header.end)
        reader = ScanReader(scan, self._tables, self._planes, self._budget.irregularities)
        notes, end = reader.read(self._data, header.end)
        self._headers.record(scan, notes.missing_blocks)
        if scan.interleaved:
            self._interleaved |= {member.index for member in scan.members}
        if end - header.end < _DERIVE_BELOW_BYTES:
            before = self._with_derived_tables(before, scan, notes)
        self.parts += [*before, CodedScan(header.segment.payload, notes)]
        self._end = end

    def _with_derived_tables(self, parts: list[Part], scan: Scan, notes: ScanNotes) -> list[Part]:
        """Replace each DHT segment that the scan's own symbols give again."""
        if all(self._tables[slot] in STANDARD_TABLES.values() for slot in scan.slots):
            return parts
        derived = derive_tables(scan, notes, self._planes)
        return [_as_derived(part, derived) for part in parts]


def _as_derived(part: Part, derived: dict[int, HuffmanTable]) -> Part:
    if not isinstance(part, Segment) or part.marker != DHT:
        return part
    slots = bytes(slot for slot in parse_tables(part.payload) if slot in derived)
    return DerivedTables(slots) if slots and format_tables(derived, slots) == part.payload else part


def _empty_planes(frame: Frame, data_bytes: int) -> list[Blocks]:
    """Planes of whole MCUs, with no more rows than the data can fill at one bit a block."""
    row_blocks = frame.mcus.cols * sum(each.horizontal * each.vertical for each in frame.components)
    rows = min(frame.mcus.rows, divide_up(8 * data_bytes + 1, row_blocks))
    return [
        np.zeros((rows * each.vertical, frame.mcus.cols * each.horizontal, 64), np.int16)
        for each in frame.components
    ]


def _drop_low_bits(values: Blocks, counts: NDArray[np.int16]) -> None:
    """T.81's point transform, in place. The bits are zero, but for what an unreadable scan left in them."""
    for position in np.flatnonzero(counts):
        column, count = values[..., position], counts[position]
        column[:] = np.sign(column) * (np.abs(column) >> count) if position else column >> count


def _has_plain_padding(values: Blocks, frame: Frame, index: int) -> bool:
    """Whether each padding block is as libjpeg makes it: the DC of the block before it, and no AC."""
    component = frame.components[index]
    inside = frame.blocks(component)
    if values[inside.rows :, :, 1:].any() or values[:, inside.cols :, 1:].any():
        return False
    dc = values[:, :, 0]
    right = dc[: inside.rows, inside.cols - 1 :]
    if (right != right[:, :1]).any():
        return False
    below = dc[inside.rows - 1 :].reshape(-1, frame.mcus.cols, component.horizontal)
    return bool((below[1:] == below[:1, :, -1:]).all())
