"""Find the inputs: files, the files in folders, and pipes."""

import io
import os
import stat
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import BinaryIO

from dctcodec.batch.attributes import is_link
from dctcodec.batch.outcome import Outcome, Refusal, Status
from dctcodec.batch.storage import PIPE, is_temporary
from dctcodec.errors import explain

STDIN_IS_TERMINAL = "standard input is a terminal: pipe a file in, or name one"
_STDIN = 0


@dataclass(frozen=True, slots=True)
class InputFile:
    path: str
    size: int
    identity: tuple[int, int]
    """Device and inode: the same for all names of one file."""
    subfolder: str | None = None
    """For a file that was found in a folder, its place in the mirrored tree. None if the user named it."""
    piped: bytes | None = None
    """All that came through a pipe, which can only be read once."""
    depth: int = 0
    """How many of the folders above it have a counterpart in the mirrored tree."""

    @property
    def named(self) -> bool:
        return self.subfolder is None

    def open(self) -> BinaryIO:
        return open(self.path, "rb") if self.piped is None else io.BytesIO(self.piped)

    def read(self) -> bytes:
        with self.open() as file:
            return file.read()


def identity_of(status: os.stat_result) -> tuple[int, int]:
    return status.st_dev, status.st_ino


def find_sources(
    paths: tuple[str, ...], recursive: bool, leave_out: Callable[[str], bool] = lambda folder: False
) -> Iterator[InputFile | Outcome]:
    """Every input in a stable order. What cannot be an input comes as its outcome.

    `leave_out` is shown each folder, and returns True for those that the caller will go through itself.
    """
    if PIPE in paths and len(paths) > 1:
        raise Refusal("- (standard input) must be the only input")
    for path in paths:
        try:
            if path == PIPE:
                yield _standard_input()
            elif not os.path.isdir(path):
                yield _named_file(path)
            elif recursive:
                # Several folders keep their names in the mirrored tree, so that they don't run together.
                subfolder = os.path.basename(os.path.abspath(path)) if len(paths) > 1 else ""
                yield from _walk(path, subfolder, 1, leave_out)
            else:
                yield Outcome(path, Status.FAILED, reason="is a folder: add -r to go through it")
        except OSError as error:
            yield failure(path, error)


def failure(path: str, error: BaseException) -> Outcome:
    return Outcome(path, Status.FAILED, reason=explain(error, path))


def _standard_input() -> InputFile:
    if os.isatty(_STDIN):
        raise Refusal(STDIN_IS_TERMINAL)
    with open(_STDIN, "rb", closefd=False) as pipe:
        return _drain(PIPE, pipe)


def _named_file(path: str) -> InputFile:
    status = os.stat(path)
    if stat.S_ISREG(status.st_mode):
        return InputFile(path, status.st_size, identity_of(status))
    if not stat.S_ISFIFO(status.st_mode):
        raise OSError("not a regular file or a pipe")
    with open(path, "rb") as pipe:
        return _drain(path, pipe)


def _drain(path: str, pipe: BinaryIO) -> InputFile:
    data = pipe.read()
    return InputFile(path, len(data), identity_of(os.fstat(pipe.fileno())), piped=data)


def _walk(
    folder: str, subfolder: str, depth: int, leave_out: Callable[[str], bool]
) -> Iterator[InputFile | Outcome]:
    if leave_out(folder):
        return
    with os.scandir(folder) as listing:
        entries = sorted(listing, key=lambda entry: entry.name)
    for entry in entries:
        try:
            if entry.is_dir(follow_symlinks=False) and not is_link(entry.stat(follow_symlinks=False)):
                yield from _walk(entry.path, os.path.join(subfolder, entry.name), depth + 1, leave_out)
            elif entry.is_dir():
                yield Outcome(entry.path, Status.SKIPPED, reason="link to a folder")
            elif not entry.is_file():
                yield Outcome(entry.path, Status.SKIPPED, reason="not a regular file")
            elif entry.name.startswith("._") or is_temporary(entry.name):  # macOS puts a ._ beside each file
                yield Outcome(entry.path, Status.SKIPPED, reason="system file")
            else:
                status = os.stat(entry.path)
                yield InputFile(entry.path, status.st_size, identity_of(status), subfolder, depth=depth)
        except OSError as error:
            yield failure(entry.path, error)
