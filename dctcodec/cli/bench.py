"""`dctcodec bench`."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from dctcodec.bench import BadRequest, Request, list_sources, run_benchmark
from dctcodec.bench.export import benchmark_record, data_files
from dctcodec.bench.folder import skip_note
from dctcodec.bench.metrics import METRICS
from dctcodec.bench.views import benchmark_report
from dctcodec.cli.options import Command
from dctcodec.cli.reporting import CommaList, Outlet, report_options
from dctcodec.cli.terminal import Failure, Progress
from dctcodec.pixels import SUBSAMPLINGS, TUNES
from dctcodec.registry import MODEL_NAMES


def _list_option(*names: str, of: Any = str, help: str) -> Callable[[Command], Command]:
    return click.option(*names, type=CommaList(of), default=(), help=help)


@click.command()
@_list_option("--codecs", "names", help="Codecs, named as above, or all.")
@_list_option("-q", "--quality", "qualities", of=click.IntRange(1, 100), help="Qualities, such as 30,50,75.")
@click.option("--sweep", is_flag=True, help="Take for each codec qualities that cover the useful range.")
@_list_option("--metrics", "metric_names", of=click.Choice(METRICS), help="psnr, and the slow ssimulacra2.")
@_list_option("--anchor", "anchor_names", help="Give Bjontegaard rates against these only, not every peer.")
@_list_option(
    "--model", "models", of=click.Choice(MODEL_NAMES), help="Our models: paper, fast, standard, max."
)
@_list_option("--tune", "tunes", of=click.Choice(TUNES), help="Our tunes: visual, psnr, jpeg.")
@_list_option("--subsampling", "subsamplings", of=click.Choice(SUBSAMPLINGS), help="Ours: 444, 422, 420.")
@click.option("--lossless", is_flag=True, help="Code the other images exactly, beside PNG, WebP and JPEG XL.")
@click.option("--lossy", is_flag=True, help="Measure JPEGs as pixels too.")
@click.option("-j", "--jobs", type=click.IntRange(1), default=1, metavar="N", help="Processes.  [default: 1]")
@report_options
def bench(
    folder: Path,
    recursive: bool,
    directory: Path | None,
    force: bool,
    as_json: bool,
    quiet: bool,
    jobs: int,
    **choices: Any,
) -> None:
    """Compare size, quality and speed with other codecs on the images in FOLDER.

    JPEGs are recompressed beside Lepton and JPEG XL. Other images are coded beside JPEG at qualities 50, 75
    and 90. --report implies --codecs all, --sweep and both metrics, unless those options say otherwise.

    \b
    A codec is a family, then options joined by dashes (avif-psnr-s3):
      dctcodec  paper|fast|standard|max  visual|psnr|jpeg  444|422|420
      jpeg      444|422|420  plain (Huffman tables not optimized)
      avif      psnr|ssim|iq  s0..s10 (speed)  444|422|420
      jxl       e1..e9 (effort)
      webp, lepton
    With --lossless: dctcodec and jxl likewise, png, png-best, webp, webp-best
    """
    outlet = Outlet(directory, force, as_json)
    try:
        request = Request(full=directory is not None, **choices)
        sources = list_sources(folder, recursive=recursive)
        outlet.prepare()
        with Progress(len(sources), enabled=not quiet) as progress:
            benchmark = run_benchmark(sources, request, jobs, progress.advance)
    except BadRequest as error:
        raise click.UsageError(str(error)) from None
    if not benchmark.measured:
        missing = f"; not installed: {', '.join(benchmark.missing)}" if benchmark.missing else ""
        raise Failure(f"{folder}: no image to measure{skip_note(benchmark.skipped)}{missing}")
    outlet.publish(
        benchmark_report(benchmark, str(folder)), benchmark_record(benchmark), data_files(benchmark)
    )
