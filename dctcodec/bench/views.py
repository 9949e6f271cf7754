"""A benchmark as tables and plots."""

import platform
from collections.abc import Sequence

from dctcodec.bench.codecs import Contestant
from dctcodec.bench.exact import ExactRun
from dctcodec.bench.exact_codecs import ExactDctcodec
from dctcodec.bench.folder import skipped_sections
from dctcodec.bench.lossy import Sweep
from dctcodec.bench.metrics import Metric
from dctcodec.bench.recompression import Recompression
from dctcodec.bench.run import Benchmark
from dctcodec.report import Line, LinePlot, Report, Section, Table
from dctcodec.text import plural

_REFUSALS_LISTED = 40


def benchmark_report(benchmark: Benchmark, folder: str) -> Report:
    summary = (
        f"{plural(benchmark.measured, 'file')} of {folder} measured, {len(benchmark.skipped):,} skipped. "
        "Every size is that of a real file that was decoded again. Speeds are megapixels per CPU second, "
        f"on {platform.system()} {platform.machine()} with Python {platform.python_version()}."
    )
    if benchmark.missing:
        summary += f" Not installed, and left out: {', '.join(benchmark.missing)}."
    sections = []
    if benchmark.sweep.measurements:
        sections += _sweep_sections(benchmark.sweep, benchmark.anchors)
    if benchmark.exact.measurements:
        sections.append(_exact_section(benchmark.exact))
    if benchmark.recompression.packings:
        sections.append(_recompression_section(benchmark.recompression))
    return Report("dctcodec bench", summary, [*sections, *skipped_sections(benchmark.skipped)])


def _sweep_sections(sweep: Sweep, anchors: Sequence[str]) -> list[Section]:
    images = len({row.image for row in sweep.measurements})
    codecs, metrics = sweep.plan.codecs, sweep.plan.metrics
    comparable = len(codecs) > 1 and len(sweep.points(codecs[0].name)) > 1
    overview = Section(
        "Lossy coding",
        f"{plural(images, 'image')}, as 8-bit RGB or grey without alpha or metadata. Bits a pixel and scores "
        "are means over the images.",
        tables=[_rate_table(sweep, anchors, metric) for metric in metrics if comparable],
        plots=[*(_rate_plot(sweep, metric) for metric in metrics), *_speed_plots(sweep)],
    )
    caution = "A quality number means something different to each codec: compare at equal score."
    return [overview, Section("At each quality", caution, [_point_table(sweep), _settings_table(codecs)])]


def _rate_table(sweep: Sweep, anchors: Sequence[str], metric: Metric) -> Table:
    def cell(codec: str, anchor: str) -> str:
        if codec == anchor:
            return ""
        if (rate := sweep.rate(codec, anchor, metric)) is None:
            return "no overlap"
        covered = "" if rate.span == metric.span else f" ({rate.span[0]:.3g}-{rate.span[1]:.3g})"
        return f"{rate.change:+.1%}{covered}"

    return Table(
        f"Size at equal {metric.label}, from {metric.span[0]} to {metric.span[1]} (Bjontegaard rate)",
        ("codec", *(f"against {anchor}" for anchor in anchors)),
        [
            (codec.name, *(cell(codec.name, anchor) for anchor in anchors))
            for codec in sweep.plan.codecs
            if [codec.name] != anchors
        ],
        "Negative is smaller. Where two curves share only part of the range, that part is in brackets.",
    )


def _point_table(sweep: Sweep) -> Table:
    metrics = sweep.plan.metrics
    return Table(
        "Rate, quality and speed",
        (
            "codec",
            "q",
            "total bytes",
            "bits/pixel",
            *(m.label for m in metrics),
            "encode MP/s",
            "decode MP/s",
        ),
        [
            (
                codec.name,
                str(point.quality),
                f"{point.size:,}",
                f"{point.bpp:.3f}",
                *(f"{point.scores[metric.name]:.2f}" for metric in metrics),
                format_speed(point.encode_speed),
                format_speed(point.decode_speed),
            )
            for codec in sweep.plan.codecs
            for point in sweep.points(codec.name)
        ],
        "Bytes are a total over the images; bits a pixel and scores are means.",
    )


def _rate_plot(sweep: Sweep, metric: Metric) -> LinePlot:
    curves = {codec.name: sweep.curve(codec.name, metric) for codec in sweep.plan.codecs}
    lines = [Line(name, curve.rates, curve.scores, "marked") for name, curve in curves.items()]
    return LinePlot(f"{metric.label} against rate", "bits a pixel", metric.label, lines, log_x=True)


