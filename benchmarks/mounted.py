"""Read photos through `dctcodec mount`: their Exif with exiftool, and each in full, against unpacking them.

    python benchmarks/mounted.py FOLDER... [--copies 3] [--repeats 3]

Each FOLDER holds camera JPEGs. It needs FUSE, exiftool and idle cores. Copies spread exiftool's start-up.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import dctcodec
from dctcodec.batch.running import usable_cores

COMMAND = [sys.executable, "-m", "dctcodec"]


@contextmanager
def mounted(archive: Path, folder: Path) -> Iterator[None]:
    """Each mount starts with an empty cache."""
    with subprocess.Popen([*COMMAND, "mount", archive, folder], stderr=subprocess.PIPE) as process:
        assert process.stderr
        if b"is mounted" not in (line := process.stderr.readline()):
            sys.exit(line.decode())
        try:
            yield
        finally:
            process.terminate()


def timed(action: Callable[[], object]) -> tuple[float, object]:
    start = time.perf_counter()
    result = action()
    return time.perf_counter() - start, result


def index(folder: Path) -> list[bytes]:
    """What exiftool finds, without what it says of the file's place and of when it was last touched."""
    command = ["exiftool", "-fast", "-r", "-q", "."]
    lines = subprocess.run(command, cwd=folder, capture_output=True, check=True).stdout.splitlines()
    return sorted(line for line in lines if not line.startswith((b"File Access", b"File Inode")))


def measure(library: Path, archive: Path, view: Path, names: list[str]) -> dict[str, float]:
    """Seconds, for one copy of the photos."""
    copies = len(list(library.iterdir()))
    packed = [(archive / "0" / f"{name}.dct").read_bytes() for name in names]
    originals = [(library / "0" / name).read_bytes() for name in names]
    one, _ = timed(lambda: [dctcodec.unpack_jpeg(data) for data in packed])
    every, _ = timed(lambda: [dctcodec.unpack_jpeg(data, workers=usable_cores()) for data in packed])
    plain, expected = timed(lambda: index(library))
    with mounted(archive, view):
        exif, found = timed(lambda: index(view))
    with mounted(archive, view):
        full, read = timed(lambda: [(view / "0" / name).read_bytes() for name in names])
    if found != expected or read != originals:
        sys.exit("the mount does not show the library")
    return {
        "unpack_jpeg": one,
        "unpack_jpeg, all cores": every,
        "exiftool, the library": plain / copies,
        "exiftool, the mount": exif / copies,
        "first read, the mount": full,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--copies", type=int, default=3)
    parser.add_argument("--repeats", type=int, default=3, help="the fastest run counts")
    options = parser.parse_args()
    photos = [path for folder in options.folders for path in sorted(folder.glob("*.jpg"))]
    names = [f"{number}.jpg" for number in range(len(photos))]
    with tempfile.TemporaryDirectory() as scratch:
        library, archive, view = (Path(scratch, name) for name in ("library", "archive", "view"))
        (library / "0").mkdir(parents=True)
        for photo, name in zip(photos, names, strict=True):
            shutil.copyfile(photo, library / "0" / name)
        subprocess.run([*COMMAND, "archive", library, archive, "--quiet"], check=True)
        for copy in range(1, options.copies):
            for tree in (library, archive):
                shutil.copytree(tree / "0", tree / str(copy))
        runs = [measure(library, archive, view, names) for _ in range(options.repeats)]

    best = {label: min(run[label] for run in runs) for label in runs[0]}
    for label, seconds in best.items():
        print(f"{label:<24}{1000 * seconds / len(photos):8.1f} ms a photo")
    exif, full = best["exiftool, the mount"], best["first read, the mount"]
    one, every = best["unpack_jpeg"], best["unpack_jpeg, all cores"]
    print(f"exiftool -fast -r takes {exif / one:.3f} of the time of unpacking everything")
    print(f"a first full read takes {full / one:.2f} times unpack_jpeg, or {full / every:.2f} with all cores")


if __name__ == "__main__":
    main()
