"""What a command does with one file, as planning and running see it."""

from dataclasses import dataclass
from typing import Protocol

from dctcodec.batch.outcome import Status
from dctcodec.batch.sources import InputFile
from dctcodec.images import writing

SUFFIX = ".dct"


@dataclass(frozen=True, slots=True)
class Intent:
    """What a task means to make of one source."""

    name: str = ""
    """The output's file name, unless the user gives one."""
    spare_name: str | None = None
    """The name to take if another source wants `name` too."""
    format: writing.Format | None = None
    """The image format to decode to. None restores a JPEG."""
    status: Status = Status.VERIFIED
    """The one to expect."""
    lossy: bool = False
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Product:
    status: Status
    data: bytes | None = None
    reason: str | None = None
    warnings: tuple[str, ...] = ()
    lossy: bool = False


def packed_product(packed: bytes) -> Product:
    from dctcodec.description import describe

    reason = describe(packed).stored_reason
    return Product(Status.STORED if reason else Status.PACKED, packed, reason)


class Task(Protocol):
    @property
    def max_pixels(self) -> int: ...

    def inspect(self, source: InputFile, output: str | None) -> Intent:
        """Take a quick look before any work. `output` is the file that the user named, if any.

        Raises `Skip`, `Refusal`, or what makes this file fail.
        """

    def perform(self, data: bytes, intent: Intent, workers: int) -> Product: ...
