"""`dctcodec verify`."""

from typing import Any

import click

from dctcodec.batch.decoding import Verify
from dctcodec.cli.batch import Batch, batch_options
from dctcodec.cli.terminal import Failure


@click.command()
@batch_options
def verify(max_pixels: int, **batch: Any) -> None:
    """Decode each .dct INPUT in full, and write nothing.

    A packed JPEG is rebuilt and compared with the hash of the original. The exit status is 1 if any
    file fails, or if there is none.

    \b
    Example:
      dctcodec verify -r Archive
    """
    if not Batch(**batch).run(Verify(max_pixels)):  # an archive that is not mounted must not pass for sound
        raise Failure("no .dct files were found")
