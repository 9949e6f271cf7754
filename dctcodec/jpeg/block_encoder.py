# cython: cdivision=True
"""Huffman coding of blocks (T.81 F.1.2 and G.1.2).

Coefficients and notes may come from a forged file. Then the bits are wrong, which the hash shows,
but no access leaves its array.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import cython
import numpy as np
from cython.cimports.dctcodec import vectors as vec
from numpy.typing import NDArray

from dctcodec.jpeg.huffman import AC, HuffmanTable
from dctcodec.jpeg.parts import LONGEST_RUN, ScanNotes
from dctcodec.jpeg.scan import Blocks, Scan

ZERO_RUN = cython.declare(cython.int, 0xF0)
BLOCK_BYTES = cython.declare(cython.int, 512)
"""More than a block can take: 64 codes of 16 bits with 16 more each, zero runs and two end-of-band codes."""
BUFFER_BYTES = cython.declare(cython.int, 1 << 19)

Cursor = cython.struct(
    blocks=cython.p_const_short,
    count=cython.Py_ssize_t,
    dc=cython.int,
    dc_table=cython.int,
    ac_table=cython.int,
)

# Whole bytes go to `next`. The lowest `count` of `bits` wait for more.
Output = cython.struct(next=cython.p_uchar, bits=cython.ulonglong, count=cython.uint)


@dataclass(frozen=True, eq=False)
class ScanBlocks:
    """A scan's blocks in their order. Several encoders can share it."""

    scan: Scan
    planes: Sequence[Blocks]
    longest_run: int
    order: NDArray[np.int32]
    early_ends: NDArray[np.uint8]
    zero_runs: NDArray[np.uint8]
    """These two say how often the notes list each block."""

    @classmethod
    def of(cls, scan: Scan, notes: ScanNotes, planes: Sequence[Blocks]) -> Self:
        count = scan.block_count - notes.missing_blocks
        tallies = np.zeros((2, count), np.uint8)
        for tally, numbers in zip(tallies, (notes.early_ends, notes.zero_runs), strict=True):
            np.add.at(tally, np.array(numbers, np.intp), 1)
        longest_run = notes.longest_run if scan.frame.progressive else 1
        return cls(scan, planes, longest_run, scan.block_order(planes, count), *tallies)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _size_of(value: cython.int) -> cython.int:
    """Cython's `abs` needs the GIL."""
    return max(value, -value)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _bit_length(value: cython.uint) -> cython.int:
    return vec.highest_bit(2 * value + 1)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _append(out: cython.pointer[Output], bits: cython.ulonglong, count: cython.uint) -> cython.void:
    """`bits` has no more than `count`, at most 48. Writing eight bytes each time saves a branch."""
    out.bits = out.bits << count | bits
    out.count += count
    vec.put_big_endian(out.next, out.bits << 1 << (63 - out.count))
    out.next += out.count >> 3
    out.count &= 7


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _lowest(bits: cython.ulonglong, count: cython.uint) -> cython.ulonglong:
    return bits & ((cython.cast(cython.ulonglong, 1) << count) - 1)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _append_symbol(
    out: cython.pointer[Output],
    codes: cython.p_const_uint,
    counts: cython.p_uint,
    index: cython.Py_ssize_t,
    bits: cython.uint,
    size: cython.uint,
) -> cython.void:
    """A symbol's code, then the lowest `size` bits of `bits`."""
    if counts:
        counts[index] += 1
    entry: cython.ulonglong = codes[index]
    _append(out, entry >> 8 << size | _lowest(bits, size), (entry & 0xFF) + size)


