"""An archive as a read-only file system. Paths are those of the library, and begin with a slash."""

import errno
import os
import stat
import threading
from contextlib import suppress
from functools import lru_cache

from dctcodec import codec
from dctcodec.archive.entries import Entry, archive_root, find_entries, read_folder, root_entry
from dctcodec.archive.lists import FolderList, Kind
from dctcodec.archive.names import LIST, plain_name
from dctcodec.batch.attributes import Stamp, stamp_of
from dctcodec.mount.cache import Cache
from dctcodec.mount.files import OpenCopy, OpenPhoto, StoredFile

_LISTS_KEPT = 32
_BLOCK_BYTES = 4096
"""Many buffered readers take this for the size of their buffer."""
_TYPES = {
    Kind.FOLDER: stat.S_IFDIR,
    Kind.LINK: stat.S_IFLNK,
    Kind.PACKED: stat.S_IFREG,
    Kind.COPY: stat.S_IFREG,
}


class View:
    def __init__(self, archive: str, cache_bytes: int, max_pixels: int, cores: int) -> None:
        archive_root(archive)
        self.archive = os.path.realpath(archive)  # libfuse changes the current folder
        self._cache = Cache(cache_bytes)
        self._max_pixels, self._cores = max_pixels, cores
        self._turns = threading.Semaphore(cores)  # a photo takes many times its size while it is unpacked

    def listing(self, path: str) -> list[tuple[str, int]]:
        """Each name with its type of file."""
        folder = self._find(path).path
        entries = (entry for entry in read_folder(folder, _list_of(folder)) if isinstance(entry, Entry))
        return [(entry.name, _TYPES[entry.kind]) for entry in entries]

    def attributes(self, path: str) -> dict[str, int]:
        """The fields of a `stat`, with times in nanoseconds."""
        entry = self._find(path)
        mode, mtime_ns = _stamp(entry)
        size = None
        with suppress(OSError):  # a file that cannot be read is still listed
            size = entry.original_size()
        if size is None:
            size = entry.record.size if entry.record else entry.status.st_size
        return {
            "st_mode": _TYPES[entry.kind] | mode,
            "st_nlink": 1,
            "st_uid": entry.status.st_uid,
            "st_gid": entry.status.st_gid,
            "st_size": size,
            "st_blksize": _BLOCK_BYTES,
            "st_blocks": -(-size // 512),
            **dict.fromkeys(("st_atime", "st_mtime", "st_ctime", "st_birthtime"), mtime_ns),
        }

    def link_target(self, path: str) -> str:
        return self._find(path).link_target()

    def open(self, path: str) -> OpenCopy | OpenPhoto:
        entry = self._find(path)
        file = open(entry.path, "rb")  # noqa: SIM115
        try:
            if entry.kind is Kind.PACKED:
                return OpenPhoto(StoredFile(file), entry.record, self._cache, self._unpack)
            return OpenCopy(StoredFile(file), entry.record)
        except BaseException:
            file.close()
            raise

    def _unpack(self, stored: StoredFile) -> bytes:
        with self._turns:
            return codec.unpack_jpeg(stored.container(), self._max_pixels, self._cores)

    def _find(self, path: str) -> Entry:
        if path == "/":
            return root_entry(self.archive)
        *parents, name = path[1:].split("/")
        folder = os.path.join(self.archive, *map(plain_name, parents))
        found = find_entries(folder, name, _list_of(folder).get(name))
        if not found or found[0].kind is Kind.NONE:
            raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT))
        return found[0]


def _stamp(entry: Entry) -> Stamp:
    if entry.kind is not Kind.FOLDER:
        return entry.stamp()
    try:
        own = _own_list(entry.path, _list_version(entry.path)).own
    except OSError:  # someone else's private folder
        own = None
    return own.stamp if own else stamp_of(entry.status)


def _list_of(folder: str) -> FolderList:
    return _whole_list(folder, _list_version(folder))


def _list_version(folder: str) -> tuple[int, int] | None:
    """`archive` may run while the archive is mounted."""
    try:
        status = os.stat(os.path.join(folder, LIST))
    except FileNotFoundError:
        return None
    return status.st_size, status.st_mtime_ns


@lru_cache(_LISTS_KEPT)
def _whole_list(folder: str, version: object) -> FolderList:
    return FolderList(folder)


@lru_cache(_LISTS_KEPT * 32)
def _own_list(folder: str, version: object) -> FolderList:
    return FolderList(folder, only_own=True)
