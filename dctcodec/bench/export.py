"""A benchmark for other programs: JSON, CSV rows, and curves for CompressAI's plotter."""

from dataclasses import asdict
from typing import Any

from dctcodec.bench.codecs import Codec, Contestant
from dctcodec.bench.exact import ExactRun
from dctcodec.bench.lossy import Measurement, Sweep
from dctcodec.bench.metrics import PSNR
from dctcodec.bench.recompression import Recompression
from dctcodec.bench.run import Benchmark
from dctcodec.report import to_csv, to_json

JsonObject = dict[str, Any]


def benchmark_record(benchmark: Benchmark) -> JsonObject:
    """All results, for `to_json`. A part that measured no file is None."""
    sweep, recompression = benchmark.sweep, benchmark.recompression
    return {
        "files": benchmark.measured,
        "skipped": benchmark.skipped,
        "not_installed": benchmark.missing,
        "lossy": _sweep_record(benchmark) if sweep.measurements else None,
        "lossless": _exact_record(benchmark.exact) if benchmark.exact.measurements else None,
        "recompression": _recompression_record(recompression) if recompression.packings else None,
    }


def data_files(benchmark: Benchmark) -> dict[str, str]:
    """The text of each file that goes beside the report's page, by name."""
    files = {}
    if (sweep := benchmark.sweep).measurements:
        files["images.csv"] = to_csv(map(_image_row, sweep.measurements))
        for codec in sweep.plan.codecs:
            files[f"compressai/{codec.name}.json"] = to_json(compressai_record(sweep, codec))
    if measurements := benchmark.exact.measurements:
        files["lossless.csv"] = to_csv(map(asdict, measurements))
    if packings := benchmark.recompression.packings:
        files["jpegs.csv"] = to_csv(map(asdict, packings))
    return files


def compressai_record(sweep: Sweep, codec: Codec) -> JsonObject:
    """One codec's mean curve, in the form that `python -m compressai.utils.plot` reads."""
    points = sweep.points(codec.name)
    results = {"bpp": [point.bpp for point in points]}
    for metric in sweep.plan.metrics:
        key = "psnr-rgb" if metric == PSNR else metric.name
        results[key] = [point.scores[metric.name] for point in points]
    return {"name": codec.name, "description": f"{codec.version}; {codec.settings}", "results": results}


def _sweep_record(benchmark: Benchmark) -> JsonObject:
    sweep = benchmark.sweep
    return {
        "codecs": [
            {**_identity(codec), **compressai_record(sweep, codec), "points": sweep.points(codec.name)}
            for codec in sweep.plan.codecs
        ],
        "bjontegaard": [
            {"codec": codec.name, "anchor": anchor, "metric": metric.name, **asdict(rate)}
            for metric in sweep.plan.metrics
            for anchor in benchmark.anchors
            for codec in sweep.plan.codecs
            if codec.name != anchor and (rate := sweep.rate(codec.name, anchor, metric))
        ],
        "images": [_image_row(row) for row in sweep.measurements],
    }


def _exact_record(run: ExactRun) -> JsonObject:
    return {
        "codecs": [{**_identity(codec), **asdict(run.total(codec.name))} for codec in run.codecs],
        "images": run.measurements,
    }


def _recompression_record(run: Recompression) -> JsonObject:
    return {
        "codecs": [{**_identity(packer), **asdict(run.total(packer.name))} for packer in run.packers],
        "images": run.packings,
    }


def _identity(contestant: Contestant) -> JsonObject:
    return {"name": contestant.name, "settings": contestant.settings, "version": contestant.version}


def _image_row(measurement: Measurement) -> JsonObject:
    row = asdict(measurement)
    scores = row.pop("scores")
    return {**row, "bpp": measurement.bpp, **scores}
