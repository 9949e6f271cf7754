"""What the commands show to people: messages, sizes and progress, all on standard error."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any, Self

import click

from dctcodec.batch.outcome import Refusal
from dctcodec.text import printable

NO_DCT_FILES = "no .dct files were found"

_BAR_CELLS = 24
_REDRAW_SECONDS = 0.1
_CLEAR_LINE = "\r\x1b[K"


def complain(message: str) -> None:
    """Print one line about a problem."""
    click.echo(f"dctcodec: {printable(message)}", err=True)


class Failure(click.ClickException):
    """Ends the command with one line and exit status 1."""

    def show(self, file: IO[Any] | None = None) -> None:
        complain(self.message)


@contextmanager
def usage_errors() -> Iterator[None]:
    """Decorates a command, to end it with exit status 2 if the library refuses the run."""
    try:
        yield
    except Refusal as refusal:
        raise click.UsageError(printable(refusal)) from None


def can_draw() -> bool:
    return sys.stderr.isatty() and os.environ.get("TERM") != "dumb"


def format_size(size: float) -> str:
    """Three digits and a decimal unit: `1.25 MB`."""
    for unit in ("B", "kB", "MB", "GB"):
        if abs(size) < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:,.2f} TB"


def format_duration(seconds: float) -> str:
    minutes, seconds = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours}:{minutes:02}:{seconds:02}" if hours else f"{minutes}:{seconds:02}"


class Progress:
    """A bar with rate and time left, drawn only when standard error is a terminal.

    Use it as a context manager. Given `total_bytes`, it measures by bytes rather than by files.
    With None for `files` it only counts.
    """

    def __init__(self, files: int | None, *, total_bytes: int = 0, enabled: bool = True) -> None:
        self._files, self._bytes = files, total_bytes
        self._files_done = self._bytes_done = 0
        self._enabled = enabled and can_draw()
        self._started = time.monotonic()
        self._drawn_at: float | None = None

    def __enter__(self) -> Self:
        self._draw()
        return self

    def __exit__(self, *exception: object) -> None:
        self.clear()

    def advance(self, size: int = 0) -> None:
        """Count one more file, of `size` bytes."""
        self._files_done += 1
        self._bytes_done += size
        if self._drawn_at is None or time.monotonic() - self._drawn_at >= _REDRAW_SECONDS:
            self._draw()

    def clear(self) -> None:
        """Take the bar off the screen, to make room for a line. The next `advance` brings it back."""
        if self._drawn_at is not None:
            click.echo(_CLEAR_LINE, err=True, nl=False)
            self._drawn_at = None

    def _draw(self) -> None:
        if not self._enabled:
            return
        self._drawn_at = time.monotonic()
        line = f"looking at files: {self._files_done:,}" if self._files is None else self._bar(self._files)
        columns = os.get_terminal_size(sys.stderr.fileno()).columns or 80
        click.echo(_CLEAR_LINE + line[: columns - 1], err=True, nl=False)

    def _bar(self, files: int) -> str:
        elapsed = time.monotonic() - self._started
        share = min(1, self._bytes_done / self._bytes if self._bytes else self._files_done / max(files, 1))
        bar = f"[{'#' * round(share * _BAR_CELLS):-<{_BAR_CELLS}}] {self._files_done}/{files}"
        if not share or not elapsed:
            return bar
        rate = (
            format_size(self._bytes_done / elapsed)
            if self._bytes
            else f"{self._files_done / elapsed:.2f} files"
        )
        return f"{bar}  {rate}/s  {format_duration(elapsed / share - elapsed)} left"
