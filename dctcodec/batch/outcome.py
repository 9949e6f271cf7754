"""What became of one input."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from dctcodec.errors import Error


class Status(StrEnum):
    PACKED = "packed"
    """A JPEG, recompressed without loss."""
    STORED = "stored"
    """A JPEG that could not be modelled, kept as it is."""
    ENCODED = "encoded"
    """Pixels, compressed with loss or without."""
    RESTORED = "restored"
    """The original JPEG."""
    DECODED = "decoded"
    """Pixels, written as an image file."""
    COPIED = "copied"
    """A file or a link that went into an archive, or came out of one, as it is."""
    VERIFIED = "verified"
    SKIPPED = "skipped"
    FAILED = "failed"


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
    lossy: bool = False
    """Whether the output has less than the original had."""
    receipt: Any = None
    """What a worker hands to its job's `finish`, if there is anything left to do."""

    @property
    def lossless(self) -> bool | None:
        """None if there is no output to say it of."""
        return None if self.status in (Status.VERIFIED, Status.SKIPPED, Status.FAILED) else not self.lossy

    @property
    def lost_for_nothing(self) -> bool:
        """Encoded with loss, and larger than it was."""
        grew = (self.output_bytes or 0) > (self.input_bytes or 0)
        return grew and self.lossy and self.status is Status.ENCODED


class Skip(Exception):
    """The input is none of this run's business. The message says why in a few words."""


class Refusal(Exception):
    """The run as a whole makes no sense or could lose a file, so none of it is done."""


class Halt(Error):
    """The run cannot go on for now. What it has done stays, and a later run can resume it."""
