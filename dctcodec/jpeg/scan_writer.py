"""From coefficients and notes back to a scan's entropy-coded data."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from dctcodec.errors import Damaged
from dctcodec.jpeg.block_encoder import BlockEncoder
from dctcodec.jpeg.huffman import HuffmanTable, derive_table
from dctcodec.jpeg.parts import ScanNotes, restart_marker
from dctcodec.jpeg.scan import Blocks, Scan


def write_scan(
    scan: Scan, notes: ScanNotes, tables: Mapping[int, HuffmanTable], planes: Sequence[Blocks]
) -> Iterator[bytes]:
    """The scan's bytes, in pieces of a bounded size."""
    return _intervals(BlockEncoder(scan, notes, tables, planes), scan, notes)


def derive_tables(scan: Scan, notes: ScanNotes, planes: Sequence[Blocks]) -> dict[int, HuffmanTable]:
    """By slot, the tables that an optimizing encoder makes for this scan."""
    encoder = BlockEncoder(scan, notes, {}, planes)
    for _ in _intervals(encoder, scan, notes):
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


def _intervals(encoder: BlockEncoder, scan: Scan, notes: ScanNotes) -> Iterator[bytes]:
    count, step = scan.block_count - notes.missing_blocks, scan.interval_blocks
    gaps = {gap.interval: gap for gap in notes.gaps}
    for index, start in enumerate(range(0, count, step)):
        gap = gaps.get(index)
        stop = min(start + step, count) - (gap.missing_blocks if gap else 0)
        pad_bits = notes.pad_bits[index % len(notes.pad_bits)]
        encoder.restart(start)
        while encoder.number < stop:
            yield encoder.encode(stop, pad_bits).replace(b"\xff", b"\xff\x00")
        if start + step < count:
            yield gap.data if gap else restart_marker(index)