@cython.final
@cython.cclass
class BlockEncoder:
    """Codes the blocks of a scan in their order. Without `tables`, it only counts the symbols."""

    frequencies = cython.declare(cython.uint[:, ::1], visibility="readonly")
    """`[slot, symbol]`: how often each was coded."""
    number = cython.declare(cython.Py_ssize_t, visibility="readonly")
    """Of the next block."""

    order = cython.declare(cython.const_int[::1])
    owners = cython.declare(cython.const_uchar[::1])
    early_ends = cython.declare(cython.const_uchar[::1])
    zero_runs = cython.declare(cython.const_uchar[::1])
    cursors = cython.declare(Cursor[4])
    codes: cython.p_const_uint
    """`[256 * slot + symbol]`: `code << 8 | length`."""
    counts: cython.p_uint
    arrays: list[object]
    """Keeps alive what the pointers point into."""
    first: cython.int
    last: cython.int
    shift: cython.int
    refines: cython.bint
    longest_run: cython.int

    buffer: cython.p_uchar
    out = cython.declare(Output)
    band: cython.ulonglong
    """Bit k is set for each AC position of the scan."""
    run: cython.int
    """The blocks in the open end-of-band run."""
    held_bits = cython.declare(cython.ulonglong[::1])
    held_counts = cython.declare(cython.uchar[::1])
    """The correction bits of each block in that run, which follow the run's code."""
    padding = cython.declare(cython.short[64])
    """Stands in for a block outside its plane: the DC of the block before it, and no AC."""

    def __init__(self, blocks: ScanBlocks, tables: Mapping[int, HuffmanTable]) -> None:
        scan, planes = blocks.scan, blocks.planes
        self.first, self.last, self.shift = scan.band.first, scan.band.last, scan.band.shift
        self.band = sum([1 << k for k in range(max(scan.band.first, 1), scan.band.last + 1)])
        self.refines, self.longest_run = scan.band.refines, blocks.longest_run
        self.order, self.early_ends, self.zero_runs = blocks.order, blocks.early_ends, blocks.zero_runs
        self.owners = bytes([member.index for member in scan.mcu])
        self.held_bits = np.empty(LONGEST_RUN, np.uint64)
        self.held_counts = np.empty(LONGEST_RUN, np.uint8)
        code_array = np.zeros((2 * AC, 256), np.uint32)
        for slot in tables.keys() & scan.slots:
            code_array[slot] = tables[slot].codes()
        codes = cython.declare(cython.const_uint[:, ::1], code_array)
        buffer = cython.declare(cython.uchar[::1], np.empty(BUFFER_BYTES, np.uint8))
        self.frequencies = np.zeros_like(code_array)
        self.arrays = [*planes, codes, buffer]
        self.codes, self.counts = cython.address(codes[0, 0]), cython.address(self.frequencies[0, 0])
        self.buffer = cython.address(buffer[0])
        if tables:
            self.counts = cython.NULL
        values = cython.declare(cython.const_short[:, :, ::1])
        for member in scan.members:
            index: cython.int = member.index
            values = planes[index]
            self.cursors[index].blocks = cython.address(values[0, 0, 0])
            self.cursors[index].count = values.shape[0] * values.shape[1] * values.shape[2] // 64
            self.cursors[index].dc_table = 256 * member.dc_slot
            self.cursors[index].ac_table = 256 * member.ac_slot

    def restart(self, number: cython.Py_ssize_t) -> None:
        """Begin a restart interval at this block."""
        self.number = number
        owner: cython.int
        for owner in range(4):
            self.cursors[owner].dc = 0

    def encode(self, stop: cython.Py_ssize_t) -> tuple[bytes, int]:
        """The next bits up to block `stop`, where an end-of-band run ends, and their count.

        Call it until `number` is `stop`.
        """
        if self.number < 0 or stop > min(
            self.order.shape[0], self.early_ends.shape[0], self.zero_runs.shape[0]
        ):
            raise IndexError("a block lies outside its scan")
        self.out = Output(self.buffer, 0, 0)
        place: cython.Py_ssize_t = self.number % self.owners.shape[0]
        with cython.nogil:
            # A full run holds back a little under half the buffer, so an empty buffer always has room.
            while (
                self.number < stop
                and self.out.next - self.buffer + 8 * self.run + BLOCK_BYTES <= BUFFER_BYTES
            ):
                self._block(self.owners[place])
                self.number += 1
                place = place + 1 if place + 1 < self.owners.shape[0] else 0
            if self.number == stop:
                self._end_run()
        size: cython.Py_ssize_t = self.out.next - self.buffer
        data: bytes = self.buffer[: size + (self.out.count > 0)]
        return data, 8 * size + self.out.count

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _put(self, bits: cython.ulonglong, count: cython.int) -> cython.void:
        """Append the lowest `count` bits, at most 64."""
        if count > 32:
            _append(cython.address(self.out), _lowest(bits >> 32, count - 32), count - 32)
        _append(cython.address(self.out), _lowest(bits, min(count, 32)), min(count, 32))

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _symbol(
        self, table: cython.int, symbol: cython.int, bits: cython.int, size: cython.int
    ) -> cython.void:
        _append_symbol(cython.address(self.out), self.codes, self.counts, table + (symbol & 0xFF), bits, size)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _block(self, owner: cython.int) -> cython.void:
        index: cython.Py_ssize_t = self.order[self.number]
        block: cython.p_const_short = self.padding
        if 0 <= index < self.cursors[owner].count:
            block = self.cursors[owner].blocks + 64 * index
            self.padding[0] = block[0]
        if self.first == 0:
            value: cython.int = block[0] >> self.shift
            if self.refines:
                self._put(value, 1)
            else:
                difference: cython.int = value - self.cursors[owner].dc
                size: cython.int = _bit_length(_size_of(difference))
                self._symbol(self.cursors[owner].dc_table, size, difference - (difference < 0), size)
                self.cursors[owner].dc = value
        if self.last > 0:
            if self.early_ends[self.number]:
                self._end_run()
            if self.refines:
                self._refine_ac(block, self.cursors[owner].ac_table)
            else:
                self._ac(block, self.cursors[owner].ac_table)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _find_nonzero(self, block: cython.p_const_short) -> cython.ulonglong:
        """Bit k is set for each AC position of the band whose value shows at this shift."""
        return vec.bits_above(block, (1 << self.shift) - 1) & self.band

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _ac(self, block: cython.p_const_short, table: cython.int) -> cython.void:
        positions: cython.ulonglong = self._find_nonzero(block)
        zero_runs: cython.int = self.zero_runs[self.number]
        if self.run and (positions or zero_runs):
            self._end_run()
        # Copies, which stay in registers: as far as the compiler knows, writing a byte may change any
        # attribute.
        out = cython.declare(Output, self.out)
        codes: cython.p_const_uint = self.codes + table
        counts: cython.p_uint = self.counts + table if self.counts else self.counts
        shift: cython.int = self.shift
        k: cython.int = max(self.first, 1)
        while positions:
            position: cython.int = vec.lowest_bit(positions)
            positions &= positions - 1
            zeros: cython.int = position - k
            while zeros > 15:
                _append_symbol(cython.address(out), codes, counts, ZERO_RUN, 0, 0)
                zeros -= 16
            value: cython.int = block[position]
            magnitude: cython.uint = _size_of(value) >> shift
            size: cython.int = _bit_length(magnitude)
            _append_symbol(
                cython.address(out), codes, counts, (16 * zeros + size) & 0xFF, magnitude ^ value >> 31, size
            )
            k = position + 1
        self.out = out
        while zero_runs and k <= self.last:
            self._symbol(table, ZERO_RUN, 0, 0)
            zero_runs -= 1
            k += 16
        if k > self.last:
            return
        if self.longest_run == 1:
            self._symbol(table, 0, 0, 0)
        else:
            self._join_run(0, 0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _refine_ac(self, block: cython.p_const_short, table: cython.int) -> cython.void:
        positions = cython.declare(cython.uchar[64])
        count: cython.int = 0
        found: cython.ulonglong = self._find_nonzero(block)
        while found:
            positions[count] = vec.lowest_bit(found)
            found &= found - 1
            count += 1
        last_new: cython.int = count - 1
        while last_new >= 0 and _size_of(block[positions[last_new]]) >> self.shift != 1:
            last_new -= 1
        if last_new >= 0:
            self._end_run()
        corrections: cython.ulonglong = 0
        correction_count: cython.int = 0
        zeros: cython.int = 0
        k: cython.int = self.first
        index: cython.int
        for index in range(count):
            zeros += positions[index] - k
            k = positions[index] + 1
            while zeros > 15 and index <= last_new:
                self._symbol(table, ZERO_RUN, 0, 0)
                self._put(corrections, correction_count)
                zeros -= 16
                correction_count = 0
            value: cython.int = block[positions[index]]
            magnitude: cython.int = _size_of(value) >> self.shift
            if magnitude > 1:
                corrections = corrections << 1 | magnitude & 1
                correction_count += 1
            else:
                self._symbol(table, 16 * zeros + 1, value > 0, 1)
                self._put(corrections, correction_count)
                zeros = correction_count = 0
        if k <= self.last or last_new < count - 1:
            self._join_run(corrections, correction_count)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _join_run(self, corrections: cython.ulonglong, count: cython.int) -> cython.void:
        self.held_bits[self.run] = corrections
        self.held_counts[self.run] = count
        self.run += 1
        if self.run == self.longest_run:
            self._end_run()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _end_run(self) -> cython.void:
        if self.run == 0:
            return
        # Only a scan of one component has runs.
        size: cython.int = _bit_length(self.run) - 1
        self._symbol(self.cursors[self.owners[0]].ac_table, 16 * size, self.run, size)
        index: cython.int
        if self.refines:
            for index in range(self.run):
                self._put(self.held_bits[index], self.held_counts[index])
        self.run = 0
