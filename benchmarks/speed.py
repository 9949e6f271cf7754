"""Speed and memory beside other codecs.

    python benchmarks/speed.py CAMERA_JPEGS KODAK [--only PART ...]

The largest JPEG should have 16 megapixels. Run it on an idle Linux or macOS machine with two cores or more.
"""

import argparse
import compileall
import functools
import math
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import Image

import dctcodec
from dctcodec import bench
from dctcodec.bench.views import format_speed
from dctcodec.registry import MODEL_NAMES

COMMAND = (sys.executable, "-m", "dctcodec")
IMPORTS = (sys.executable, "-c", "import numpy, click, PIL.Image")

OURS = [f"dctcodec-{model}" for model in MODEL_NAMES]
PACKERS = (*OURS, "lepton", "jxl")
QUALITIES = {**dict.fromkeys(OURS, 75), "avif": 60, "jxl": 75, "webp": 78, "jpeg": 75}
"""On each codec's own scale, for about the same SSIMULACRA2."""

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

    def __str__(self) -> str:
        return f"  {self.what:<72}{format_speed(self.value):>8}"


def _side_by_side(
    calls: dict[str, Callable[[], object]], repeats: int, by_the_clock: bool = False
) -> dict[str, float]:
    """The seconds of each call. They take turns, so that all meet the same noise.

    CPU time is the median. Time by the clock is the least, since a virtual machine loses its cores at times.
    """
    clock, summary = (time.perf_counter, np.min) if by_the_clock else (time.process_time, np.median)
    rounds = [[bench.timed(call, clock=clock).seconds for call in calls.values()] for _ in range(repeats)]
    return dict(zip(calls, summary(rounds, axis=0).tolist(), strict=True))


def recompression(inputs: Inputs) -> Iterator[Row]:
    """All the JPEGs, per CPU second."""
    jpegs = [source.path.read_bytes() for source in inputs.jpegs]
    megapixels = sum(math.prod(Image.open(source.path).size) for source in inputs.jpegs) / 1e6
    packers = {name: bench.packer_named(name) for name in PACKERS}
    packed = {name: list(map(packer.pack, jpegs)) for name, packer in packers.items()}
    if any(list(map(packers[name].unpack, packed[name])) != jpegs for name in PACKERS):
        sys.exit("a JPEG did not come back")
    pack = _side_by_side({n: lambda n=n: list(map(packers[n].pack, jpegs)) for n in PACKERS}, inputs.repeats)
    unpack = _side_by_side(
        {n: lambda n=n: list(map(packers[n].unpack, packed[n])) for n in PACKERS}, inputs.repeats
    )
    for name in PACKERS:
        yield Row(f"{name}: pack, MP/s", megapixels / pack[name])
        yield Row(f"{name}: unpack, MP/s", megapixels / unpack[name])
    both_ways = {name: pack[name] + (0 if name in OURS else unpack[name]) for name in PACKERS}
    for name in PACKERS:
        yield Row(f"{name}: unpack, of Lepton's speed", unpack["lepton"] / unpack[name])
        yield Row(f"{name}: pack and check, of Lepton's speed", both_ways["lepton"] / both_ways[name])


def pixels(inputs: Inputs) -> Iterator[Row]:
    """Lossy coding of all the images, per CPU second."""
    images = [source.pixels() for source in inputs.images]
    megapixels = sum(image.shape[0] * image.shape[1] for image in images) / 1e6
    codecs = {name: bench.codec_named(name) for name in QUALITIES}

    def encode_all(name: str) -> list[bytes]:
        return [codecs[name].encode(image, QUALITIES[name]) for image in images]

    files = {name: encode_all(name) for name in codecs}
    encode = _side_by_side({name: functools.partial(encode_all, name) for name in codecs}, inputs.repeats)
    decode = _side_by_side(
        {name: lambda n=name: list(map(codecs[n].decode, files[n])) for name in codecs}, 2 * inputs.repeats
    )
    for name, quality in QUALITIES.items():
        yield Row(f"{name} at {quality}: bits a pixel", 8e-6 * sum(map(len, files[name])) / megapixels)
        yield Row(f"{name}: encode, MP/s", megapixels / encode[name])
        yield Row(f"{name}: decode, MP/s", megapixels / decode[name])
        yield Row(f"{name}: encode, of AVIF's speed", encode["avif"] / encode[name])
        yield Row(f"{name}: decode, of AVIF's speed", decode["avif"] / decode[name])


