"""The images of a folder, as the measuring commands see them."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np

from dctcodec.bench.metrics import Pixels
from dctcodec.bench.processes import map_in_processes
from dctcodec.errors import Error, Unsupported, explain
from dctcodec.images import is_jpeg, read_image
from dctcodec.report import Section, Table
from dctcodec.text import plural

Row = TypeVar("Row")

UNREADABLE = (Error, OSError, MemoryError)
"""What `Source.pixels` raises for a file that is to be skipped."""

_SNIFFED_BYTES = 16
_SKIPS_LISTED = 20


@dataclass(frozen=True)
class Skipped:
    name: str
    reason: str


@dataclass(frozen=True)
class Source:
    path: Path
    name: str
    """The path below the folder, for tables."""

    def is_jpeg(self) -> bool:
        try:
            with self.path.open("rb") as file:
                return is_jpeg(file.read(_SNIFFED_BYTES))
        except OSError:
            return False  # `pixels` will fail too, and give the reason

    def pixels(self) -> Pixels:
        """8-bit grey or RGB, which every peer takes: deeper samples are rounded and alpha is dropped."""
        samples = read_image(self.path).narrowed().samples
        if samples.shape[2] == 4:
            raise Unsupported("CMYK images are not measured")
        return np.ascontiguousarray(samples[..., 0] if samples.shape[2] == 1 else samples, np.uint8)

    def skipped(self, error: BaseException) -> Skipped:
        return Skipped(self.name, explain(error, str(self.path)))


def list_sources(folder: Path, *, recursive: bool = False) -> list[Source]:
    """Every file in `folder`, by name. A single file stands for itself."""
    if folder.is_file():
        return [Source(folder, folder.name)]
    paths = list(folder.iterdir())  # also when recursive: rglob says nothing of a missing folder
    if recursive:
        paths = list(folder.rglob("*"))
    return [Source(path, path.relative_to(folder).as_posix()) for path in sorted(paths) if path.is_file()]


def measure_each(
    measure: Callable[[Source], list[Row]],
    sources: Sequence[Source],
    workers: int,
    advance: Callable[[], None],
) -> tuple[list[Row], list[Skipped]]:
    """The rows of all files, and the files for which `measure` raised an `UNREADABLE` error."""
    rows: list[Row] = []
    skipped = []
    for outcome in map_in_processes(functools.partial(_measure_or_skip, measure), sources, workers):
        if isinstance(outcome, Skipped):
            skipped.append(outcome)
        else:
            rows += outcome
        advance()
    return rows, skipped


def _measure_or_skip(measure: Callable[[Source], list[Row]], source: Source) -> list[Row] | Skipped:
    try:
        return measure(source)
    except UNREADABLE as error:
        return source.skipped(error)


def skip_note(skipped: Sequence[Skipped]) -> str:
    """The end of a message about finding too few images."""
    if not skipped:
        return ""
    return f"; {plural(len(skipped), 'file')} skipped ({skipped[0].name}: {skipped[0].reason})"


def skipped_sections(skipped: Sequence[Skipped]) -> list[Section]:
    """The part of a report that names the files left out, if there are any."""
    if not skipped:
        return []
    rows = [(each.name, each.reason) for each in skipped[:_SKIPS_LISTED]]
    note = f"And {len(skipped) - len(rows):,} more; --json lists all." if len(skipped) > len(rows) else ""
    table = Table(plural(len(skipped), "file"), ("file", "reason"), rows, note, text_columns=2)
    return [Section("Skipped", tables=[table])]
