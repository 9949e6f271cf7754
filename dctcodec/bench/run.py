"""A whole benchmark: JPEGs are recompressed and other images swept, as `dctcodec encode` would split them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from dctcodec.bench.exact import ExactRun, run_exact
from dctcodec.bench.folder import Skipped, Source
from dctcodec.bench.lossy import Plan, Sweep, run_sweep
from dctcodec.bench.recompression import Recompression, run_recompression
from dctcodec.bench.request import BadRequest, Request


@dataclass(frozen=True)
class Benchmark:
    sweep: Sweep
    anchors: Sequence[str]
    recompression: Recompression
    missing: Sequence[str]
    """Codecs and metrics that were asked for and are not installed."""
    exact: ExactRun = field(default_factory=ExactRun)

    @property
    def skipped(self) -> list[Skipped]:
        return [*self.sweep.skipped, *self.exact.skipped, *self.recompression.skipped]

    @property
    def measured(self) -> int:
        """The number of files."""
        parts = self.sweep.measurements, self.exact.measurements, self.recompression.packings
        return len({row.image for rows in parts for row in rows})


def run_benchmark(
    sources: Sequence[Source], request: Request, workers: int = 1, advance: Callable[[], None] = lambda: None
) -> Benchmark:
    """Measure `sources` on `workers` processes, calling `advance` after each file."""
    jpegs = [] if request.lossy else [source for source in sources if source.is_jpeg()]
    others = sorted(set(sources) - set(jpegs), key=lambda source: source.path)

    if request.lossless:
        return _run_lossless(jpegs, others, request, workers, advance)
    codecs = [codec for codec in request.codecs if codec.version]
    plan = Plan(codecs, request.shared_qualities, [metric for metric in request.metrics if metric.installed])
    if codecs:
        sweep = run_sweep(others, plan, workers, advance)
    else:
        sweep = Sweep(plan, [], [Skipped(each.name, "no lossy codec to measure it with") for each in others])
    if jpegs and not sweep.measurements and request.needs_pixels:
        raise BadRequest("JPEGs are recompressed without loss; add --lossy to measure them as pixels")

    recompression = _recompress(jpegs, request, workers, advance)
    missing = [packer.name for packer in request.packers if jpegs and not packer.version]
    if sweep.measurements or not jpegs:
        missing += [codec.name for codec in request.codecs if not codec.version]
        missing += [metric.name for metric in request.metrics if not metric.installed]
    return Benchmark(sweep, request.anchors(codecs), recompression, list(dict.fromkeys(missing)))


def _run_lossless(
    jpegs: Sequence[Source],
    others: Sequence[Source],
    request: Request,
    workers: int,
    advance: Callable[[], None],
) -> Benchmark:
    if codecs := [codec for codec in request.exact_codecs if codec.version]:
        exact = run_exact(others, codecs, workers, advance)
    else:
        exact = ExactRun(
            skipped=[Skipped(each.name, "no lossless codec to measure it with") for each in others]
        )
    asked = [*(request.exact_codecs if others else ()), *(request.packers if jpegs else ())]
    missing = list(dict.fromkeys(each.name for each in asked if not each.version))
    return Benchmark(
        Sweep(Plan([]), [], []), [], _recompress(jpegs, request, workers, advance), missing, exact
    )


def _recompress(
    jpegs: Sequence[Source], request: Request, workers: int, advance: Callable[[], None]
) -> Recompression:
    if packers := [packer for packer in request.packers if packer.version]:
        return run_recompression(jpegs, packers, workers, advance)
    reason = "no JPEG recompressor to measure it with; --lossy takes its pixels"
    return Recompression([], [], [Skipped(each.name, reason) for each in jpegs])
