"""Serve a `View` through FUSE until a signal comes, or until someone unmounts it."""

import errno
import os
import signal
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from ctypes.util import find_library
from dataclasses import dataclass
from itertools import count
from typing import Any

from dctcodec.archive.folders import refuse_overlap
from dctcodec.errors import Error, explain
from dctcodec.mount.files import OpenCopy, OpenPhoto
from dctcodec.mount.view import View

_STDERR = 2
_DIRECT_IO_ALLOW_MMAP = 1 << 28
"""A capability that libfuse has from 3.17 on."""
_O_DIRECT = getattr(os, "O_DIRECT", 0)
_PACKAGES = {"darwin": "macFUSE", "win32": "WinFsp"}
_STATVFS = ("f_bsize", "f_frsize", "f_blocks", "f_bfree", "f_bavail", "f_files", "f_ffree", "f_namemax")


@dataclass(frozen=True)
class MountOptions:
    on_ready: Callable[[], None]
    on_damage: Callable[[str], None]
    """Given a line about a file, once for each file."""
    allow_other: bool = False
    whole_reads: bool = False


def serve(view: View, folder: str, options: MountOptions) -> None:
    refuse_overlap(view.archive, folder)
    mfusepy = _import_fuse()
    with _mount_point(folder), _default_signals(), tempfile.TemporaryFile() as log, ExitStack() as mounting:
        mounting.enter_context(_standard_error_into(log.fileno()))  # libfuse says there why it cannot mount
        operations = _Operations(view, options, on_mounted=mounting.close)
        try:
            mfusepy.FUSE(
                operations,
                os.path.realpath(folder),
                raw_fi=True,
                encoding=sys.getfilesystemencoding(),
                foreground=True,
                ro=True,
                default_permissions=True,
                allow_other=options.allow_other,
                fsname="dctcodec",
            )
        except RuntimeError:
            if not operations.mounted:  # else it only tells of the signal that ended it
                log.seek(0)
                cause = " ".join(log.read().decode(errors="replace").split()) or "FUSE gave no reason"
                raise Error(f"cannot mount on {folder}: {cause}") from None


class _Operations:
    """What mfusepy calls, from many threads."""

    use_ns = True

    def __init__(self, view: View, options: MountOptions, on_mounted: Callable[[], None]) -> None:
        self._view, self._options, self._on_mounted = view, options, on_mounted
        self._open: dict[int, OpenCopy | OpenPhoto] = {}
        self._numbers = count(1)
        self._told: set[str] = set()
        # Through the page cache, the kernel would read ahead into the main image.
        self._direct = sys.platform == "linux" and not options.whole_reads
        self.mounted = False

    def init_with_config(self, connection: Any, config: Any) -> None:
        if self._direct and config is not None:  # libfuse 3
            connection.want |= connection.capable & _DIRECT_IO_ALLOW_MMAP
        self.mounted = True
        self._on_mounted()
        self._options.on_ready()

    def getattr(self, path: str, info: Any = None) -> dict[str, int]:
        with self._failing_alone(path):
            return self._view.attributes(path)

    def readdir(self, path: str, number: int) -> list[Any]:
        with self._failing_alone(path):
            return [".", "..", *((name, type, 0) for name, type in self._view.listing(path))]

    def readlink(self, path: str) -> str:
        with self._failing_alone(path):
            return self._view.link_target(path)

    def open(self, path: str, info: Any) -> int:
        with self._failing_alone(path):
            file = self._view.open(path)
        info.fh = next(self._numbers)
        info.direct_io = self._direct and isinstance(file, OpenPhoto) and not file.is_unpacked
        self._open[info.fh] = file
        return 0

    def read(self, path: str, size: int, offset: int, info: Any) -> bytes:
        # Only a program's own read has an owner. The page cache would take a short one for the file's end.
        may_be_short = self._direct and bool(info.lock_owner) and not info.flags & _O_DIRECT
        with self._failing_alone(path):
            return self._open[info.fh].read(offset, size, may_be_short)

    def release(self, path: str, info: Any) -> int:
        self._open.pop(info.fh).close()
        return 0

    def statfs(self, path: str) -> dict[str, int]:
        if sys.platform == "win32":
            return {}
        status = os.statvfs(self._view.archive)
        return {name: getattr(status, name) for name in _STATVFS}

    @contextmanager
    def _failing_alone(self, path: str) -> Iterator[None]:
        try:
            yield
        except (FileNotFoundError, PermissionError):
            raise
        except Exception as error:
            if path not in self._told:
                self._told.add(path)
                self._options.on_damage(f"{path[1:] or self._view.archive}: {explain(error)}")
            raise OSError(errno.EIO, os.strerror(errno.EIO)) from None


def _import_fuse() -> Any:
    if sys.platform == "linux" and find_library("fuse3"):
        os.environ.setdefault("FUSE_LIBRARY_NAME", "fuse3")  # mfusepy would prefer an old libfuse
    try:
        import mfusepy
    except ImportError as error:
        raise Error("mount needs FUSE for Python: pip install 'dctcodec[mount]'") from error
    except (OSError, AttributeError) as error:
        package = _PACKAGES.get(sys.platform, "the package fuse3")
        raise Error(f"mount needs FUSE, which was not found: install {package}") from error
    return mfusepy


@contextmanager
def _mount_point(folder: str) -> Iterator[None]:
    """An empty folder. One that is made here is removed again."""
    path = os.path.realpath(folder)  # libfuse changes the current folder
    try:
        if os.listdir(folder):
            raise Error(f"{folder} is not empty, and mounting on it would hide its files")
        made = False
    except FileNotFoundError:
        made = sys.platform != "win32"  # WinFsp makes it
        if made:
            os.makedirs(folder)
    except OSError as error:
        if error.errno == errno.ENOTCONN:
            raise Error(f"{folder} is left from a mount that was killed: run fusermount3 -u on it") from None
        raise
    try:
        yield
    finally:
        if made:
            with suppress(OSError):
                os.rmdir(path)


@contextmanager
def _default_signals() -> Iterator[None]:
    """libfuse unmounts on the signals that have no handler. Python's handlers would never get to run."""
    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    handled = [number for number in numbers if callable(signal.getsignal(number))]
    handlers = {number: signal.signal(number, signal.SIG_DFL) for number in handled}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)


@contextmanager
def _standard_error_into(descriptor: int) -> Iterator[None]:
    original = os.dup(_STDERR)
    os.dup2(descriptor, _STDERR)
    try:
        yield
    finally:
        os.dup2(original, _STDERR)
        os.close(original)
