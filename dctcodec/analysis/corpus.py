"""The images that an analysis works on: a sample of a folder, cropped, and kept on disk between passes."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from dctcodec.bench.folder import UNREADABLE, Skipped, Source
from dctcodec.bench.metrics import Pixels
from dctcodec.errors import Unsupported

SMALLEST_SIDE = 32


@dataclass(frozen=True)
class Sampling:
    """Bounds on the work. Zero means no bound."""

    limit: int = 48
    """The most images to take from a folder."""
    side: int = 768
    """The most pixels to take, across and down, from the middle of an image."""


@dataclass(frozen=True)
class StoredImages:
    """Arrays on disk, read anew each time that they are gone through."""

    paths: Sequence[Path]
    advance: Callable[[], None]

    def __iter__(self) -> Iterator[Pixels]:
        for path in self.paths:
            yield np.load(path)
            self.advance()


@dataclass(frozen=True)
class Corpus:
    paths: Sequence[Path]
    names: Sequence[str]
    skipped: Sequence[Skipped]
    unread: int
    """Files that were not looked at, because the limit was reached."""


def gather(sources: Sequence[Source], sampling: Sampling, store: Path) -> Corpus:
    """Crop images into the new folder `store`. Over the limit, take them evenly from the whole list."""
    store.mkdir()
    limit = min(sampling.limit or len(sources), len(sources))
    chosen = {index * len(sources) // limit for index in range(limit)}
    paths: list[Path] = []
    names, skipped = [], []
    # The others stand in for chosen files that turn out not to be images.
    for index in sorted(range(len(sources)), key=lambda index: index not in chosen):
        if len(paths) == limit:
            break
        source = sources[index]
        try:
            image = _crop(source.pixels(), sampling.side, off_grid=source.is_jpeg())
        except UNREADABLE as error:
            skipped.append(source.skipped(error))
            continue
        paths.append(store / f"{index}.npy")
        names.append(source.name)
        np.save(paths[-1], image)
    return Corpus(paths, names, skipped, len(sources) - len(paths) - len(skipped))


def _crop(pixels: Pixels, side: int, *, off_grid: bool) -> Pixels:
    """Whole blocks, in RGB. On its own grid, a JPEG would show its quantization rather than the scene."""
    if off_grid:
        pixels = pixels[4:, 4:]
    if min(pixels.shape[:2]) < SMALLEST_SIDE:
        raise Unsupported(f"too small to analyze; that takes {SMALLEST_SIDE + 4 * off_grid} pixels a side")

    def middle(length: int) -> slice:
        kept = min(length, side or length) // 8 * 8
        start = (length - kept) // 16 * 8
        return slice(start, start + kept)

    part = pixels[middle(pixels.shape[0]), middle(pixels.shape[1])]
    return np.dstack([part] * 3) if part.ndim == 2 else part
