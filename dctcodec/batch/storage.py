"""Write files, so that a final name only ever holds a whole one."""

import errno
import os
import stat
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from itertools import count

from dctcodec.batch import attributes
from dctcodec.batch.attributes import Stamp, copy_attributes, unprotected

PIPE = "-"
EXISTS = "already exists (-f overwrites it, --skip-existing skips it)"
LONGEST_NAME = 255
"""In bytes, on most file systems."""

_STDOUT = 1
_TEMPORARY_PREFIX, _TEMPORARY_SUFFIX = ".dctcodec-", ".part"


def temporary_in(folder: str) -> str:
    return os.path.join(folder, _TEMPORARY_PREFIX + os.urandom(8).hex() + _TEMPORARY_SUFFIX)


def is_temporary(name: str) -> bool:
    """Whether a file name is one of ours, which only a killed run or a power cut leaves behind."""
    return name.startswith(_TEMPORARY_PREFIX) and name.endswith(_TEMPORARY_SUFFIX)


def is_stream(path: str) -> bool:
    """Standard output, a named pipe or a device such as /dev/null: to be written into, never replaced."""
    try:
        return path == PIPE or stat.S_IFMT(os.stat(path).st_mode) in (stat.S_IFIFO, stat.S_IFCHR)
    except OSError:
        return False


def read_file(path: str) -> bytes:
    with open(path, "rb") as file:
        return file.read()


def write_stream(path: str, data: bytes) -> None:
    with open(_STDOUT if path == PIPE else path, "wb", closefd=path != PIPE) as stream:
        stream.write(data)


def write_file(
    path: str, data: bytes, *, like: str | None, overwrite: bool, make_room: Callable[[], None] = lambda: None
) -> None:
    """Write under a temporary name, sync, call `make_room`, and rename. `like` gives the attributes."""
    temporary = stage(path, [data], like)
    try:
        make_room()
        publish(temporary, path, overwrite=overwrite)
    finally:
        discard(temporary)


def stage(path: str, pieces: Iterable[bytes], like: str | None, stamp: Stamp | None = None) -> str:
    """Write and sync a temporary file beside `path`, and return its path."""
    folder = os.path.dirname(path)
    temporary = temporary_in(folder)
    mode = 0o600 if like else 0o666  # a private photo must not be readable while it is being written
    try:
        os.makedirs(folder or os.curdir, exist_ok=True)
        with open(temporary, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            file.writelines(pieces)
            file.flush()
            if like:
                copy_attributes(like, temporary, stamp)
            os.fsync(file.fileno())
    except BaseException as error:
        discard(temporary)
        if isinstance(error, OSError) and not (like and error.filename == like):
            raise OSError(error.errno, error.strerror, path) from error
        raise
    return temporary


def publish(temporary: str, path: str, *, overwrite: bool = False) -> None:
    """Give a staged file its name. The temporary name is gone afterwards, whatever happens."""
    try:
        if overwrite:
            with unprotected(path):
                os.replace(temporary, path)
        elif not _rename_unless_taken(temporary, path):
            import filecmp

            # A cluster repeats a task whose worker died after writing.
            if not filecmp.cmp(path, temporary, shallow=False):
                raise FileExistsError(errno.EEXIST, EXISTS)
    except OSError as error:
        raise OSError(error.errno, error.strerror, path) from error
    finally:
        discard(temporary)


def write_link(path: str, destination: str, like: str) -> None:
    """Windows must be told if it leads to a folder, as the link `like` may."""
    try:
        os.symlink(destination, path, target_is_directory=os.path.isdir(like))
    except OSError as error:
        raise OSError(error.errno, f"cannot make a link there ({error.strerror})", path) from error


def discard(temporary: str) -> None:
    with suppress(OSError), unprotected(temporary):
        os.unlink(temporary)


def keep_under_new_name(path: str) -> str:
    """Rename `IMG_1.jpg.dct` after its time, to `IMG_1.20240506-070809.jpg.dct`. Returns the new path."""
    folder, name = os.path.split(path)
    stem, last = os.path.splitext(name)
    stem, extension = os.path.splitext(stem)
    when = time.strftime("%Y%m%d-%H%M%S", time.localtime(max(0, os.lstat(path).st_mtime)))
    for attempt in count(1):
        ending = f".{when}{f'-{attempt}' * (attempt > 1)}{extension}{last}"
        while stem and len(os.fsencode(stem + ending)) > LONGEST_NAME:
            stem = stem[:-1]
        if not os.path.lexists(new := os.path.join(folder, stem + ending)):
            break
    os.rename(path, new)
    return new


def _rename_unless_taken(temporary: str, path: str) -> bool:
    if not attributes.WINDOWS:  # there, a rename never replaces, and a read-only link is hard to remove
        with suppress(OSError):  # some file systems have no hard links
            os.link(temporary, path)  # unlike a rename, this fails if another process got there first
            return True
    if os.path.lexists(path):
        return False
    os.rename(temporary, path)
    return True
