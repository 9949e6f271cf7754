"""The values that a channel uses. The tools code their ranks, so 8 bits widened to 16 cost only 8.

map = 0 | first (varint) | count − 1 (varint)      a range
    | 1 | length (varint) | block                  a list: the first value, then each one's step, 16 bits each
    | 2                                            that of the channel before
"""

from collections.abc import Sequence
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from dctcodec import binary
from dctcodec.compression import compress, expand
from dctcodec.errors import Damaged, needs_upgrade
from dctcodec.images.picture import Samples, look_up
from dctcodec.lossless.histogram import count_values

ValueMap = NDArray[np.int64]
"""Rising."""
Counts = NDArray[np.int64]

_LEAST_NOVELTY = 1 / 16
_LEAST_GAIN = 0.01
"""Bits a sample. Ranks bend the values a little, so a list must promise this much,"""
_LEAST_OWN_GAIN = 0.1
"""and this much more to be a channel's own, which bends the channels apart."""


class Kind(IntEnum):
    RANGE = 0
    LIST = 1
    SAME = 2


def find_maps(samples: Samples, novelty: float) -> list[ValueMap]:
    """Ranks only help with pixels that are new, which are the share `novelty`."""
    counts = [count_values(samples[..., channel]) for channel in range(samples.shape[2])]
    together, weight = np.sum(counts, axis=0), max(novelty, _LEAST_NOVELTY)
    shared = _gain(together, weight)
    own = sum(_gain(each, weight) for each in counts) if len(counts) > 1 else shared
    if own > max(shared, 0) + _LEAST_OWN_GAIN * samples.size:
        return [np.flatnonzero(each) for each in counts]
    if shared > _LEAST_GAIN * weight * samples.size:
        return [np.flatnonzero(together)] * len(counts)
    return [_range_of(each) for each in counts]


def _gain(counts: Counts, weight: float) -> float:
    """The bits that a list should save, less twice its own."""
    values = np.flatnonzero(counts)
    if len(values) < 2:
        return 0
    steps = np.diff(values)
    alone = np.minimum(np.r_[steps[0], steps], np.r_[steps, steps[-1]])
    # Rounded, so that the last bit of a machine's logarithm changes no choice.
    saved = weight * int(counts[values] @ np.rint(64 * np.log2(alone)).astype(np.int64)) / 64
    return saved - 16 * len(_write_map(values)) if saved else 0


def _range_of(counts: Counts) -> ValueMap:
    """No wider than it must be, since the photo tool looks for clipping at the ends."""
    used = np.flatnonzero(counts)
    return np.arange(used[0], used[-1] + 1)


def to_ranks(plane: Samples, values: ValueMap) -> Samples:
    if _is_range(values):
        return plane - plane.dtype.type(values[0]) if values[0] else plane
    ranks = np.zeros(values[-1] + 1, np.uint16)
    ranks[values] = np.arange(len(values))
    return look_up(ranks, plane)


def from_ranks(ranks: NDArray[np.uint16], values: ValueMap) -> NDArray[np.uint16]:
    if _is_range(values):
        return ranks + np.uint16(values[0]) if values[0] else ranks
    return look_up(values.astype(np.uint16), ranks)


def write_maps(maps: Sequence[ValueMap]) -> bytes:
    return b"".join(
        bytes([Kind.SAME]) if index and np.array_equal(values, maps[index - 1]) else _write_map(values)
        for index, values in enumerate(maps)
    )


def _write_map(values: ValueMap) -> bytes:
    if _is_range(values):
        return bytes([Kind.RANGE]) + binary.varint(int(values[0])) + binary.varint(len(values) - 1)
    return bytes([Kind.LIST]) + binary.sized(compress(np.diff(values, prepend=0).astype(">u2").tobytes()))


def _is_range(values: ValueMap) -> bool:
    return bool(values[-1] - values[0] == len(values) - 1)


def read_maps(reader: binary.Reader, channels: int, largest: int) -> list[ValueMap]:
    maps: list[ValueMap] = []
    for _ in range(channels):
        kind = reader.byte()
        if kind == Kind.RANGE:
            first, span = min(reader.varint(), largest + 1), min(reader.varint(), largest + 1)
            values = np.arange(first, first + span + 1)
        elif kind == Kind.LIST:
            steps = expand(reader.sized(), 2 * (largest + 1), "a list of values")
            values = np.frombuffer(b"" if len(steps) % 2 else steps, ">u2").cumsum(dtype=np.int64)
        elif kind == Kind.SAME:
            values = maps[-1] if maps else np.arange(0)
        else:
            raise needs_upgrade(f"the file has a value map of kind {kind}")
        if not len(values) or values[-1] > largest or not np.diff(values).all():
            raise Damaged("a list of values is out of range or out of order")
        maps.append(values)
    return maps
