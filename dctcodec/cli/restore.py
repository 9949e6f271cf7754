"""`dctcodec restore`."""

from functools import partial
from typing import Any

import click

from dctcodec.archive.restoring import restoring
from dctcodec.cli.options import FOLDER, run_options
from dctcodec.cli.runner import Runner
from dctcodec.cli.terminal import usage_errors


@click.command()
@click.argument("archive", type=FOLDER)
@click.argument("folder", type=FOLDER)
@run_options
@usage_errors()
def restore(archive: str, folder: str, max_pixels: int, **runner: Any) -> None:
    """Make the library again in FOLDER, exactly as it went into ARCHIVE.

    ARCHIVE may be any folder of an archive. No file in FOLDER is overwritten, and running it again resumes.

    \b
    Examples:
      dctcodec restore Archive Photos
      dctcodec restore Archive/2024 Photos-2024
    """
    Runner(**runner).run_tree(partial(restoring, archive, folder, max_pixels))