def _speed_plots(sweep: Sweep) -> list[LinePlot]:
    points = {codec.name: sweep.points(codec.name) for codec in sweep.plan.codecs}
    return [
        LinePlot(
            f"{title} speed",
            "bits a pixel",
            "MP per CPU second",
            [
                Line(name, [point.bpp for point in each], [getattr(point, field) for point in each], "marked")
                for name, each in points.items()
            ],
            log_x=True,
            log_y=True,
        )
        for title, field in (("Encoding", "encode_speed"), ("Decoding", "decode_speed"))
    ]


def _exact_section(run: ExactRun) -> Section:
    totals = {codec.name: run.total(codec.name) for codec in run.codecs}
    peers = [codec.name for codec in run.codecs if not isinstance(codec, ExactDctcodec)]
    table = Table(
        "Size and speed",
        (
            "codec",
            "total bytes",
            "bits/pixel",
            *(f"against {peer}" for peer in peers),
            "encode MP/s",
            "decode MP/s",
        ),
        [
            (
                name,
                f"{total.size:,}",
                f"{total.bpp:.3f}",
                *(f"{total.size / totals[peer].size - 1:+.1%}" for peer in peers),
                format_speed(total.encode_speed),
                format_speed(total.decode_speed),
            )
            for name, total in totals.items()
        ],
        "Negative is smaller.",
    )
    lines = [Line(name, [total.bpp], [total.decode_speed], "points") for name, total in totals.items()]
    return Section(
        "Lossless pixels",
        f"{plural(len(run.measurements) // len(run.codecs), 'image')}, as 8-bit RGB or grey without alpha or "
        "metadata, decoded and compared sample for sample.",
        tables=[table, _settings_table(run.codecs)],
        plots=[
            LinePlot("Decoding speed against size", "bits a pixel", "MP per CPU second", lines, log_y=True)
        ],
    )


def _recompression_section(run: Recompression) -> Section:
    whole = run.total(run.packers[0].name)
    tables = [_saving_table("All files", run, "A refused file counts at its original size.")]
    if refusals := [(row.image, row.codec, row.refusal) for row in run.packings if row.refusal]:
        if (common := run.taken_by_all()).packings:
            tables.append(_saving_table("Files that none refused", common))
        rest = len(refusals) - _REFUSALS_LISTED
        note = f"And {rest:,} more; --json lists all." if rest > 0 else ""
        tables.append(Table("Refused", ("file", "codec", "reason"), refusals[:_REFUSALS_LISTED], note, 3))
    return Section(
        "JPEG recompression",
        f"{plural(whole.files, 'JPEG')} of {whole.original_size:,} bytes, packed, unpacked and compared "
        "byte for byte.",
        tables=[*tables, _settings_table(run.packers)],
        plots=[_saving_plot(run)],
    )


def _saving_table(title: str, run: Recompression, note: str = "") -> Table:
    totals = {packer.name: run.total(packer.name) for packer in run.packers}
    return Table(
        title,
        ("codec", "files", "refused", "bytes", "saving", "pack MP/s", "unpack MP/s"),
        [
            (
                name,
                f"{total.files:,}",
                f"{total.refused:,}",
                f"{total.size:,}",
                f"{total.saving:.1%}",
                format_speed(total.pack_speed),
                format_speed(total.unpack_speed),
            )
            for name, total in totals.items()
        ],
        note,
    )


def _saving_plot(run: Recompression) -> LinePlot:
    lines = []
    for packer in run.packers:
        rows = [row for row in run.packings if row.codec == packer.name and not row.refusal]
        savings = [100 * (1 - row.size / row.original_size) for row in rows]
        lines.append(Line(packer.name, [row.original_size / 1000 for row in rows], savings, "points"))
    return LinePlot("Saving on each file", "size of the JPEG (kB)", "saving (%)", lines, log_x=True)


def _settings_table(contestants: Sequence[Contestant]) -> Table:
    rows = [(each.name, each.settings, each.version or "") for each in contestants]
    return Table("Settings", ("codec", "settings", "version"), rows, text_columns=3)


def format_speed(speed: float) -> str:
    return f"{speed:,.0f}" if speed >= 100 else f"{speed:#.3g}" if speed > 0 else "-"
