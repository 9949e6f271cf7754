"""`dctcodec train`."""

import time
from pathlib import Path

import click

from dctcodec.cli.terminal import format_duration
from dctcodec.registry import MODEL_NAMES
from dctcodec.text import printable


@click.command()
@click.argument(
    "folders",
    metavar="FOLDER...",
    nargs=-1,
    required=True,
    type=click.Path(exists=True, file_okay=False, path_type=Path),
)
@click.option("--model", type=click.Choice(list(MODEL_NAMES)), default="standard", show_default=True)
@click.option("--lossless", is_flag=True, help="Train the model's network for lossless pixels.")
@click.option(
    "-o",
    "--output",
    type=click.Path(dir_okay=False, path_type=Path),
    help="The weights file.  [default: MODEL.npz, or MODEL-photo.npz]",
)
@click.option("--seed", type=click.IntRange(0, 2**32), default=0, show_default=True)
@click.option(
    "--effort",
    type=click.FloatRange(0, 1000, min_open=True),
    default=1.0,
    show_default=True,
    help="Train for this many times as long as the shipped weights were.",
)
@click.option("-f", "--force", is_flag=True, help="Overwrite an existing weights file.")
def train(
    folders: tuple[Path, ...],
    model: str,
    lossless: bool,
    output: Path | None,
    seed: int,
    effort: float,
    force: bool,
) -> None:
    """Fit a model's weights to the images in and below each FOLDER.

    On one core paper takes about a minute, fast ten, standard half an hour and max over two hours. The last
    three need the [train] extra, and keep checkpoints in OUTPUT.checkpoints: run the same command to go on.
    """
    from dctcodec.training.output import check_output, write_arrays
    from dctcodec.training.train import TrainingRun, train

    if lossless and model == "paper":
        raise click.UsageError("for lossless pixels, paper uses the network of fast: train that")
    output = output or Path(f"{model}{'-photo' * lossless}.npz")
    check_output(output, force)
    started = time.monotonic()

    def report(line: str) -> None:
        click.echo(f"{format_duration(time.monotonic() - started):>7}  {printable(line)}", err=True)

    run = TrainingRun(model, output.with_name(f"{output.name}.checkpoints"), seed, effort, lossless)
    write_arrays(output, train(folders, run, report), force)
    run.remove_checkpoints()
    report(f"wrote {output}")
