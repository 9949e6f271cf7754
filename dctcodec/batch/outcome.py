"""What became of one input."""

from dataclasses import dataclass
from enum import StrEnum


class Status(StrEnum):
    PACKED = "packed"
    """A JPEG, recompressed without loss."""
    STORED = "stored"
    """A JPEG that could not be modelled, kept as it is."""
    ENCODED = "encoded"
    """Pixels, compressed with loss."""
    RESTORED = "restored"
    """The original JPEG."""
    DECODED = "decoded"
    """Pixels, written as an image file."""
    VERIFIED = "verified"
    SKIPPED = "skipped"
    FAILED = "failed"


@dataclass(frozen=True, slots=True)
class Fingerprints:
    """Hashes of the bytes that a worker read and of the verified bytes that it wrote."""

    source: bytes
    target: bytes


@dataclass(frozen=True, slots=True)
class Outcome:
    input: str
    status: Status
    output: str | None = None
    input_bytes: int | None = None
    output_bytes: int | None = None
    reason: str | None = None
    """Why the file was stored or skipped, or why it failed."""
    warnings: tuple[str, ...] = ()
    removed: bool = False
    fingerprints: Fingerprints | None = None


class Skip(Exception):
    """The input is none of this run's business. The message says why in a few words."""


class Refusal(Exception):
    """The run as a whole makes no sense or could lose a file, so none of it is done."""
