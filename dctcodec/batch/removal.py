"""Remove a source, last of all, and only when its output is safe."""

import errno
import os
import sys
from contextlib import suppress
from typing import NamedTuple

from dctcodec.batch.attributes import unprotected
from dctcodec.errors import Error


class Fingerprints(NamedTuple):
    """SHA-256 of the bytes that a worker read, and of the verified bytes that it wrote."""

    source: bytes
    target: bytes


def fingerprint(data: bytes) -> bytes:
    import hashlib  # loads OpenSSL, which most runs don't need

    return hashlib.sha256(data).digest()


def file_fingerprint(path: str) -> bytes:
    import hashlib

    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").digest()


def remove_source(source: str, target: str, expected: Fingerprints) -> None:
    """Remove `source`, once `target` is on the disk and both still hold the bytes that were compared."""
    if os.path.samefile(source, target):
        raise Error("kept: the output is the same file")
    sync(target)
    # The target's name is only safe when its folder is, and so on up through any that were just made.
    folder = os.path.dirname(os.path.realpath(target))
    while os.name == "posix":
        sync_folder(folder)
        if os.path.ismount(folder):
            break
        folder = os.path.dirname(folder)
    if file_fingerprint(target) != expected.target:
        raise Error(f"kept: {target} does not read back as it was written")
    if file_fingerprint(source) != expected.source:
        raise Error(f"kept: it changed while it was being packed, so {target} holds an earlier version")
    try:
        with unprotected(source):
            os.unlink(source)
    except OSError as error:
        raise Error(f"written, but not removed: {str(error.strerror).lower()}") from error


def sync(path: str) -> None:
    with unprotected(path):
        descriptor = os.open(path, os.O_RDONLY if os.name == "posix" else os.O_RDWR)
        try:
            os.fsync(descriptor)
            if sys.platform == "darwin":  # there, fsync leaves the data in the drive's cache
                import fcntl

                with suppress(OSError):
                    fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
        finally:
            os.close(descriptor)


def sync_folder(folder: str) -> None:
    try:
        sync(folder)
    except OSError as error:
        # Some file systems cannot sync a folder, and one that we may not read is not one that we made.
        if error.errno not in (errno.EINVAL, errno.ENOTSUP, errno.EACCES):
            raise
