"""`dctcodec decode`."""

from typing import Any

import click

from dctcodec.batch.conversion import Placement
from dctcodec.batch.decoding import Decode
from dctcodec.cli.batch import FileRunner
from dctcodec.cli.options import batch_options, output_options
from dctcodec.cli.terminal import complain, usage_errors
from dctcodec.images.writing import format_for


def parse_format(context: click.Context, option: click.Parameter, text: str | None) -> str | None:
    if text is None:
        return None
    extension = "." + text.lower().removeprefix(".")
    if format_for(extension) is None:
        raise click.BadParameter(f"{text!a} is not the extension of an image format that can be written.")
    return extension


@click.command()
@output_options
@click.option(
    "--format",
    "extension",
    callback=parse_format,
    metavar="EXT",
    help="Write png, ppm, tif, webp or the like, whatever OUT is called.",
)
@batch_options
@usage_errors()
def decode(
    output: str | None,
    overwrite: bool,
    skip_existing: bool,
    extension: str | None,
    max_pixels: int,
    **options: Any,
) -> None:
    """Decode each .dct INPUT. An INPUT of - is standard input.

    A packed JPEG comes back byte for byte, under its old name. Anything else becomes a PNG, or a TIFF if
    it is CMYK. The extension of OUT, or --format, chooses another format.

    \b
    Examples:
      dctcodec decode photo.jpg.dct
      dctcodec decode scan.dct -o scan.tif
      dctcodec decode -r Packed -o Photos
    """
    runner = FileRunner(**options)
    placement = Placement(output, overwrite, skip_existing)
    archives: list[str] = []

    def note_archive(folder: str) -> bool:
        from dctcodec.archive.entries import is_archive

        if is_archive(folder):
            archives.append(folder)
        return False

    worklist = runner.plan(Decode(extension, max_pixels), placement, note_archive)
    if archives:
        complain(f"{archives[0]}: warning: this is an archive, and only restore gives back its copied files")
    runner.carry_out(worklist)
