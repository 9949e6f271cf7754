"""The bytes that each model saves over JPEG, beside Lepton and JPEG XL.

python benchmarks/savings.py KODAK [--jpegs FOLDER ...] [--only PART ...] [-j N]
"""

import argparse
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from synthetic import synthetic_images

from dctcodec import bench
from dctcodec.registry import MODEL_NAMES
from dctcodec.report import Report, Section, Table, to_text

SETTINGS = {"q50": (50, "420"), "q75": (75, "420"), "q90": (90, "420"), "q95 4:4:4": (95, "444")}
OURS = [f"dctcodec-{model}" for model in MODEL_NAMES]
PACKERS = [bench.packer_named(name) for name in (*OURS, "lepton", "jxl")]


def packed(arguments: argparse.Namespace) -> Table:
    def columns() -> Iterator[tuple[str, list[bench.Source]]]:
        for title, (quality, subsampling) in SETTINGS.items():
            jpeg = bench.codec_named(f"jpeg-plain-{subsampling}")
            with tempfile.TemporaryDirectory() as folder:
                for source in bench.list_sources(arguments.images):
                    Path(folder, source.name).write_bytes(jpeg.encode(source.pixels(), quality))
                yield title, bench.list_sources(Path(folder))
        for path in arguments.jpegs:
            yield path.name, [source for source in bench.list_sources(path) if source.is_jpeg()]

    def cell(run: bench.Recompression, name: str) -> str:
        total = run.total(name)
        return f"{total.saving:.1%}" + (f" ({total.refused} refused)" if total.refused else "")

    def least_lead(run: bench.Recompression, name: str) -> str:
        ours, lepton = ([each for each in run.packings if each.codec == who] for who in (name, "lepton"))
        return f"{min((b.size - a.size) / a.original_size for a, b in zip(ours, lepton, strict=True)):+.1%}"

    runs = {title: bench.run_recompression(sources, PACKERS, arguments.jobs) for title, sources in columns()}
    rows = [["JPEG bytes", *(f"{run.total('lepton').original_size:,}" for run in runs.values())]]
    rows += [[packer.name, *(cell(run, packer.name) for run in runs.values())] for packer in PACKERS]
    rows += [
        [f"{name}: least lead over Lepton on a file", *(least_lead(run, name) for run in runs.values())]
        for name in (*OURS, "jxl")
    ]
    return Table("Bytes saved by recompressing Pillow's JPEGs of the images", ["", *runs], rows)


def encoded(arguments: argparse.Namespace) -> Table:
    sources = bench.list_sources(arguments.images)
    columns = []
    for quality, subsampling in SETTINGS.values():
        names = [f"jpeg-plain-{subsampling}", *(f"{name}-jpeg-{subsampling}" for name in OURS)]
        plan = bench.Plan([bench.codec_named(name) for name in names], [quality])
        rows = bench.run_sweep(sources, plan, arguments.jobs).measurements
        sizes = np.reshape([row.size for row in rows], (-1, len(names))).sum(axis=0)
        scores = np.reshape([row.scores["psnr"] for row in rows], (-1, len(names)))
        worst = (scores[:, 1:] - scores[:, :1]).min()
        columns.append(
            [f"{sizes[0]:,}", *(f"{1 - size / sizes[0]:.1%}" for size in sizes[1:]), f"{worst:+.2f}"]
        )
    labels = ["JPEG bytes", *OURS, "worst PSNR against JPEG's, dB"]
    title = "Bytes saved by encoding the images with --tune jpeg, against Pillow's JPEGs"
    return Table(title, ["", *SETTINGS], list(zip(labels, *columns, strict=True)))


def synthetic(arguments: argparse.Namespace) -> Table:
    rows = []
    for name, image in synthetic_images():
        for tune, quality in (("jpeg", 75), ("jpeg", 95), ("visual", 75)):
            plan = bench.Plan([bench.codec_named(f"{each}-{tune}") for each in OURS], [quality])
            paper, *others = (row.size for row in bench.measure_image(name, np.asarray(image), plan))
            changes = (f"{size / paper - 1:+.1%}" for size in others)
            rows.append([name, f"-q {quality} --tune {tune}", f"{paper:,}", *changes])
    header = ["image", "options", "paper, bytes", *list(MODEL_NAMES)[1:]]
    return Table("Size against the paper's model on generated images", header, rows, text_columns=2)


def main() -> None:
    parts = {part.__name__: part for part in (packed, encoded, synthetic)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("images", type=Path, help="a folder of lossless images")
    parser.add_argument(
        "--jpegs", nargs="+", type=Path, default=[], help="JPEGs, or folders of them, to pack as well"
    )
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("-j", "--jobs", type=int, default=1, help="processes")
    arguments = parser.parse_args()
    for name in arguments.only:
        print(
            to_text(Report("", "", [Section(name, tables=[parts[name](arguments)])])), end="\n\n", flush=True
        )


if __name__ == "__main__":
    main()
