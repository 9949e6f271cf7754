"""A recipe: a JPEG as the list of its parts, in the order of the file."""

from dataclasses import dataclass

from dctcodec.jpeg.markers import RST0, Segment

LONGEST_RUN = 0x7FFF
"""The most blocks that one end-of-band code can cover."""


@dataclass(frozen=True)
class Literal:
    """Bytes that are kept and never interpreted."""

    data: bytes


@dataclass(frozen=True)
class DerivedTables:
    """A DHT segment whose tables follow from the symbols of the next scan."""

    slots: bytes


@dataclass(frozen=True, slots=True)
class Gap:
    """A restart interval that does not end in the regular way."""

    interval: int
    missing_blocks: int
    """How many of its last blocks were unreadable."""
    data: bytes
    """All that stands between its last readable block and the next interval, the marker included."""


@dataclass(frozen=True)
class ScanNotes:
    """How a scan differs from the shortest regular coding of its coefficients.

    Blocks are numbered in the order of the scan.
    """

    missing_blocks: int = 0
    """How many blocks before its end the scan is cut off."""
    pad_bits: bytes = b"\xff"
    """Interval i is filled up to a whole byte with the low bits of `pad_bits[i % len(pad_bits)]`."""
    longest_run: int = LONGEST_RUN
    """An end-of-band run ends when it has this many blocks."""
    early_ends: tuple[int, ...] = ()
    """Blocks that begin a new end-of-band run though they could have joined the one before."""
    zero_runs: tuple[int, ...] = ()
    """Blocks with a needless run of 16 zeros after their last coefficient, once for each run."""
    gaps: tuple[Gap, ...] = ()


@dataclass(frozen=True)
class CodedScan:
    """An SOS segment and the entropy-coded data behind it."""

    header: bytes
    notes: ScanNotes = ScanNotes()


@dataclass(frozen=True)
class Recipe:
    """One image. As a part of another, it is an embedded JPEG."""

    parts: tuple["Part", ...]
    padded: bool
    """Whether the planes include the blocks that only pad an MCU."""
    coefficients: bytes
    """As the model coded them."""


Part = Literal | Segment | DerivedTables | CodedScan | Recipe


def restart_marker(interval: int) -> bytes:
    """The marker that follows this interval in a regular scan."""
    return bytes((0xFF, RST0 + interval % 8))
