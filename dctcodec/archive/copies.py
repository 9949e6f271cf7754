"""Files that are kept as they are. Each block has a checksum, so a part of a film can be checked alone."""

import zlib
from collections.abc import Iterator

from dctcodec.archive.lists import Record
from dctcodec.errors import Damaged

BLOCK_BYTES = 1 << 20
_DIGITS = 8


def read_blocks(path: str) -> Iterator[bytes]:
    try:
        with open(path, "rb") as file:
            while block := file.read(BLOCK_BYTES):
                yield block
    except OSError as error:  # so that it is not blamed on the file that is being written
        raise OSError(error.errno, error.strerror, path) from error


def block_checksum(block: bytes) -> str:
    return f"{zlib.crc32(block):0{_DIGITS}x}"


def check_block(record: Record, index: int, block: bytes) -> None:
    if block_checksum(block) != record.crc32[_DIGITS * index : _DIGITS * (index + 1)]:
        raise Damaged(f"the copy is damaged: checksum mismatch in the block at byte {index * BLOCK_BYTES:,}")


def check_size(record: Record | None, size: int) -> None:
    if record and size != record.size:
        raise Damaged(f"it holds {size:,} bytes, but the file that was archived had {record.size:,}")


def checked_blocks(path: str, record: Record | None) -> Iterator[bytes]:
    """Without a record there is nothing to check against."""
    size = 0
    for index, block in enumerate(read_blocks(path)):
        if record:
            check_block(record, index, block)
        size += len(block)
        yield block
    check_size(record, size)
