"""`dctcodec mount`."""

import click

from dctcodec.batch.running import usable_cores
from dctcodec.cli.options import FOLDER, max_pixels_option, parse_size
from dctcodec.cli.terminal import complain, usage_errors
from dctcodec.mount.fuse import MountOptions, serve
from dctcodec.mount.view import View
from dctcodec.text import printable


@click.command()
@click.argument("archive", type=FOLDER)
@click.argument("folder", type=FOLDER)
@click.option(
    "--cache",
    callback=parse_size,
    default="256M",
    show_default=True,
    metavar="SIZE",
    help="The memory for unpacked photos.",
)
@click.option("--allow-other", is_flag=True, help="Let other users in, such as a gallery or a file server.")
@click.option(
    "--whole-reads", is_flag=True, help="Unpack a photo on any read, for programs that map files into memory."
)
@max_pixels_option
@usage_errors()
def mount(
    archive: str, folder: str, cache: int, allow_other: bool, whole_reads: bool, max_pixels: int
) -> None:
    """Show the library in ARCHIVE at FOLDER, read-only, until Ctrl-C.

    \b
    Example:
      dctcodec mount Archive Photos
    """

    def on_ready() -> None:
        click.echo(printable(f"{archive} is mounted on {folder}; Ctrl-C unmounts it"), err=True)

    view = View(archive, cache, max_pixels, usable_cores())
    serve(view, folder, MountOptions(on_ready, complain, allow_other, whole_reads))
