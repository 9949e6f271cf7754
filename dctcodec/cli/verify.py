"""`dctcodec verify`."""

from collections.abc import Iterator
from typing import Any

import click

from dctcodec.archive.checking import checks
from dctcodec.archive.entries import is_archive
from dctcodec.batch.decoding import Verify
from dctcodec.batch.job import Job
from dctcodec.batch.outcome import Outcome, Status
from dctcodec.cli.batch import FileRunner
from dctcodec.cli.options import batch_options
from dctcodec.cli.terminal import NO_DCT_FILES, Failure, usage_errors


@click.command()
@batch_options
@usage_errors()
def verify(max_pixels: int, **options: Any) -> None:
    """Decode each .dct INPUT in full, and write nothing.

    A packed JPEG is rebuilt and compared with the hash of the original. In an archive, the other files are
    checked too, and that none is missing. The exit status is 1 if any file fails, or if there is none.

    \b
    Example:
      dctcodec verify -r Archive
    """
    archives: list[str] = []

    def leave_out(folder: str) -> bool:
        if found := is_archive(folder):
            archives.append(folder)
        return found

    def steps() -> Iterator[Job | Outcome]:
        yield from worklist.settled
        yield from worklist.jobs
        for archive in archives:
            yield from checks(archive, max_pixels)

    runner = FileRunner(**options)
    worklist = runner.plan(Verify(max_pixels), None, leave_out)
    summary = runner.run(steps(), runner.measure(steps(), runner.alone), runner.alone)
    if not summary.counts[Status.VERIFIED]:  # an archive that is not mounted must not pass for sound
        raise Failure(NO_DCT_FILES)
