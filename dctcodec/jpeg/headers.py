"""What the segments of an image have said so far. Packing and unpacking both go through this."""

import numpy as np
from numpy.typing import NDArray

from dctcodec.coefficients import MAX_PLANES, STEP_ONE, Layout
from dctcodec.errors import LimitExceeded
from dctcodec.jpeg.frame import Frame, divide_up, parse_frame
from dctcodec.jpeg.huffman import AC
from dctcodec.jpeg.limits import MAX_SCANS, Budget
from dctcodec.jpeg.markers import DQT, DRI, FRAMES, Segment
from dctcodec.jpeg.reasons import NotModelled, Reason
from dctcodec.jpeg.scan import Band, Member, Scan

_MAX_SHIFT = 13
_UNKNOWN_TABLE = np.ones(64, np.int64)
_UNCODED_STEP = 255 * STEP_ONE
"""For positions that no scan reached. The model expects zeros where the step is large."""


class Headers:
    """The frame, the quantization tables and the progress of the scans. Huffman tables are kept elsewhere."""

    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self._frame: Frame | None = None
        self._restart_interval = 0
        self._tables_by_slot: dict[int, NDArray[np.int64]] = {}
        self._tables_by_component: dict[int, NDArray[np.int64]] = {}
        self._shifts: list[list[int | None]] = [[None] * 64 for _ in range(MAX_PLANES)]
        """For each component and zigzag position, the lowest bit that a scan has coded."""
        self._scan_count = 0
        self._mcu_rows = 0

    @property
    def frame(self) -> Frame:
        if self._frame is None:
            raise NotModelled(Reason.BAD_FRAME)
        return self._frame

    def apply(self, segment: Segment) -> None:
        if segment.marker in FRAMES:
            if self._frame is not None:
                raise NotModelled(Reason.BAD_FRAME)
            self._frame = _modelled_frame(segment)
            self._budget.spend_pixels(self._frame.width, self._frame.height)
        elif segment.marker == DQT:
            self._define_tables(segment.payload)
        elif segment.marker == DRI:
            self._restart_interval = int.from_bytes(segment.payload[:2])

    def next_scan(self, header: bytes) -> Scan:
        """The scan that an SOS payload (T.81 B.2.3) begins. It counts only once it is `record`ed."""
        if self._scan_count == MAX_SCANS:
            raise LimitExceeded(f"the JPEG has more than {MAX_SCANS} scans")
        if len(header) < 6 or len(header) != 4 + 2 * header[0]:
            raise NotModelled(Reason.BAD_SCAN)
        members = self._members(header[1:-3])
        # Like libjpeg, ignore what a sequential scan says about its band.
        band = _progressive_band(header[-3:], len(members)) if self.frame.progressive else Band()
        # No bit may be coded twice, or the final coefficients would not tell what each scan held.
        expected = band.shift + 1 if band.refines else None
        for member in members:
            if set(self._shifts[member.index][band.first : band.last + 1]) != {expected}:
                raise NotModelled(Reason.BAD_SCAN)
        return Scan(self.frame, members, band, self._restart_interval)

    def record(self, scan: Scan, missing_blocks: int) -> None:
        """Note that a scan was coded, but for its last `missing_blocks` blocks."""
        if missing_blocks >= scan.block_count:
            raise NotModelled(Reason.NO_DATA)
        self._scan_count += 1
        rows = divide_up(scan.block_count - missing_blocks, scan.mcu_row_blocks)
        self._mcu_rows = max(self._mcu_rows, rows)
        for member in scan.members:
            for position in range(scan.band.first, scan.band.last + 1):
                self._shifts[member.index][position] = scan.band.shift
            slot = self.frame.components[member.index].quantization_slot
            self._tables_by_component.setdefault(member.index, self._tables_by_slot.get(slot, _UNKNOWN_TABLE))

    def layouts(self, padded: bool) -> list[Layout]:
        """The planes that the model codes. They end with the last row of MCUs that a scan reached."""
        if not self._scan_count:
            raise NotModelled(Reason.NO_DATA)
        frame = self.frame
        layouts = []
        for index, component in enumerate(frame.components):
            rows, cols = self._mcu_rows * component.vertical, frame.mcus.cols * component.horizontal
            if not padded:
                rows, cols = min(rows, frame.blocks(component).rows), frame.blocks(component).cols
            table = self._tables_by_component.get(index, _UNKNOWN_TABLE)
            steps = table * (STEP_ONE >> frame.depth - 8) << self.missing_bits(index)
            steps[[shift is None for shift in self._shifts[index]]] = _UNCODED_STEP
            steps = np.clip(steps, 1, 0xFFFF).astype(np.uint16)
            layouts.append(Layout(rows, cols, steps, component.horizontal, component.vertical))
        return layouts

    def has_all_bits(self) -> bool:
        """Whether the scans so far have covered every bit of every coefficient."""
        return all(set(shifts) == {0} for shifts in self._shifts[: len(self.frame.components)])

    def missing_bits(self, component: int) -> NDArray[np.int16]:
        """`int16[64]`: the low bits that no scan gave, as in a progressive file that is cut short.

        The model codes the values without them, with steps that are larger to match.
        """
        return np.array([shift or 0 for shift in self._shifts[component]], np.int16)

    def _define_tables(self, payload: bytes) -> None:
        """Read a DQT payload (T.81 B.2.4.1). An incomplete table at the end is ignored."""
        start = 0
        while start < len(payload):
            wide, slot = divmod(payload[start], 16)
            entry = np.dtype(">u2" if wide else "u1")
            end = start + 1 + 64 * entry.itemsize
            if end <= len(payload):
                self._tables_by_slot[slot] = np.frombuffer(payload, entry, 64, start + 1).astype(np.int64)
            start = end

    def _members(self, selectors: bytes) -> tuple[Member, ...]:
        # Some writers give all components one identifier, so each is matched only once.
        unused = dict(enumerate(self.frame.components))
        members = []
        for identifier, slots in zip(selectors[::2], selectors[1::2], strict=True):
            index = next((i for i, component in unused.items() if component.identifier == identifier), None)
            if index is None:
                raise NotModelled(Reason.BAD_SCAN)
            del unused[index]
            members.append(Member(index, slots >> 4, AC + (slots & 15)))
        return tuple(members)


def _modelled_frame(segment: Segment) -> Frame:
    # The bits of a frame's marker tell its coding process.
    if segment.marker & 3 == 3:
        raise NotModelled(Reason.LOSSLESS)
    if segment.marker & 4:
        raise NotModelled(Reason.HIERARCHICAL)
    if segment.marker & 8:
        raise NotModelled(Reason.ARITHMETIC)
    frame = parse_frame(segment)
    if (
        frame.depth not in (8, 12)
        or not frame.width
        or not frame.height
        or len(frame.components) > MAX_PLANES
    ):
        raise NotModelled(Reason.BAD_FRAME)
    return frame


def _progressive_band(fields: bytes, member_count: int) -> Band:
    """Check Ss, Se, Ah and Al against T.81 G.1.1.1."""
    first, last, bits = fields
    previous_shift, shift = divmod(bits, 16)
    is_dc = first == last == 0
    is_ac = 0 < first <= last < 64 and member_count == 1
    if not (is_dc or is_ac) or shift > _MAX_SHIFT or previous_shift not in (0, shift + 1):
        raise NotModelled(Reason.BAD_SCAN)
    return Band(first, last, shift, refines=previous_shift > 0)
