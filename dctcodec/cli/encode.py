"""`dctcodec encode`."""

from dataclasses import fields
from typing import Any

import click

from dctcodec.batch.conversion import Placement
from dctcodec.batch.encoding import Encode
from dctcodec.batch.outcome import Status
from dctcodec.cli.batch import FileRunner
from dctcodec.cli.options import WholeNumber, batch_options, model_option, output_options, parse_size
from dctcodec.cli.terminal import complain, usage_errors
from dctcodec.pixels import SUBSAMPLINGS, TUNES, Settings
from dctcodec.pixels.settings import LOSSY_SETTINGS
from dctcodec.text import plural

_PIXEL_OPTIONS = (*LOSSY_SETTINGS, "strip", "frame")


@click.command()
@output_options
@model_option
@click.option(
    "--rm", "remove_source", is_flag=True, help="Remove each JPEG once its output is verified and on disk."
)
@click.option("--lossless", is_flag=True, help="Keep every sample of the images that are not JPEGs.")
@click.option(
    "--lossy", is_flag=True, help="Encode the pixels of JPEGs too. The originals cannot be restored."
)
@click.option(
    "-q",
    "--quality",
    type=WholeNumber(1, 100),
    default=Settings.quality,
    metavar="1..100",
    help=f"Lossy: higher is larger and closer to the original.  [default: {Settings.quality}]",
)
@click.option(
    "--target-size", callback=parse_size, metavar="SIZE", help="Lossy: the best file that fits, such as 200k."
)
@click.option("--target-psnr", type=float, metavar="DB", help="Lossy: the smallest file with this PSNR.")
@click.option(
    "--tune",
    type=click.Choice(TUNES),
    default=Settings.tune,
    show_default=True,
    help="Lossy: quantize for the eye, for PSNR, or as libjpeg does.",
)
@click.option(
    "--subsampling",
    type=click.Choice(list(SUBSAMPLINGS)),
    help="Lossy: the chroma resolution.  [default: by tune and image]",
)
@click.option("--strip", is_flag=True, help="Drop all metadata, the colour profile too. Not of JPEGs.")
@click.option("--frame", type=WholeNumber(0), help="The frame or page to take, from 0.")
@batch_options
@click.pass_context
@usage_errors()
def encode(context: click.Context, /, **options: Any) -> None:
    """Compress each INPUT to INPUT.dct. An INPUT of - is standard input.

    A JPEG is packed without loss: decode gives back the same bytes, and that is checked before anything is
    written. Any other image keeps its alpha, bit depth and metadata. It is encoded with loss, unless
    --lossless is given or exact pixels take fewer bytes. To keep a whole library, with its videos and scans
    as they are, use archive.

    \b
    Examples:
      dctcodec encode photo.jpg
      dctcodec encode portrait.png -q 85 -o portrait.dct
      dctcodec encode --lossless scan.tif
      dctcodec encode -r Photos -o Packed --skip-existing
    """
    given = [
        f"--{name.replace('_', '-')}"
        for name in _PIXEL_OPTIONS
        if context.get_parameter_source(name) is not click.core.ParameterSource.DEFAULT
    ]
    for_loss = ["--lossy"] * options["lossy"] + [name for name in given if name not in ("--strip", "--frame")]
    if options["lossless"] and for_loss:
        raise click.UsageError(f"--lossless keeps every sample, so it cannot go with {for_loss[0]}")
    aims = [name for name in given if name in ("--quality", "--target-size", "--target-psnr")]
    if len(aims) > 1:
        raise click.UsageError(f"give {aims[0]} or {aims[1]}, not both")
    if options["remove_source"] and (options["lossy"] or given):
        culprit = "--lossy" if options["lossy"] else given[0]
        raise click.UsageError(f"--rm is only for packing JPEGs without loss, so it cannot go with {culprit}")
    try:
        settings = Settings(**_take(Settings, options))
    except ValueError as error:
        raise click.UsageError(str(error).replace("target_psnr", "--target-psnr")) from None
    placement = Placement(**_take(Placement, options))
    task = Encode(
        settings,
        lossy=options["lossy"],
        lossy_option=given[0] if given else None,
        jpegs_only=placement.remove_source,
        resuming=placement.skip_existing,
        strip=options["strip"],
        frame=options["frame"],
        max_pixels=options["max_pixels"],
    )
    runner = FileRunner(**_take(FileRunner, options))
    worklist = runner.plan(task, placement)
    jpegs = sum(job.intent.status is Status.PACKED for job in worklist.jobs)
    if jpegs and (options["strip"] or (given and jpegs == len(worklist.jobs))):
        unused = "--strip" if options["strip"] else given[0]
        complain(f"warning: {unused} does not apply to {plural(jpegs, 'JPEG')}: they are kept byte for byte")
    runner.carry_out(worklist)


def _take(kind: Any, options: dict[str, Any]) -> dict[str, Any]:
    """The options that are fields of a dataclass."""
    return {field.name: options[field.name] for field in fields(kind)}
