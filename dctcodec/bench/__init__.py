"""Measure dctcodec beside other codecs, with real files that are decoded again.

`run_benchmark` is the `dctcodec bench` command. Its parts are public too:

    plan = Plan([codec_named("dctcodec"), codec_named("avif")], metrics=[PSNR, SSIMULACRA2])
    sweep = run_sweep(list_sources(Path("photos")), plan)
    sweep.rate("dctcodec", "avif", SSIMULACRA2)
"""

from dctcodec.bench.codecs import Codec
from dctcodec.bench.exact import ExactRun, run_exact
from dctcodec.bench.exact_codecs import ExactCodec
from dctcodec.bench.folder import Skipped, Source, list_sources
from dctcodec.bench.lossy import Measurement, Plan, Point, Sweep, measure_image, run_sweep
from dctcodec.bench.metrics import PSNR, SSIMULACRA2, Curve, Metric, bjontegaard_rate, psnr, ssimulacra2
from dctcodec.bench.names import codec_named, exact_codec_named, packer_named
from dctcodec.bench.packers import Packer
from dctcodec.bench.recompression import Packing, Recompression, measure_packing, run_recompression
from dctcodec.bench.request import BadRequest, Request
from dctcodec.bench.run import Benchmark, run_benchmark
from dctcodec.bench.timing import megapixels_a_second, timed

__all__ = [
    "PSNR",
    "SSIMULACRA2",
    "BadRequest",
    "Benchmark",
    "Codec",
    "Curve",
    "ExactCodec",
    "ExactRun",
    "Measurement",
    "Metric",
    "Packer",
    "Packing",
    "Plan",
    "Point",
    "Recompression",
    "Request",
    "Skipped",
    "Source",
    "Sweep",
    "bjontegaard_rate",
    "codec_named",
    "exact_codec_named",
    "list_sources",
    "measure_image",
    "measure_packing",
    "megapixels_a_second",
    "packer_named",
    "psnr",
    "run_benchmark",
    "run_exact",
    "run_recompression",
    "run_sweep",
    "ssimulacra2",
    "timed",
]
