"""The memory of `archive`, `verify` and `restore` on many small files, against a hundredth of them.

    python benchmarks/large_library.py [--files 100000] [--folders 100]

Memory is the peak of the largest process. One file in a thousand is a JPEG.
"""

import argparse
import filecmp
import sys
import tempfile
from pathlib import Path

from many_files import PHOTOS, Run, measure


def make_library(library: Path, files: int, folders: int) -> None:
    photo = (PHOTOS / "coffee.jpg").read_bytes()
    for index in range(files):
        is_photo = index % 1000 == 0
        path = library / f"album {index % folders}" / f"IMG_{index:06}.{'jpg' if is_photo else 'xmp'}"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(photo if is_photo else b"%d" % index)


def round_trip(files: int, folders: int) -> dict[str, Run]:
    with tempfile.TemporaryDirectory() as scratch:
        library, archive, restored = (Path(scratch, name) for name in ("library", "archive", "restored"))
        make_library(library, files, folders)
        runs = {
            "archive": measure("archive", library, archive),
            "archive again": measure("archive", library, archive),
            "verify": measure("verify", "-r", archive),
            "restore": measure("restore", archive, restored),
        }
        for path in library.glob("*/*"):
            if not filecmp.cmp(path, restored / path.relative_to(library), shallow=False):
                sys.exit(f"{path} was not restored exactly")
    return runs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--files", type=int, default=100_000)
    parser.add_argument("--folders", type=int, default=100)
    options = parser.parse_args()
    fewer = options.files // 100
    small, large = (round_trip(files, options.folders) for files in (fewer, options.files))
    for label, run in large.items():
        before, after = small[label].peak_megabytes, run.peak_megabytes
        growth = 1e6 * (after - before) / (options.files - fewer)
        memory = f"{after:7.1f} MB, {after / before:.2f} times as much; {growth:.0f} B a file"
        print(f"{label:<14}{run.seconds:7.1f} s{memory}")


if __name__ == "__main__":
    main()
