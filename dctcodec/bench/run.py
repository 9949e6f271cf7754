"""A whole benchmark: JPEGs are recompressed and other images swept, as `dctcodec encode` would split them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from dctcodec.bench.folder import Skipped, Source
from dctcodec.bench.lossless import Recompression, run_recompression
from dctcodec.bench.lossy import Plan, Sweep, run_sweep
from dctcodec.bench.request import BadRequest, Request


@dataclass(frozen=True)
class Benchmark:
    sweep: Sweep
    anchors: Sequence[str]
    recompression: Recompression
    missing: Sequence[str]
    """Codecs and metrics that were asked for and are not installed."""

    @property
    def skipped(self) -> list[Skipped]:
        return [*self.sweep.skipped, *self.recompression.skipped]

    @property
    def measured(self) -> int:
        """The number of files."""
        images = {row.image for row in self.sweep.measurements}
        return len(images | {row.image for row in self.recompression.packings})


def run_benchmark(
    sources: Sequence[Source], request: Request, workers: int = 1, advance: Callable[[], None] = lambda: None
) -> Benchmark:
    """Measure `sources` on `workers` processes, calling `advance` after each file."""
    jpegs = [] if request.lossy else [source for source in sources if source.is_jpeg()]
    others = sorted(set(sources) - set(jpegs), key=lambda source: source.path)

    codecs = [codec for codec in request.codecs if codec.version]
    plan = Plan(codecs, request.shared_qualities, [metric for metric in request.metrics if metric.installed])
    if codecs:
        sweep = run_sweep(others, plan, workers, advance)
    else:
        sweep = Sweep(plan, [], [Skipped(each.name, "no lossy codec to measure it with") for each in others])
    if jpegs and not sweep.measurements and request.needs_pixels:
        raise BadRequest("JPEGs are recompressed without loss; add --lossy to measure them as pixels")

    packers = [packer for packer in request.packers if packer.version]
    if packers:
        recompression = run_recompression(jpegs, packers, workers, advance)
    else:
        reason = "no JPEG recompressor to measure it with; --lossy takes its pixels"
        recompression = Recompression([], [], [Skipped(each.name, reason) for each in jpegs])

    missing = [packer.name for packer in request.packers if jpegs and not packer.version]
    if sweep.measurements or not jpegs:
        missing += [codec.name for codec in request.codecs if not codec.version]
        missing += [metric.name for metric in request.metrics if not metric.installed]
    return Benchmark(sweep, request.anchors(codecs), recompression, list(dict.fromkeys(missing)))
