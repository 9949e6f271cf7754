"""`dctcodec verify`."""

from typing import Any

import click

from dctcodec.batch.decoding import Verify
from dctcodec.cli.batch import Batch, batch_options


@click.command()
@batch_options
def verify(max_pixels: int, **batch: Any) -> None:
    """Decode each .dct INPUT in full, and write nothing.

    A packed JPEG is rebuilt and compared with the hash of the original. The exit status is 1 if any
    file fails.

    \b
    Example:
      dctcodec verify -r Archive
    """
    Batch(**batch).run(Verify(max_pixels))
