"""From a scan's entropy-coded data to coefficients, and notes on all that the coefficients don't tell."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dctcodec.jpeg.block_decoder import BlockDecoder
from dctcodec.jpeg.huffman import HuffmanTable
from dctcodec.jpeg.limits import Allowance
from dctcodec.jpeg.markers import RST0
from dctcodec.jpeg.parts import LONGEST_RUN, Gap, ScanNotes, restart_marker
from dctcodec.jpeg.reasons import NotModelled, Reason
from dctcodec.jpeg.scan import Blocks, Scan

_END_OF_BITS = re.compile(rb"\xff(?!\x00)")
_MARKER = re.compile(rb"\xff[\xc0-\xfe]")
_ZERO_FILL = bytes(64)


@dataclass(frozen=True, slots=True)
class _Interval:
    reached: int
    """The number of the first block that was not read."""
    end: int
    """Where the bytes of the blocks that were read end."""
    spare_bits: int
    """A mask of the bits in the last of those bytes that no block uses."""
    pad_bits: int


class ScanReader:
    """Reads one scan into `planes`, as far as the data is readable and the planes reach."""

    def __init__(
        self, scan: Scan, tables: Mapping[int, HuffmanTable], planes: Sequence[Blocks], allowance: Allowance
    ) -> None:
        if not tables.keys() >= set(scan.slots):
            raise NotModelled(Reason.BAD_SCAN)
        mcu_rows = len(planes[0]) // scan.frame.components[0].vertical
        self._scan = scan
        self._count = min(scan.block_count, mcu_rows * scan.mcu_row_blocks)
        self._decoder = BlockDecoder(scan, tables, planes, self._count)
        self._allowance = allowance

    def read(self, data: bytes, position: int) -> tuple[ScanNotes, int]:
        """Read from `position` on. Returns the notes, and where the bytes that they account for end."""
        step = self._scan.interval_blocks
        gaps: list[Gap] = []
        spare_bits, pad_bits = bytearray(), bytearray()
        reached, end = 0, position
        for index, start in enumerate(range(0, self._count, step)):
            stop = min(start + step, self._count)
            interval = self._read_interval(data, position, start, stop)
            spare_bits.append(interval.spare_bits)
            pad_bits.append(interval.pad_bits)
            if interval.reached > start:
                reached, end = interval.reached, interval.end
            # Damage costs only its own interval: reading goes on behind the next restart marker.
            marker = _MARKER.search(data, interval.end) if stop < self._count else None
            if marker is None or marker[0][1] & ~7 != RST0:
                break
            position = marker.end()
            between = data[interval.end : position]
            if interval.reached < stop or between != restart_marker(index):
                self._allowance.spend()
                gaps.append(Gap(index, stop - interval.reached, between))
        last_interval = (reached - 1) // step
        longest_run, early_ends = self._run_ends(reached)
        notes = ScanNotes(
            self._scan.block_count - reached,
            _pad_pattern(pad_bits, spare_bits),
            longest_run,
            early_ends,
            self._list_blocks(np.asarray(self._decoder.zero_runs)[:reached]),
            tuple(gap for gap in gaps if gap.interval < last_interval),
        )
        return notes, end

    def _read_interval(self, data: bytes, position: int, start: int, stop: int) -> _Interval:
        match = _END_OF_BITS.search(data, position)
        end = match.start() if match else len(data)
        bits = data[position:end].replace(b"\xff\x00", b"\xff")
        if not match and bits.endswith(_ZERO_FILL):
            # A file that was filled up with zeros. They would decode, but are far cheaper as bytes.
            bits = bits.rstrip(b"\x00")
        reached = self._decoder.decode(bits, start, stop)
        used = (self._decoder.bits_used + 7) // 8
        spare_bits = (1 << 8 * used - self._decoder.bits_used) - 1
        pad_bits = bits[used - 1] & spare_bits if used else 0
        return _Interval(reached, position + used + bits.count(0xFF, 0, used), spare_bits, pad_bits)

    def _run_ends(self, count: int) -> tuple[int, tuple[int, ...]]:
        """The writer's limit on the length of runs, if it shows, and the ends that it doesn't explain."""
        ended_runs = np.asarray(self._decoder.ended_runs)[:count]
        longest = self._decoder.longest_run
        if not longest or longest not in ended_runs:
            longest = LONGEST_RUN
        return longest, self._list_blocks(((ended_runs > 0) & (ended_runs < longest)).view(np.uint8))

    def _list_blocks(self, tally: NDArray[np.uint8]) -> tuple[int, ...]:
        """The number of each block, as often as `tally` says."""
        self._allowance.spend(int(tally.sum()))
        numbers = np.flatnonzero(tally)
        return tuple(np.repeat(numbers, tally[numbers]).tolist())


def _pad_pattern(pad_bits: bytearray, spare_bits: bytearray) -> bytes:
    if pad_bits == spare_bits:
        return b"\xff"
    if not any(pad_bits):
        return b"\x00"
    # With the unused bits set, all regular intervals look alike and compress to nothing.
    return bytes(bits | ~spare & 0xFF for bits, spare in zip(pad_bits, spare_bits, strict=True))
