"""From coefficients and notes back to a scan's entropy-coded data."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from dctcodec.errors import Damaged
from dctcodec.jpeg.block_encoder import BlockEncoder, ScanBlocks
from dctcodec.jpeg.huffman import HuffmanTable, derive_table
from dctcodec.jpeg.parts import Gap, ScanNotes, restart_marker
from dctcodec.jpeg.scan import Blocks, Scan
from dctcodec.jpeg.stuffing import Stuffer
from dctcodec.parallel import Crew, Result

_TASK_MCUS = 4096


@dataclass(frozen=True, slots=True)
class _Piece:
    data: bytes
    bits: int
    ends_interval: int | None


@dataclass(frozen=True)
class Supply:
    """The threads for a scan, and a call that waits until so many rows of a plane are there."""

    crew: Crew
    wait: Callable[[int, int], None]

    def map(self, scan: Scan, count: int, work: Callable[[range], Result]) -> Iterator[Result]:
        """Over ranges of the scan's first `count` blocks, each once it is there."""

        def task(numbers: range) -> Result:
            self.wait_for(scan, numbers.stop)
            return work(numbers)

        size = _TASK_MCUS * len(scan.mcu) if self.splits(scan) else max(count, 1)
        return self.crew.map(
            task, [range(start, min(start + size, count)) for start in range(0, count, size)]
        )

    def wait_for(self, scan: Scan, count: int) -> None:
        for plane, rows in scan.rows_reached(count).items():
            self.wait(plane, rows)

    def splits(self, scan: Scan) -> bool:
        """In a progressive scan, a run of blocks shares a code."""
        return self.crew.workers > 1 and not scan.frame.progressive


AT_HAND = Supply(Crew(), lambda plane, rows: None)


def write_scan(
    scan: Scan,
    notes: ScanNotes,
    tables: Mapping[int, HuffmanTable],
    planes: Sequence[Blocks],
    supply: Supply = AT_HAND,
) -> Iterator[bytes]:
    """The scan's bytes, in pieces of a bounded size."""
    blocks, gaps = ScanBlocks.of(scan, notes, planes), {gap.interval: gap for gap in notes.gaps}
    count = len(blocks.order)

    def pieces_of(numbers: range) -> Iterable[_Piece]:
        pieces = _pieces(BlockEncoder(blocks, tables), scan, gaps, numbers, count)
        return list(pieces) if supply.splits(scan) else pieces

    pieces = chain.from_iterable(supply.map(scan, count, pieces_of))
    stuffer, last_interval = Stuffer(), (count - 1) // scan.interval_blocks
    for piece in pieces:
        yield stuffer.add(piece.data, piece.bits)
        if (index := piece.ends_interval) is not None:
            yield stuffer.pad(notes.pad_bits[index % len(notes.pad_bits)])
            if index < last_interval:
                yield gaps[index].data if index in gaps else restart_marker(index)


def derive_tables(
    scan: Scan, notes: ScanNotes, planes: Sequence[Blocks], supply: Supply = AT_HAND
) -> dict[int, HuffmanTable]:
    """By slot, the tables that an optimizing encoder makes for this scan."""
    blocks, gaps = ScanBlocks.of(scan, notes, planes), {gap.interval: gap for gap in notes.gaps}
    supply.wait_for(scan, len(blocks.order))
    encoder = BlockEncoder(blocks, {})
    for _ in _pieces(encoder, scan, gaps, range(len(blocks.order)), len(blocks.order)):
        pass
    frequencies = np.asarray(encoder.frequencies)
    return {slot: derive_table(frequencies[slot].tolist()) for slot in scan.slots if frequencies[slot].any()}


def check_notes(scan: Scan, notes: ScanNotes) -> None:
    """Refuse notes that speak of blocks which the scan does not have."""
    count, step = scan.block_count - notes.missing_blocks, scan.interval_blocks
    if any(numbers and numbers[-1] >= count for numbers in (notes.early_ends, notes.zero_runs)) or any(
        gap.missing_blocks > step or (gap.interval + 1) * step >= count for gap in notes.gaps
    ):
        raise Damaged("the JPEG recipe has a note on a block outside its scan")


def _pieces(
    encoder: BlockEncoder, scan: Scan, gaps: Mapping[int, Gap], numbers: range, count: int
) -> Iterator[_Piece]:
    """The bits of the blocks with these `numbers`, which start an MCU, of the `count` that the scan has."""
    step, mcu = scan.interval_blocks, len(scan.mcu)
    for index in range(numbers.start // step, (numbers.stop - 1) // step + 1):
        start, end = max(index * step, numbers.start), min(index * step + step, count)
        stop = min(end - (gaps[index].missing_blocks if index in gaps else 0), numbers.stop)
        # In the middle of an interval, the MCU before gives the DCs that the first differences count from.
        encoder.restart(max(start - mcu, index * step))
        while encoder.number < start:
            encoder.encode(start)
        ends = index if end <= numbers.stop else None
        if start >= stop:
            yield _Piece(b"", 0, ends)
        while encoder.number < stop:
            data, bits = encoder.encode(stop)
            yield _Piece(data, bits, ends if encoder.number == stop else None)
