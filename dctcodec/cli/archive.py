"""`dctcodec archive`."""

from functools import partial
from typing import Any

import click

from dctcodec.archive.archiving import archiving
from dctcodec.archive.storing import Options
from dctcodec.cli.options import FOLDER, dry_run_option, model_option, run_options
from dctcodec.cli.runner import Runner
from dctcodec.cli.terminal import usage_errors


@click.command()
@click.argument("library", type=FOLDER)
@click.argument("folder", metavar="ARCHIVE", type=FOLDER)
@click.option("--rm", "remove", is_flag=True, help="Remove each file once it is verified and on disk.")
@dry_run_option
@model_option
@run_options
@usage_errors()
def archive(library: str, folder: str, remove: bool, model: str, max_pixels: int, **runner: Any) -> None:
    """Keep all of LIBRARY in ARCHIVE: JPEGs are packed without loss, and all else is copied.

    Run it again to resume, or to add what is new. Nothing in ARCHIVE is ever deleted: a changed file's
    earlier version is set aside. restore gives the library back, and mount shows it.

    \b
    Examples:
      dctcodec archive Photos Archive --dry-run
      dctcodec archive Photos Archive
    """
    Runner(**runner).run_tree(partial(archiving, library, folder, Options(model, max_pixels, remove)))
