"""What the encoder learns of some channels before it codes them: their scale, and a linear prediction."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from dctcodec import binary
from dctcodec.errors import Damaged
from dctcodec.lossless.photo.architecture import NEIGHBOURS, TAPS
from dctcodec.lossless.region import TILE, Region, Tiles
from dctcodec.models.units import VALUE_LIMIT

TAP_BITS = 9
_MOST_TAP = 4095
_MOST_TAPS = 16_000
"""Of their magnitudes, summed. With more, a prediction could overflow."""
_MOST_COARSE, _MOST_FINE = 2, 6
_HAS_TAPS = 0x80
_REACH = 3
_LEAST_PIXELS = 4096
"""Fewer do not pay for the taps."""
_MOST_PIXELS = 1 << 15
_BATCH = 1024
"""Pixels. So few stay in the cache, and take little memory on many threads."""
_WEIGHT_ONE = 1 << 10
_RIDGE = 16
"""So many imagined pixels speak for each usual tap."""


def _usual_taps() -> NDArray[np.int64]:
    """¾ up − ½ up-left + ⅛ up-right, and all that the same misses by in the channel before."""
    own = np.pad([0, 384, -256, 64], (0, len(NEIGHBOURS) - 4))
    miss = -own + 512 * (np.arange(len(own)) == 0)
    return np.asarray(
        np.kron(np.eye(3, dtype=np.int64), own) + np.kron(np.eye(3, k=-1, dtype=np.int64), miss)
    )


def _stored_taps(channels: int) -> NDArray[np.bool_]:
    """`[3, TAPS]`. The first of a channel's taps is for the pixel itself, which only later channels see."""
    source, neighbour = np.divmod(np.arange(TAPS), len(NEIGHBOURS))
    target = np.arange(3)[:, None]
    return np.asarray((target < channels) & (source < channels) & ((neighbour > 0) | (source < target)))


USUAL_TAPS = _usual_taps()


@dataclass(frozen=True, eq=False)
class Fit:
    coarse: int
    fine: int
    """See `context.pxd`."""
    taps: NDArray[np.int64]
    """`[3, TAPS]`, with `TAP_BITS` fraction bits."""

    def to_bytes(self, channels: int) -> bytes:
        changes = (self.taps - USUAL_TAPS)[_stored_taps(channels)].tolist()
        folded = [binary.varint(2 * abs(change) - (change > 0)) for change in changes] * any(changes)
        return bytes([self.fine - self.coarse + _MOST_COARSE + _HAS_TAPS * any(changes)]) + b"".join(folded)

    @classmethod
    def read(cls, reader: binary.Reader, channels: int) -> Self:
        has_taps, scale = divmod(reader.byte(), _HAS_TAPS)
        taps, stored = USUAL_TAPS.copy(), _stored_taps(channels)
        if has_taps:
            folded = np.array([min(reader.varint(), 1 << 16) for _ in range(stored.sum())])
            taps[stored] += (folded + 1) // 2 * np.where(folded % 2, 1, -1)
        if scale > _MOST_COARSE + _MOST_FINE or not _is_in_range(taps).all():
            raise Damaged("a photo's linear prediction is out of range")
        return cls(max(_MOST_COARSE - scale, 0), max(scale - _MOST_COARSE, 0), taps)


