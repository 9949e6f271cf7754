"""`dctcodec analyze`."""

from collections.abc import Sequence
from pathlib import Path

import click

from dctcodec.analysis import EXPERIMENTS, Sampling, list_sources, open_study
from dctcodec.analysis.corpus import SMALLEST_SIDE
from dctcodec.cli.reporting import CommaList, Outlet, report_options
from dctcodec.cli.terminal import Failure, Progress
from dctcodec.errors import Unsupported


@click.command()
@click.option(
    "--only",
    type=CommaList(click.Choice(EXPERIMENTS)),
    default=tuple(EXPERIMENTS),
    help=f"Some of: {', '.join(EXPERIMENTS)}.",
)
@click.option("--fit", type=click.Path(path_type=Path), metavar="DIR", help="Fit on the images of DIR.")
@click.option(
    "--limit",
    type=click.IntRange(0),
    default=Sampling.limit,
    metavar="N",
    help=f"Take at most N images from a folder; 0 for all.  [default: {Sampling.limit}]",
)
@click.option(
    "--crop",
    type=click.IntRange(0),
    default=Sampling.side,
    metavar="N",
    help=f"Take the middle NxN pixels of a larger image; 0 for all.  [default: {Sampling.side}]",
)
@report_options
def analyze(
    folder: Path,
    only: Sequence[str],
    fit: Path | None,
    limit: int,
    crop: int,
    recursive: bool,
    directory: Path | None,
    force: bool,
    as_json: bool,
    quiet: bool,
) -> None:
    """Run the experiments of Duda's paper on the images in FOLDER, and show its figures beside theirs.

    No image is scored by a model that was fitted on it: without --fit, each half of FOLDER is scored with
    models fitted on the other half.
    """
    if 0 < crop < SMALLEST_SIDE:
        raise click.BadParameter(f"must be 0 or at least {SMALLEST_SIDE}", param_hint="--crop")
    names = [name for name in EXPERIMENTS if name in only]
    sources = list_sources(folder, recursive=recursive)
    fit_sources = list_sources(fit, recursive=recursive) if fit else None
    outlet = Outlet(directory, force, as_json)
    outlet.prepare()
    try:
        with (
            open_study(sources, fit_sources, Sampling(limit, crop)) as study,
            Progress(study.reads(names), enabled=not quiet) as progress,
        ):
            analysis = study.run(names, progress.advance)
    except Unsupported as error:
        raise Failure(f"{folder}: {error}") from None
    outlet.publish(analysis.report(str(folder)), analysis, {})
