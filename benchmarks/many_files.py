"""Pack many small JPEGs in one command: speed-up from a second worker, peak memory, and exact restoration.

    python benchmarks/many_files.py [--files 2000] [--repeats 1]

The timings need two idle cores. Memory is the peak of the largest process.
"""

import argparse
import filecmp
import os
import random
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from PIL import Image

PHOTOS = Path(__file__).parent.parent / "testimages"
SIZE = 256, 192
FOLDERS = 10


@dataclass(frozen=True, order=True)
class Run:
    seconds: float
    peak_megabytes: float


def make_jpegs(folder: Path, count: int) -> None:
    """Different crops and qualities of the test photographs, spread over `FOLDERS` folders."""
    photos = [Image.open(path) for path in sorted(PHOTOS.glob("*.png"))]
    choose = random.Random(0)
    for index in range(count):
        photo = choose.choice(photos)
        left, top = (choose.randrange(whole - part) for whole, part in zip(photo.size, SIZE, strict=True))
        path = folder / str(index % FOLDERS) / f"{index}.jpg"
        path.parent.mkdir(parents=True, exist_ok=True)
        photo.crop((left, top, left + SIZE[0], top + SIZE[1])).save(path, quality=choose.randint(60, 95))


def run(command: str, source: Path, target: Path, jobs: int) -> Run:
    shutil.rmtree(target, ignore_errors=True)
    return measure(command, "-r", source, "-o", target, "-j", jobs)


def measure(command: str, *arguments: object) -> Run:
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, "-m", "dctcodec", command, *map(str, arguments), "--quiet"])
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"dctcodec {command} failed")
    return Run(time.perf_counter() - start, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--files", type=int, default=2000)
    parser.add_argument("--repeats", type=int, default=1, help="the fastest run counts")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        originals, packed, restored = (Path(scratch, name) for name in ("originals", "packed", "restored"))
        make_jpegs(originals, options.files)
        tenth = run("encode", originals / "0", packed, jobs=2)
        one, two = (
            min(run("encode", originals, packed, jobs) for _ in range(options.repeats)) for jobs in (1, 2)
        )
        back = run("decode", packed, restored, jobs=2)
        names = [path.relative_to(originals) for path in originals.rglob("*.jpg")]
        exact = len(filecmp.cmpfiles(originals, restored, names, shallow=False)[0])

    runs = {"encode -j 2, a tenth": tenth, "encode -j 1": one, "encode -j 2": two, "decode -j 2": back}
    for label, result in runs.items():
        print(f"{label:<22}{result.seconds:7.2f} s{result.peak_megabytes:7.1f} MB")
    print(f"-j 2 is {one.seconds / two.seconds:.2f} times as fast as -j 1")
    print(f"{exact} of {options.files} restored exactly")
    sys.exit(exact != options.files)


if __name__ == "__main__":
    main()
