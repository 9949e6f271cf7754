"""`dctcodec encode`."""

import re
from dataclasses import fields
from decimal import Decimal
from typing import Any

import click

from dctcodec.batch.encoding import Encode
from dctcodec.batch.planning import Placement
from dctcodec.cli.batch import Batch, WholeNumber, batch_options, output_options
from dctcodec.pixels import SUBSAMPLINGS, TUNES, Settings
from dctcodec.registry import MODEL_NAMES

_LOSSY_OPTIONS = ("quality", "tune", "subsampling", "target_size", "target_psnr", "strip", "frame")
_UNITS = {"": 1, "k": 10**3, "m": 10**6, "ki": 2**10, "mi": 2**20}


def parse_size(context: click.Context, option: click.Parameter, text: str | None) -> int | None:
    if text is None:
        return None
    match = re.fullmatch(r"(\d+(?:\.\d+)?) ?([km]i?|)b?", text.lower())
    size = int(Decimal(match[1]) * _UNITS[match[2]]) if match else 0
    if not size:
        raise click.BadParameter(f"{text!a} is not a size such as 50000, 200k or 1.5M.")
    return size


@click.command()
@output_options
@click.option(
    "--model",
    type=click.Choice(list(MODEL_NAMES)),
    default=Settings.model,
    show_default=True,
    help="max gives the smallest files and is the slowest; paper is the fastest.",
)
@click.option(
    "--rm", "remove_source", is_flag=True, help="Remove each JPEG once its output is verified and on disk."
)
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
    help="Lossy: the chroma resolution.  [default: by tune]",
)
@click.option("--strip", is_flag=True, help="Lossy: drop all metadata, the colour profile too.")
@click.option("--frame", type=WholeNumber(0), help="Lossy: the frame or page to take, from 0.")
@batch_options
@click.pass_context
def encode(context: click.Context, /, **options: Any) -> None:
    """Compress each INPUT to INPUT.dct. An INPUT of - is standard input.

    A JPEG is packed without loss: decode gives back the same bytes, and that is checked before anything is
    written. Any other image is encoded with loss, keeping its alpha, bit depth and metadata.

    \b
    Examples:
      dctcodec encode photo.jpg
      dctcodec encode scan.png -q 85 -o scan.dct
      dctcodec encode -r Photos -o Archive --skip-existing
    """
    given = [
        f"--{name.replace('_', '-')}"
        for name in _LOSSY_OPTIONS
        if context.get_parameter_source(name) is not click.core.ParameterSource.DEFAULT
    ]
    aims = [name for name in given if name in ("--quality", "--target-size", "--target-psnr")]
    if len(aims) > 1:
        raise click.UsageError(f"give {aims[0]} or {aims[1]}, not both")
    if options["remove_source"] and (options["lossy"] or given):
        culprit = "--lossy" if options["lossy"] else f"{given[0]}, which needs --lossy"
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
    Batch(**_take(Batch, options)).run(task, placement)


def _take(kind: Any, options: dict[str, Any]) -> dict[str, Any]:
    """The options that are fields of a dataclass."""
    return {field.name: options[field.name] for field in fields(kind)}
