"""JPEG recompression: every packer on every file, unpacked again and compared."""

import functools
import io
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from PIL import Image, JpegImagePlugin

from dctcodec.bench.folder import Skipped, Source, measure_each
from dctcodec.bench.packers import Packer
from dctcodec.bench.timing import megapixels_a_second, timed


@dataclass(frozen=True)
class Packing:
    """One packer on one file."""

    image: str
    codec: str
    pixels: int
    """0 if Pillow cannot read the header; the file then has no part in speeds."""
    original_size: int
    size: int
    """For a refused file, the original size: that is what its owner would keep."""
    pack_seconds: float = 0
    unpack_seconds: float = 0
    refusal: str | None = None


@dataclass(frozen=True)
class Total:
    """One packer on a set of files. Speeds are in MP per CPU second, on the files that it took."""

    files: int
    refused: int
    original_size: int
    size: int
    saving: float
    pack_speed: float
    unpack_speed: float


@dataclass(frozen=True)
class Recompression:
    packers: Sequence[Packer]
    packings: Sequence[Packing]
    skipped: Sequence[Skipped]

    def total(self, packer: str) -> Total:
        rows = [row for row in self.packings if row.codec == packer]
        timed_rows = [row for row in rows if row.pixels and not row.refusal]
        pixels = sum(row.pixels for row in timed_rows)
        original_size, size = sum(row.original_size for row in rows), sum(row.size for row in rows)
        return Total(
            files=len(rows),
            refused=sum(row.refusal is not None for row in rows),
            original_size=original_size,
            size=size,
            saving=1 - size / original_size if rows else float("nan"),
            pack_speed=megapixels_a_second(pixels, sum(row.pack_seconds for row in timed_rows)),
            unpack_speed=megapixels_a_second(pixels, sum(row.unpack_seconds for row in timed_rows)),
        )

    def taken_by_all(self) -> "Recompression":
        """The same run without the files that any packer refused."""
        refused = {row.image for row in self.packings if row.refusal}
        return Recompression(self.packers, [row for row in self.packings if row.image not in refused], ())


def run_recompression(
    sources: Sequence[Source],
    packers: Sequence[Packer],
    workers: int = 1,
    advance: Callable[[], None] = lambda: None,
) -> Recompression:
    """Measure every file, calling `advance` after each."""
    measure = functools.partial(_measure_source, packers)
    return Recompression(packers, *measure_each(measure, sources, workers, advance))


def _measure_source(packers: Sequence[Packer], source: Source) -> list[Packing]:
    jpeg = source.path.read_bytes()
    return [measure_packing(source.name, jpeg, packer) for packer in packers]


def measure_packing(name: str, jpeg: bytes, packer: Packer, repeats: int = 1) -> Packing:
    """A file that does not come back byte for byte counts as refused."""
    outcome = functools.partial(Packing, name, packer.name, _pixel_count(jpeg), len(jpeg))
    _warm_up(packer)
    try:
        packed = timed(packer.pack, jpeg, repeats=repeats)
        unpacked = timed(packer.unpack, packed.result, repeats=repeats)
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in Rust, as in Lepton, is not an Exception
        return outcome(len(jpeg), refusal=str(error).partition("\n")[0] or type(error).__name__)
    if unpacked.result != jpeg:
        return outcome(len(jpeg), refusal="did not give the same bytes back")
    return outcome(len(packed.result), packed.seconds, unpacked.seconds)


@functools.cache
def _warm_up(packer: Packer) -> None:
    """Keep imports and the loading of weights out of the first file's time."""
    file = io.BytesIO()
    Image.radial_gradient("L").convert("RGB").save(file, "JPEG")
    packer.unpack(packer.pack(file.getvalue()))


def _pixel_count(jpeg: bytes) -> int:
    try:
        with warnings.catch_warnings(action="ignore"):  # about broken Exif
            width, height = JpegImagePlugin.JpegImageFile(io.BytesIO(jpeg)).size
    except (OSError, SyntaxError, ValueError):
        return 0
    return width * height
