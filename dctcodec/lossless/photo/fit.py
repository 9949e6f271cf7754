"""What the encoder learns of some channels before it codes them: their scale, and a linear prediction."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from dctcodec import binary
from dctcodec.errors import Damaged
from dctcodec.lossless.photo.architecture import NEIGHBOURS, TAPS
from dctcodec.lossless.region import TILE_BITS, Region, Tiles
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
    differences, coded = _sample(region, channels, tiles)
    top = max(region.tops[channel] for channel in channels)
    scale = min(VALUE_LIMIT.bit_length() - top.bit_length(), _MOST_FINE)
    if differences.size and scale < _MOST_FINE:
        # Rare edges may saturate, if that leaves finer units for the rest.
        reach = int(np.quantile(np.abs(differences[:4096]).max(axis=1), 0.99, method="lower"))
        scale = min(max(scale, VALUE_LIMIT.bit_length() - 1 - reach.bit_length()), _MOST_FINE)
    enough = coded >= _LEAST_PIXELS and len(differences) >= _LEAST_PIXELS // 2
    return Fit(
        max(-scale, 0), max(scale, 0), _least_squares(differences, len(channels)) if enough else USUAL_TAPS
    )


def _is_in_range(taps: NDArray[np.int64]) -> NDArray[np.bool_]:
    return np.asarray((np.abs(taps).max(axis=1) <= _MOST_TAP) & (np.abs(taps).sum(axis=1) <= _MOST_TAPS))


def _sample(region: Region, channels: Sequence[int], tiles: Tiles) -> tuple[NDArray[np.float64], int]:
    """`[pixels, channels * neighbours]`, as `Known.difference`; and about how many pixels are coded."""
    rows, cols, size = region.samples.shape
    coded = region.pixels * int(tiles.sum()) // tiles.size
    height, width = max(rows - _REACH, 0), max(cols - 2 * _REACH, 0)
    count = min(height * width, _MOST_PIXELS * region.pixels // max(coded, 1))
    # One pixel of each run, at a place that falls in step with no pattern of the image.
    index = np.arange(count)
    places = (index * height * width + index * index * 40503 % max(height * width, 1)) // max(count, 1)
    y, x = np.divmod(places, max(width, 1))
    y, x = y + _REACH, x + _REACH
    starts = ((y * cols + x) * size)[tiles[y >> TILE_BITS, x >> TILE_BITS]]
    offsets = np.array([(right - up * cols) * size for right, up in ((0, 0), *NEIGHBOURS)])
    around = region.samples.ravel().take(starts[:, None, None] + (np.array(channels)[:, None] + offsets))
    left = around[..., 1:2].astype(np.float64)
    around[..., 1] = around[..., 0]
    return (around[..., 1:] - left).reshape(len(starts), len(channels) * len(NEIGHBOURS)), coded


def _least_squares(differences: NDArray[np.float64], channels: int) -> NDArray[np.int64]:
    """A pixel counts inversely to the variance around it. The sums are exact, so alike on all machines."""
    taps, stored = USUAL_TAPS.copy(), _stored_taps(channels)[:, : differences.shape[1]]
    by_channel = differences.reshape(len(differences), channels, -1)
    for channel in range(channels):
        nearest = by_channel[:, channel, 1:8] - (by_channel[:, channel - 1, 1:8] if channel else 0)
        weights = 7 * _WEIGHT_ONE / (np.abs(nearest).sum(axis=1) + 7)
        scaled = np.rint(differences * weights[:, None]).clip(-(1 << 17), 1 << 17)
        gram, used = scaled.T @ scaled, np.flatnonzero(stored[channel])
        ridge = _RIDGE * (np.rint(weights**2).mean() + 1)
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