def threads(inputs: Inputs) -> Iterator[Row]:
    """The largest JPEG with `fast`: two threads against one, by the clock."""
    jpeg = inputs.jpegs[-1].path.read_bytes()
    packed = dctcodec.pack_jpeg(jpeg, model="fast")
    if (dctcodec.pack_jpeg(jpeg, model="fast", workers=2), dctcodec.unpack_jpeg(packed, workers=2)) != (
        packed,
        jpeg,
    ):
        sys.exit("two threads gave other bytes")

    def two_files(workers: int) -> None:
        with ThreadPoolExecutor(workers) as pool:
            list(pool.map(dctcodec.unpack_jpeg, [packed, packed]))

    tasks: dict[str, Callable[..., object]] = {
        "unpack_jpeg with workers=2": functools.partial(dctcodec.unpack_jpeg, packed),
        "unpack_jpeg of two files, each on a thread": two_files,
        "pack_jpeg with workers=2": functools.partial(dctcodec.pack_jpeg, jpeg, model="fast"),
    }
    for what, task in tasks.items():
        calls = {str(count): functools.partial(task, workers=count) for count in (1, 2)}
        one, two = _side_by_side(calls, 3 * inputs.repeats, by_the_clock=True).values()
        yield Row(what, one / two)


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
    yield Row("importing numpy, click and Pillow, ms", 1000 * imports)
    yield Row("dctcodec decode of the first image to PPM, against that", ours / imports)


def scale(inputs: Inputs) -> Iterator[Row]:
    """Commands with -j 1 on a part of the largest JPEG, and on ten copies of that part."""
    width = round(np.sqrt(inputs.megapixels * 1e6 * 4 / 3) / 16) * 16
    photo = Image.fromarray(inputs.jpegs[-1].pixels()).convert("RGB")
    part = np.asarray(photo.crop((0, 0, width, width * 3 // 4 // 16 * 16)))
    # Mirrored, since lossless coding would find a plain copy beside it, and change its tool.
    images = part[:16, :16], part, np.tile(np.hstack([part, part[:, ::-1]]), (5, 1, 1))
    _, small, large = (image.size // 3 for image in images)
    for suffix, options in (("jpg", ()), ("ppm", ()), ("ppm", ("--lossless",))):
        usage = np.array(
            [_round_trip(image, inputs.scratch / f"image.{suffix}", options) for image in images]
        )
        for command, (seconds, memory) in zip(("encode", "decode"), usage.transpose(1, 2, 0), strict=True):
            # The time of the tiny image is start-up, which would flatter the large one.
            ratio = (seconds[2] - seconds[0]) / large / ((seconds[1] - seconds[0]) / small)
            what = " ".join([command, suffix, *options])
            yield Row(f"{what}: time a pixel, {large / 1e6:.3g} against {small / 1e6:.3g} MP", ratio)
            for count, peak in zip((small, large), memory[1:], strict=True):
                yield Row(f"{what}: peak memory at {count / 1e6:.3g} MP, MB", peak / 1e6)


def _round_trip(image: np.ndarray, path: Path, options: tuple[str, ...]) -> list[list[float]]:
    """CPU seconds and peak bytes of encoding, and of decoding."""
    Image.fromarray(image).save(path, quality=85)
    packed = path.with_suffix(".dct")
    commands = (
        (sys.executable, "-c", LAUNCHER, *COMMAND, *verb, source, "-o", target, "-f", "-j", "1", "--quiet")
        for verb, source, target in ((("encode", *options), path, packed), (("decode",), packed, path))
    )
    return [[float(word) for word in subprocess.check_output(command).split()] for command in commands]


PARTS: dict[str, Callable[[Inputs], Iterator[Row]]] = {
    part.__name__: part for part in (recompression, pixels, threads, start, scale)
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("jpegs", type=Path, help="a folder of camera JPEGs")
    parser.add_argument("images", type=Path, help="a folder of lossless images")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--repeats", type=int, default=3, help="runs to take the median of")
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
