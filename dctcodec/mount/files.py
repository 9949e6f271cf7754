"""The open files of a mounted archive. Any thread may read them, and gets only bytes that were checked."""

import os
import threading
from collections.abc import Callable
from typing import BinaryIO

from dctcodec.archive.copies import BLOCK_BYTES, check_block, check_size
from dctcodec.archive.headers import read_header
from dctcodec.archive.lists import Record
from dctcodec.batch.heads import claimed_original
from dctcodec.container import Container, read_container
from dctcodec.errors import Damaged, Error
from dctcodec.mount.cache import Cache

BUFFER_SIZES = frozenset({1024, 4096, 8191, 8192})
"""What the buffered readers of C, C++, Perl and Python ask for. They read on after a short read."""


class StoredFile:
    """A file of the archive. It stays the same one if a run of `archive` sets it aside meanwhile."""

    def __init__(self, file: BinaryIO) -> None:
        self.file = file
        self._lock = threading.Lock()
        status = os.fstat(file.fileno())
        self.size = status.st_size
        self.version = file.name, status.st_ino, status.st_size, status.st_ctime_ns

    def read(self, offset: int, size: int) -> bytes:
        with self._lock:
            self.file.seek(offset)
            return self.file.read(size)

    def container(self) -> Container:
        return read_container(self.read(0, self.size))


class OpenCopy:
    def __init__(self, stored: StoredFile, record: Record | None) -> None:
        check_size(record, stored.size)
        self.stored = stored
        self._record = record
        self._checked: set[int] = set()

    def read(self, offset: int, size: int, may_be_short: bool) -> bytes:
        end = min(offset + size, self.stored.size)
        for index in range(offset // BLOCK_BYTES, -(-end // BLOCK_BYTES)) if offset < end else ():
            if self._record and index not in self._checked:
                check_block(self._record, index, self.stored.read(index * BLOCK_BYTES, BLOCK_BYTES))
                self._checked.add(index)
        return self.stored.read(offset, size)

    def close(self) -> None:
        self.stored.file.close()


class OpenPhoto:
    def __init__(
        self, stored: StoredFile, record: Record | None, cache: Cache, unpack: Callable[[StoredFile], bytes]
    ) -> None:
        claim = claimed_original(stored.file)
        if claim is None or not claim.length:  # nobody would read an empty file, and so see the error
            unpack(stored)
            raise Damaged("it does not hold a JPEG")
        check_size(record, claim.length)
        self.stored = stored
        self._length = claim.length
        self._cache, self._unpack = cache, unpack
        self._header_key = (*stored.version, "header")
        self._error: Error | None = None
        cache.hold(stored.version)
        cache.hold(self._header_key)

    @property
    def is_unpacked(self) -> bool:
        """Or about to be."""
        return self.stored.version in self._cache

    def read(self, offset: int, size: int, may_be_short: bool) -> bytes:
        """A buffered reader asks for more than the Exif that it wants, so its read stops with the header."""
        if self._error:
            raise self._error.with_traceback(None)
        try:
            return self._read(offset, size, may_be_short and size in BUFFER_SIZES)
        except Error as error:
            self._error = error
            raise

    def close(self) -> None:
        self._cache.release(self.stored.version)
        self._cache.release(self._header_key)
        self.stored.file.close()

    def _read(self, offset: int, size: int, may_be_short: bool) -> bytes:
        end = offset + size
        if offset >= self._length:
            return b""
        if not self.is_unpacked and end < self._length:
            header = self._cache.get(self._header_key, lambda: read_header(self.stored.container()))
            if end <= len(header) or (may_be_short and offset < len(header)):
                return header[offset:end]
        return self._cache.get(self.stored.version, lambda: self._unpack(self.stored))[offset:end]
