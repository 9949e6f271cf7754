"""The folders that a run writes into."""

import errno
import os
import stat
import sys
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from dctcodec.archive.names import LOCK
from dctcodec.batch import storage
from dctcodec.batch.attributes import Stamp, copy_attributes
from dctcodec.batch.outcome import Refusal
from dctcodec.errors import Error


@dataclass(frozen=True, slots=True)
class _Pending:
    path: str
    like: str
    stamp: Stamp | None
    wanted: tuple[str, ...]


class OpenFolders:
    """Writing into a folder changes its time, and needs rights that it may not keep. So those come last."""

    def __init__(self) -> None:
        self._pending: list[_Pending] = []

    def add(self, path: str, like: str, stamp: Stamp | None, names: Collection[str] = ()) -> None:
        """Without a stamp it keeps its attributes. `names` belong in it, even if they look temporary."""
        pending = _Pending(path, like, stamp, tuple(filter(storage.is_temporary, names)))
        self._pending.append(pending)
        _sweep(pending)

    def close(self) -> None:
        while self._pending:
            folder = self._pending.pop()
            with suppress(OSError):
                _sweep(folder)
                if folder.stamp:
                    copy_attributes(folder.like, folder.path, folder.stamp)


def make_writable(path: str, mode: int) -> None:
    """Make the folder, no less private than `mode`, or give its owner the right to write into it."""
    os.makedirs(path, mode | stat.S_IRWXU, exist_ok=True)
    mode = stat.S_IMODE(os.stat(path).st_mode)
    if ~mode & stat.S_IRWXU:
        with suppress(OSError):
            os.chmod(path, mode | stat.S_IRWXU)


def root_stamp(path: str, stamp: Stamp, shared: bool) -> Stamp | None:
    """The folder that the user named is never opened up, and is left alone if it holds other things too."""
    closed = ~os.stat(path).st_mode & (stat.S_IRWXG | stat.S_IRWXO)
    return None if shared else Stamp(stamp.mode & ~closed, stamp.mtime_ns)


def refuse_overlap(source: str, target: str) -> None:
    if not target:
        raise Refusal("the folder needs a name")
    for outer, inner in ((source, target), (target, source)):
        real = Path(os.path.realpath(inner))
        for folder in (real, *real.parents):
            with suppress(OSError):
                if os.path.samefile(folder, outer):
                    raise Refusal(f"{inner} is, or lies in, {outer}: give two separate folders")


@contextmanager
def locked(archive: str) -> Iterator[None]:
    """One run at a time. The lock ends with this process, however that ends. Workers do not inherit it."""
    with open(os.path.join(archive, LOCK), "ab") as file:
        try:
            if sys.platform == "win32":
                import msvcrt

                msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno in (errno.EACCES, errno.EAGAIN):  # others mean a file system without locks
                raise Error(f"{archive}: another dctcodec is writing to this archive") from None
        yield


def _sweep(folder: _Pending) -> None:
    """Remove what an interrupted run was writing."""
    with os.scandir(folder.path) as listing:
        left = [
            each for each in listing if storage.is_temporary(each.name) and each.name not in folder.wanted
        ]
    for each in left:
        storage.discard(each.path)