def fit_channels(region: Region, channels: Sequence[int], tiles: Tiles) -> Fit:
    coded = region.pixels * int(tiles.sum()) // tiles.size
    pixels = _sample(region, tiles)
    top = max(region.tops[channel] for channel in channels)
    scale = min(VALUE_LIMIT.bit_length() - top.bit_length(), _MOST_FINE)
    if len(pixels) and scale < _MOST_FINE:
        # Rare edges may saturate, if that leaves finer units for the rest.
        some = _differences(region, channels, pixels[:: 1 + len(pixels) // (4 * _BATCH)])
        reach = int(np.quantile(np.abs(some).max(axis=(1, 2)), 0.99, method="lower"))
        scale = min(max(scale, VALUE_LIMIT.bit_length() - 1 - reach.bit_length()), _MOST_FINE)
    enough = coded >= _LEAST_PIXELS and len(pixels) >= _LEAST_PIXELS // 2
    return Fit(
        max(-scale, 0), max(scale, 0), _least_squares(region, channels, pixels) if enough else USUAL_TAPS
    )


def _is_in_range(taps: NDArray[np.int64]) -> NDArray[np.bool_]:
    return np.asarray((np.abs(taps).max(axis=1) <= _MOST_TAP) & (np.abs(taps).sum(axis=1) <= _MOST_TAPS))


def _sample(region: Region, tiles: Tiles) -> NDArray[np.intp]:
    """The numbers of some pixels in the `tiles` that have all their neighbours."""
    rows, cols, _ = region.samples.shape
    tile_rows, tile_cols = np.nonzero(tiles)
    area = len(tile_rows) * TILE**2
    index = np.arange(min(area, _MOST_PIXELS))
    # One pixel of each run, at a place that falls in step with no pattern of the image.
    tile, place = np.divmod(
        (index * area + index * index * 40503 % max(area, 1)) // max(len(index), 1), TILE**2
    )
    y, x = tile_rows[tile] * TILE + place // TILE, tile_cols[tile] * TILE + place % TILE
    return np.asarray((y * cols + x)[(y >= _REACH) & (y < rows) & (x >= _REACH) & (x < cols - _REACH)])


def _differences(region: Region, channels: Sequence[int], pixels: NDArray[np.intp]) -> NDArray[np.float64]:
    """`[pixels, channels, neighbours]`, as `Known.difference`."""
    _, cols, size = region.samples.shape
    offsets = np.array([(right - up * cols) * size for right, up in ((0, 0), *NEIGHBOURS)])
    around = region.samples.ravel().take(
        pixels[:, None, None] * size + (np.array(channels)[:, None] + offsets)
    )
    left = around[..., 1:2].astype(np.float64)
    around[..., 1] = around[..., 0]
    return np.asarray(around[..., 1:] - left)


def _least_squares(region: Region, channels: Sequence[int], pixels: NDArray[np.intp]) -> NDArray[np.int64]:
    """A pixel counts inversely to the variance around it. The sums are exact, so alike on all machines."""
    size = len(channels) * len(NEIGHBOURS)
    grams, squares = np.zeros((len(channels), size, size)), np.zeros(len(channels))
    for first in range(0, len(pixels), _BATCH):
        differences = _differences(region, channels, pixels[first : first + _BATCH])
        spreads = np.abs(np.diff(differences[..., 1:8], axis=1, prepend=0)).sum(axis=2)
        for channel, weights in enumerate(7 * _WEIGHT_ONE / (spreads.T + 7)):
            scaled = np.rint(differences.reshape(-1, size) * weights[:, None]).clip(-(1 << 17), 1 << 17)
            grams[channel] += scaled.T @ scaled
            squares[channel] += np.rint(weights**2).sum()
    taps, stored = USUAL_TAPS.copy(), _stored_taps(len(channels))
    for channel, (gram, ridge) in enumerate(zip(grams, _RIDGE * (squares / len(pixels) + 1), strict=True)):
        used = np.flatnonzero(stored[channel])
        wanted = gram[used, channel * len(NEIGHBOURS)] * (1 << TAP_BITS) + ridge * taps[channel, used]
        taps[channel, used] = _whole_solution(gram[np.ix_(used, used)] + ridge * np.eye(len(used)), wanted)
    return np.where(_is_in_range(taps)[:, None], taps, USUAL_TAPS)


def _whole_solution(gram: NDArray[np.float64], wanted: NDArray[np.float64]) -> NDArray[np.float64]:
    """Each tap makes up for the rounding of those after it, so that together they still follow a slope."""
    lower = np.linalg.cholesky(gram)
    rest, taps = np.linalg.solve(lower, wanted), np.zeros(len(wanted))
    for i in reversed(range(len(taps))):
        taps[i] = round(rest[i] / lower[i, i])
        rest -= taps[i] * lower[i]
    return taps.clip(-(1 << 16), 1 << 16)
