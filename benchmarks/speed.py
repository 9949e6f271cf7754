"""Speed and memory beside Lepton, JPEG XL and AVIF, against the floors that a release must keep.

    python benchmarks/speed.py CAMERA_JPEGS KODAK [--only PART ...]

The largest JPEG should have 16 megapixels. Run it on an idle Linux or macOS machine with two cores or more.
"""

import argparse
import compileall
import functools
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import Image

import dctcodec
from dctcodec import bench
from dctcodec.bench.views import format_speed
from dctcodec.entropy import decode_coefficients, encode_coefficients
from dctcodec.pixels.encoder import quantize_samples

COMMAND = (sys.executable, "-m", "dctcodec")
IMPORTS = (sys.executable, "-c", "import numpy, click, PIL.Image, constriction")

# A child's peak memory starts at its parent's, so a small process stands between this one and the command.
LAUNCHER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024))
"""


@dataclass(frozen=True)
class Inputs:
    jpegs: list[bench.Source]
    """By rising size."""
    images: list[bench.Source]
    scratch: Path
    repeats: int
    megapixels: float
    """Of the smaller image in `scale`."""


@dataclass(frozen=True)
class Row:
    what: str
    value: float
    at_least: float | None = None
    at_most: float | None = None

    def __str__(self) -> str:
        line = f"  {self.what:<66}{format_speed(self.value):>8}"
        if self.at_least is not None:
            return f"{line}   at least {self.at_least:g}{'' if self.value >= self.at_least else '   MISSED'}"
        if self.at_most is not None:
            return f"{line}   at most {self.at_most:.4g}{'' if self.value <= self.at_most else '   MISSED'}"
        return line


def recompression(inputs: Inputs) -> Iterator[Row]:
    """All the JPEGs, per CPU second."""
    packers = [bench.packer_named(name) for name in ("dctcodec", "lepton", "jxl")]
    packings = [
        bench.measure_packing(source.name, source.path.read_bytes(), packer, inputs.repeats)
        for source in inputs.jpegs
        for packer in packers
    ]
    run = bench.Recompression(packers, packings, []).taken_by_all()
    ours, lepton, _ = totals = [run.total(packer.name) for packer in packers]
    for packer, total in zip(packers, totals, strict=True):
        yield Row(f"{packer.name}: pack, MP/s", total.pack_speed)
        yield Row(f"{packer.name}: unpack, MP/s", total.unpack_speed)
    lepton_both_ways = 1 / (1 / lepton.pack_speed + 1 / lepton.unpack_speed)
    yield Row("unpack_jpeg, of Lepton's speed", ours.unpack_speed / lepton.unpack_speed, 0.35)
    yield Row("pack_jpeg with its check, of Lepton's both ways", ours.pack_speed / lepton_both_ways, 0.35)


def coefficients(inputs: Inputs) -> Iterator[Row]:
    """The smallest JPEG's pixels at quality 75, 4:2:0: coefficient coding alone, against all of Lepton."""
    pixels = inputs.jpegs[0].pixels()
    lepton = bench.measure_packing(
        "", bench.codec_named("jpeg-plain").encode(pixels, 75), bench.packer_named("lepton"), inputs.repeats
    )
    planes = quantize_samples(np.atleast_3d(pixels), "jpeg", 75, "420").planes
    layouts = [plane.layout for plane in planes]
    for model, floor in (("paper", None), ("standard", 0.25), ("max", 0.05)):
        encoded = bench.timed(encode_coefficients, planes, model, repeats=inputs.repeats)
        decoded = bench.timed(decode_coefficients, encoded.result, layouts, model, repeats=inputs.repeats)
        yield Row(f"{model}: encode, of Lepton's speed", lepton.pack_seconds / encoded.seconds, floor)
        yield Row(f"{model}: decode, of Lepton's speed", lepton.unpack_seconds / decoded.seconds, floor)


def pixels(inputs: Inputs) -> Iterator[Row]:
    """Lossy coding, per CPU second; the peers and the defaults on every second image."""

    def point(name: str, sources: list[bench.Source], quality: int = 75) -> bench.Point:
        return bench.run_sweep(sources, bench.Plan([bench.codec_named(name)], [quality])).points(name)[0]

    paper = point("dctcodec-paper-jpeg-420", inputs.jpegs[:1])
    yield Row("smallest JPEG's pixels, paper, --tune jpeg: encode, MP/s", paper.encode_speed, 8)
    yield Row("smallest JPEG's pixels, paper, --tune jpeg: decode, MP/s", paper.decode_speed, 8)
    images = inputs.images[::2]
    # AVIF's scale of quality runs lower than the others'.
    points = {
        "dctcodec": point("dctcodec", images),
        "avif": point("avif", images, 60),
        "jxl": point("jxl", images),
    }
    for name, each in points.items():
        yield Row(f"{name} at {each.bpp:.2f} bits a pixel: encode, MP/s", each.encode_speed)
        yield Row(f"{name}: decode, MP/s", each.decode_speed, 5 if name == "dctcodec" else None)
    yield Row("encode, of AVIF's speed", points["dctcodec"].encode_speed / points["avif"].encode_speed, 3)


