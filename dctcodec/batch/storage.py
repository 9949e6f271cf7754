"""Every change to the disk. A final name only ever holds a whole file, and a source goes last."""

import errno
import os
import stat
import sys
from contextlib import suppress

from dctcodec.batch.outcome import Fingerprints
from dctcodec.errors import Error

PIPE = "-"
EXISTS = "already exists (-f overwrites it, --skip-existing skips it)"

_STDOUT = 1
_TEMPORARY_PREFIX, _TEMPORARY_SUFFIX = ".dctcodec-", ".part"


def is_temporary(name: str) -> bool:
    """Whether a file name is one of ours, which only a killed run or a power cut leaves behind."""
    return name.startswith(_TEMPORARY_PREFIX) and name.endswith(_TEMPORARY_SUFFIX)


def is_stream(path: str) -> bool:
    """Standard output, a named pipe or a device such as /dev/null: to be written into, never replaced."""
    try:
        return path == PIPE or stat.S_IFMT(os.stat(path).st_mode) in (stat.S_IFIFO, stat.S_IFCHR)
    except OSError:
        return False


def write_stream(path: str, data: bytes) -> None:
    with open(_STDOUT if path == PIPE else path, "wb", closefd=path != PIPE) as stream:
        stream.write(data)


def write_file(path: str, data: bytes, *, like: str | None, overwrite: bool) -> None:
    """Write under a temporary name, sync, and rename. Times and permissions come from the file `like`."""
    folder = os.path.dirname(path)
    temporary = os.path.join(folder, _TEMPORARY_PREFIX + os.urandom(8).hex() + _TEMPORARY_SUFFIX)
    mode = 0o600 if like else 0o666  # a private photo must not be readable while it is being written
    try:
        os.makedirs(folder or os.curdir, exist_ok=True)
        with open(temporary, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            file.write(data)
            file.flush()
            if like:
                _copy_attributes(like, temporary)
            os.fsync(file.fileno())
        if overwrite:
            os.replace(temporary, path)
        else:
            _rename_unless_taken(temporary, path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, path) from error
    finally:
        with suppress(OSError):
            os.unlink(temporary)


def fingerprint(data: bytes) -> bytes:
    import hashlib  # loads OpenSSL, which most runs don't need

    return hashlib.sha256(data).digest()


def remove_source(source: str, target: str, expected: Fingerprints) -> None:
    """Remove `source`, once `target` is on the disk and both still hold the bytes that were compared."""
    if os.path.samefile(source, target):
        raise Error("kept: the output is the same file")
    _sync(target)
    # The target's name is only safe when its folder is, and so on up through any that were just made.
    folder = os.path.dirname(os.path.realpath(target))
    while os.name == "posix":
        _sync_folder(folder)
        if os.path.ismount(folder):
            break
        folder = os.path.dirname(folder)
    if fingerprint(_read(target)) != expected.target:
        raise Error(f"kept: {target} does not read back as it was written")
    if fingerprint(_read(source)) != expected.source:
        raise Error(f"kept: it changed while it was being packed, so {target} holds an earlier version")
    try:
        os.unlink(source)
    except OSError as error:
        raise Error(f"packed, but not removed: {str(error.strerror).lower()}") from error


def _read(path: str) -> bytes:
    with open(path, "rb") as file:
        return file.read()


def _copy_attributes(source: str, target: str) -> None:
    """As far as the file system and the user's rights allow: FAT has no owners, for one."""
    status = os.stat(source)
    if sys.platform == "linux":
        with suppress(OSError):
            for name in os.listxattr(source):
                with suppress(OSError):
                    os.setxattr(target, name, os.getxattr(source, name))
    with suppress(OSError):
        os.utime(target, ns=(status.st_atime_ns, status.st_mtime_ns))
    with suppress(OSError):
        os.chmod(target, status.st_mode & 0o777)
    if sys.platform != "win32":
        for owner, group in ((-1, status.st_gid), (status.st_uid, -1)):
            with suppress(OSError):
                os.chown(target, owner, group)


def _rename_unless_taken(temporary: str, path: str) -> None:
    try:
        os.link(temporary, path)  # unlike a rename, this fails if another process got there first
    except OSError:
        if not os.path.lexists(path):
            os.rename(temporary, path)  # the file system has no hard links
        elif _read(path) != _read(temporary):  # a cluster repeats a task whose worker died after writing
            raise FileExistsError(errno.EEXIST, EXISTS) from None


def _sync(path: str) -> None:
    descriptor = os.open(path, os.O_RDONLY if os.name == "posix" else os.O_RDWR)
    try:
        os.fsync(descriptor)
        if sys.platform == "darwin":  # there, fsync leaves the data in the drive's cache
            import fcntl

            with suppress(OSError):
                fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
    finally:
        os.close(descriptor)


def _sync_folder(folder: str) -> None:
    try:
        _sync(folder)
    except OSError as error:
        # Some file systems cannot sync a folder, and one that we may not read is not one that we made.
        if error.errno not in (errno.EINVAL, errno.ENOTSUP, errno.EACCES):
            raise
