"""Put one file into an archive. A worker writes it under a temporary name, and the command renames it."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice

from dctcodec import codec
from dctcodec.archive.copies import block_checksum, read_blocks
from dctcodec.archive.entries import Entry
from dctcodec.archive.headers import with_header_chunk
from dctcodec.archive.lists import Kind, Record, add_record
from dctcodec.archive.names import LIST, packed_name
from dctcodec.archive.replaced import Place
from dctcodec.batch import heads, storage
from dctcodec.batch.attributes import copy_attributes
from dctcodec.batch.job import Previewable
from dctcodec.batch.outcome import Outcome, Status
from dctcodec.batch.removal import Fingerprints, file_fingerprint, fingerprint, remove_source, sync
from dctcodec.batch.tasks import packed_product
from dctcodec.container import read_container
from dctcodec.errors import Error
from dctcodec.images.signatures import HEAD_BYTES, is_jpeg

UNCHANGED = "unchanged"
WOULD_REPLACE = "the earlier version would be set aside"

_LARGEST_JPEG = 1 << 30
"""Packing holds the file in memory. A larger one is a film that begins like a JPEG."""
_REHEARSED_BLOCKS = 16


@dataclass(frozen=True)
class Options:
    model: str
    max_pixels: int
    remove_sources: bool = False


@dataclass(frozen=True)
class _Receipt:
    record: Record
    fingerprints: Fingerprints
    staged: str | None = None
    """The name of the temporary file. None if the archive has this file already."""


class _Tally:
    """Reads a file that may be larger than the memory, and keeps its checksums."""

    def __init__(self, path: str) -> None:
        self._path = path
        self._checksums: list[str] = []
        self._hash = hashlib.sha256()

    def __iter__(self) -> Iterator[bytes]:
        for block in read_blocks(self._path):
            self._checksums.append(block_checksum(block))
            self._hash.update(block)
            yield block

    def receipt(self, record: Record) -> _Receipt:
        record = replace(record, kind=Kind.COPY, crc32="".join(self._checksums), stored_size=0)
        return _Receipt(record, Fingerprints(self._hash.digest(), self._hash.digest()))


@dataclass(frozen=True, slots=True)
class Store(Previewable):
    """The target is the path that a copy would have."""

    target: str
    record: Record
    """What the library says of the source."""
    place: Place
    options: Options
    old: Entry | None = None
    """What the archive has under this name."""
    old_record: Record | None = None
    may_be_done: bool = False
    """Whether `old` is worth comparing with the source."""

    def perform(self, workers: int) -> Outcome:
        if self.may_be_done and (receipt := self._compare(workers)):
            outcome = replace(self._unchanged(), receipt=receipt)
        else:
            outcome = self._stage_packed(workers) if self._is_jpeg() else self._stage_copy()
        status = os.stat(self.source.path)
        if (status.st_size, status.st_mtime_ns) != (self.record.size, self.record.mtime_ns):
            raise Error("it changed while it was being read: the next run will take it")
        return outcome

    def finish(self, outcome: Outcome) -> Outcome:
        receipt: _Receipt = outcome.receipt
        path, warnings = self._path(receipt.record.kind), outcome.warnings
        if receipt.staged:
            staged = self._beside_target(receipt.staged)
            try:
                if self.old or self.old_record:
                    warnings += self.place.set_aside(self.record.name, self.old_record)
                storage.publish(staged, path)
            finally:
                storage.discard(staged)
        elif receipt.record != self.old_record:
            copy_attributes(self.source.path, path, receipt.record.stamp)
        if receipt.staged or receipt.record != self.old_record:
            add_record(self.place.path, receipt.record)
        if self.options.remove_sources:
            sync(self._beside_target(LIST))
            remove_source(self.source.path, path, receipt.fingerprints)
        return replace(outcome, output=path, warnings=warnings, removed=self.options.remove_sources)

    def preview(self) -> Outcome:
        if self.may_be_done and self.old:
            outcome = replace(self._unchanged(), output=self.old.path)
        else:
            kind, status = (Kind.PACKED, Status.PACKED) if self._is_jpeg() else (Kind.COPY, Status.COPIED)
            warnings = (WOULD_REPLACE,) if self.old else ()
            outcome = Outcome(self.source.path, status, self._path(kind), self.source.size, warnings=warnings)
        return replace(outcome, removed=self.options.remove_sources)

    def rehearse(self) -> Outcome:
        if self._is_jpeg():
            original = self.source.read()
            return self._outcome(Status.PACKED, len(original), len(self._pack(original, workers=1)))
        size = sum(map(len, islice(_Tally(self.source.path), _REHEARSED_BLOCKS)))
        return self._outcome(Status.COPIED, size, size)

    def _is_jpeg(self) -> bool:
        """And one that can be packed."""
        name = os.fsencode(packed_name(self.record.name))
        with self.source.open() as file:
            head = file.read(HEAD_BYTES)
        return is_jpeg(head) and self.source.size <= _LARGEST_JPEG and len(name) <= storage.LONGEST_NAME

    def _pack(self, original: bytes, workers: int) -> bytes:
        packed = codec.pack_jpeg(original, self.options.model, self.options.max_pixels, workers)
        return with_header_chunk(packed, original)

    def _stage_packed(self, workers: int) -> Outcome:
        original = self.source.read()
        packed = self._pack(original, workers)
        product = packed_product(packed)
        staged = storage.stage(self._path(Kind.PACKED), [packed], self.source.path, self.record.stamp)
        receipt = replace(self._packed_receipt(original, packed), staged=os.path.basename(staged))
        outcome = self._outcome(product.status, len(original), len(packed))
        return replace(outcome, reason=product.reason, receipt=receipt)

    def _stage_copy(self) -> Outcome:
        blocks = _Tally(self.source.path)
        staged = storage.stage(self.target, blocks, self.source.path, self.record.stamp)
        receipt = replace(blocks.receipt(self.record), staged=os.path.basename(staged))
        return replace(self._outcome(Status.COPIED, self.source.size, self.source.size), receipt=receipt)

    def _compare(self, workers: int) -> _Receipt | None:
        """A receipt if the archive has the source's bytes. Only a removal is worth decoding for."""
        assert self.old
        path = self._path(self.old.kind)
        if self.old.kind is Kind.COPY:
            blocks = _Tally(self.source.path)
            if sum(map(len, blocks)) != self.old.status.st_size:
                return None
            receipt = blocks.receipt(self.record)
            return receipt if receipt.fingerprints.target == file_fingerprint(path) else None
        if not self._is_jpeg() or not heads.claims(path, original := self.source.read()):
            return None
        packed = storage.read_file(path)
        with suppress(Error):
            read_container(packed)
            options = self.options
            if not options.remove_sources or heads.unpacks_to(packed, original, options.max_pixels, workers):
                return self._packed_receipt(original, packed)
        return None

    def _packed_receipt(self, original: bytes, packed: bytes) -> _Receipt:
        record = replace(self.record, kind=Kind.PACKED, stored_size=len(packed), crc32="")
        return _Receipt(record, Fingerprints(fingerprint(original), fingerprint(packed)))

    def _unchanged(self) -> Outcome:
        if self.options.remove_sources:
            return Outcome(self.source.path, Status.VERIFIED, self.target, self.source.size)
        return Outcome(self.source.path, Status.SKIPPED, self.target, reason=UNCHANGED)

    def _outcome(self, status: Status, input_bytes: int, output_bytes: int) -> Outcome:
        return Outcome(self.source.path, status, self.target, input_bytes, output_bytes)

    def _path(self, kind: Kind) -> str:
        return self._beside_target(packed_name(self.record.name)) if kind is Kind.PACKED else self.target

    def _beside_target(self, name: str) -> str:
        return os.path.join(os.path.dirname(self.target), name)
