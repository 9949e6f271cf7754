"""Times, permissions and owners, kept as far as the file system and the user's rights allow."""

import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

WINDOWS = sys.platform == "win32"
_JUNCTION = 0xA0000003  # IO_REPARSE_TAG_MOUNT_POINT


class Stamp(NamedTuple):
    mode: int
    """The permission bits."""
    mtime_ns: int


def stamp_of(status: os.stat_result) -> Stamp:
    return Stamp(stat.S_IMODE(status.st_mode), status.st_mtime_ns)


def is_link(status: os.stat_result) -> bool:
    """A symbolic link, or a junction of Windows, which `lstat` takes for a folder."""
    return stat.S_ISLNK(status.st_mode) or getattr(status, "st_reparse_tag", 0) == _JUNCTION


def copy_attributes(source: str, target: str, stamp: Stamp | None = None) -> None:
    """Make `target` like `source`, but for `stamp`. What cannot be set is left: FAT has no owners."""
    status = os.stat(source)
    mode, mtime_ns = stamp or stamp_of(status)
    if sys.platform == "linux" and hasattr(os, "listxattr"):  # Python may lack it with musl
        with suppress(OSError):
            for name in os.listxattr(source):
                with suppress(OSError):
                    os.setxattr(target, name, os.getxattr(source, name))
    with suppress(OSError):
        os.utime(target, ns=(status.st_atime_ns, mtime_ns))
    set_id = 0 if stat.S_ISDIR(status.st_mode) else mode & (stat.S_ISUID | stat.S_ISGID)
    with suppress(OSError):
        os.chmod(target, mode & ~set_id)
    if _copy_owner(status, target) and set_id:  # a program must not come to run as someone else
        with suppress(OSError):
            os.chmod(target, mode)


def copy_link_attributes(source: str, target: str, mtime_ns: int) -> None:
    status = os.lstat(source)
    with suppress(OSError, NotImplementedError):
        os.utime(target, ns=(status.st_atime_ns, mtime_ns), follow_symlinks=False)
    _copy_owner(status, target)


def make_folders(folder: str, like: str, depth: int) -> None:
    """Make what is missing of `folder`. Its last `depth` parts are as private as those of `like`."""
    if not folder or os.path.isdir(folder):
        return
    if not depth:
        os.makedirs(folder, exist_ok=True)
        return
    make_folders(os.path.dirname(folder), os.path.dirname(like), depth - 1)
    status = os.stat(like or os.curdir)
    try:
        os.mkdir(folder, stat.S_IMODE(status.st_mode) | stat.S_IRWXU)
    except FileExistsError:
        if not os.path.isdir(folder):  # else another worker was quicker
            raise
    else:
        _copy_owner(status, folder)


@contextmanager
def unprotected(path: str) -> Iterator[None]:
    """Windows will not sync, replace or remove a read-only file. Whatever stays is read-only again after."""
    before = os.lstat(path) if WINDOWS and os.path.lexists(path) else None
    if before is None or before.st_mode & stat.S_IWRITE:
        yield
        return
    os.chmod(path, before.st_mode | stat.S_IWRITE)
    try:
        yield
    finally:
        with suppress(OSError):
            if os.path.samestat(before, os.lstat(path)):
                os.chmod(path, before.st_mode)


def _copy_owner(status: os.stat_result, target: str) -> bool:
    """Whether both owner and group could be kept."""
    kept = 0
    if sys.platform != "win32":
        for owner, group in ((-1, status.st_gid), (status.st_uid, -1)):
            with suppress(OSError):
                os.lchown(target, owner, group)
                kept += 1
    return kept == 2
