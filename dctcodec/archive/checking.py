"""Check an archive against itself: every photo, every copy, and that nothing is missing."""

import os
from collections.abc import Iterator
from dataclasses import dataclass

from dctcodec import codec
from dctcodec.archive import headers
from dctcodec.archive.copies import check_size, checked_blocks
from dctcodec.archive.entries import LOST_LIST, Entry, has_lost_its_list, read_folder
from dctcodec.archive.lists import FolderList, Kind, Record
from dctcodec.archive.names import LIST, REPLACED
from dctcodec.batch.job import Job
from dctcodec.batch.outcome import Outcome, Status
from dctcodec.batch.sources import failure
from dctcodec.container import read_container
from dctcodec.errors import Error


@dataclass(frozen=True, slots=True)
class Check(Job):
    kind: Kind
    record: Record | None
    max_pixels: int

    def perform(self, workers: int) -> Outcome:
        if self.kind is Kind.COPY:
            for _ in checked_blocks(self.source.path, self.record):
                pass
        elif self.record:
            container = read_container(self.source.read())
            check_size(self.record, len(codec.unpack_jpeg(container, self.max_pixels, workers)))
            headers.read_header(container)
        else:  # `encode` may have put it there, with pixels in it
            codec.verify(read_container(self.source.read()), self.max_pixels, workers)
        return Outcome(self.source.path, Status.VERIFIED, input_bytes=self.source.size)


def checks(folder: str, max_pixels: int, in_parents_list: bool = False) -> Iterator[Check | Outcome]:
    """For a folder of an archive and all below it, with the versions that were set aside."""
    try:
        listed = FolderList(folder)
        if has_lost_its_list(folder, listed, in_parents_list):
            yield Outcome(os.path.join(folder, LIST), Status.FAILED, reason=LOST_LIST)
        for entry in read_folder(folder, listed):
            if isinstance(entry, Outcome):
                yield entry
            elif entry.kind is Kind.FOLDER:
                yield from checks(entry.path, max_pixels, in_parents_list=entry.record is not None)
            else:
                yield _check(entry, max_pixels)
    except (Error, OSError) as error:
        yield failure(folder, error)
    if os.path.isdir(replaced := os.path.join(folder, REPLACED)):
        yield from checks(replaced, max_pixels)


def _check(entry: Entry, max_pixels: int) -> Check | Outcome:
    if entry.kind is not Kind.PACKED and entry.record is None:
        return Outcome(entry.path, Status.SKIPPED, reason="not in its folder's list")
    if entry.kind is not Kind.LINK:
        return Check(entry.source, None, entry.kind, entry.record, max_pixels)
    try:
        entry.link_target()
    except (Error, OSError) as error:
        return failure(entry.path, error)
    return Outcome(entry.path, Status.VERIFIED)