def cores(inputs: Inputs) -> Iterator[Row]:
    """The largest JPEG, by the clock."""
    jpeg = inputs.jpegs[-1].path.read_bytes()
    packed = dctcodec.pack_jpeg(jpeg)
    for function, given, expected in (
        (dctcodec.pack_jpeg, jpeg, packed),
        (dctcodec.unpack_jpeg, packed, jpeg),
    ):
        one, two = (
            bench.timed(
                functools.partial(function, workers=n), given, repeats=inputs.repeats, clock=time.perf_counter
            )
            for n in (1, 2)
        )
        if not one.result == two.result == expected:
            sys.exit(f"{function.__name__} gave other bytes on two cores")
        yield Row(f"{function.__name__}, two cores against one, same bytes", one.seconds / two.seconds, 1.5)


def start(inputs: Inputs) -> Iterator[Row]:
    """Whole processes, by the clock."""
    compileall.compile_dir(Path(dctcodec.__file__).parent, quiet=1)  # as an installer does
    path = inputs.scratch / "image.dct"
    path.write_bytes(dctcodec.encode(inputs.images[0].pixels()))
    decode = (*COMMAND, "decode", path, "-o", path.with_suffix(".ppm"), "-f", "--quiet")
    imports, ours = (
        bench.timed(
            subprocess.check_call, command, repeats=5 * inputs.repeats, clock=time.perf_counter
        ).seconds
        for command in (IMPORTS, decode)
    )
    yield Row("importing numpy, click, Pillow and constriction, ms", 1000 * imports)
    yield Row("dctcodec decode of the first image to PPM, against that", ours / imports, at_most=2)


def scale(inputs: Inputs) -> Iterator[Row]:
    """Commands with -j 1 on a part of the largest JPEG, and on ten copies of that part."""
    width = round(np.sqrt(inputs.megapixels * 1e6 * 4 / 3) / 16) * 16
    photo = Image.fromarray(inputs.jpegs[-1].pixels()).convert("RGB")
    part = np.asarray(photo.crop((0, 0, width, width * 3 // 4 // 16 * 16)))
    images = part[:16, :16], part, np.tile(part, (5, 2, 1))
    _, small, large = (image.size // 3 for image in images)
    for suffix, bytes_a_pixel in (("jpg", 8), ("ppm", 16)):
        usage = np.array([_round_trip(image, inputs.scratch / f"image.{suffix}") for image in images])
        for command, (seconds, memory) in zip(("encode", "decode"), usage.transpose(1, 2, 0), strict=True):
            # The time of the tiny image is start-up, which would flatter the large one.
            ratio = (seconds[2] - seconds[0]) / large / ((seconds[1] - seconds[0]) / small)
            what = f"{command} {suffix}"
            yield Row(
                f"{what}: time a pixel, {large / 1e6:.3g} against {small / 1e6:.3g} MP", ratio, None, 1.2
            )
            for count, peak in zip((small, large), memory[1:], strict=True):
                limit = 150 + bytes_a_pixel * count / 1e6
                yield Row(f"{what}: peak memory at {count / 1e6:.3g} MP, MB", peak / 1e6, None, limit)


def _round_trip(image: np.ndarray, path: Path) -> list[list[float]]:
    """CPU seconds and peak bytes of encoding, and of decoding."""
    Image.fromarray(image).save(path, quality=85)
    packed = path.with_suffix(".dct")
    commands = (
        (sys.executable, "-c", LAUNCHER, *COMMAND, verb, source, "-o", target, "-f", "-j", "1", "--quiet")
        for verb, source, target in (("encode", path, packed), ("decode", packed, path))
    )
    return [[float(word) for word in subprocess.check_output(command).split()] for command in commands]


PARTS: dict[str, Callable[[Inputs], Iterator[Row]]] = {
    part.__name__: part for part in (recompression, coefficients, pixels, cores, start, scale)
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("jpegs", type=Path, help="a folder of camera JPEGs")
    parser.add_argument("images", type=Path, help="a folder of lossless images")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--repeats", type=int, default=2, help="runs to take the fastest of")
    parser.add_argument("--megapixels", type=float, default=12, help="of the smaller image in the part scale")
    arguments = parser.parse_args()
    jpegs = [source for source in bench.list_sources(arguments.jpegs) if source.is_jpeg()]
    jpegs.sort(key=lambda source: source.path.stat().st_size)
    with tempfile.TemporaryDirectory() as scratch:
        images = bench.list_sources(arguments.images)
        inputs = Inputs(jpegs, images, Path(scratch), arguments.repeats, arguments.megapixels)
        for name in arguments.only:
            print(f"{name}: {PARTS[name].__doc__}")
            for row in PARTS[name](inputs):
                print(row, flush=True)


if __name__ == "__main__":
    main()
