"""Samples as they are, for noise. Each channel gives its whole bytes, then its other bits, lowest first."""

from collections.abc import Iterator

import numpy as np

from dctcodec import binary
from dctcodec.lossless.region import Region


def _slices(region: Region) -> Iterator[tuple[int, int, bool]]:
    """The channel, the lowest bit, and whether it is a byte."""
    for channel, top in enumerate(region.tops):
        whole = top.bit_length() // 8 * 8
        yield from ((channel, shift, True) for shift in range(0, whole, 8))
        yield from ((channel, shift, False) for shift in range(whole, top.bit_length()))


def stored_size(region: Region) -> int:
    return sum(region.pixels if is_byte else -(-region.pixels // 8) for _, _, is_byte in _slices(region))


def store(region: Region) -> bytes:
    parts = []
    for channel, shift, is_byte in _slices(region):
        low = (region.samples[..., channel] >> shift).astype(np.uint8)
        parts.append((low if is_byte else np.packbits(low & 1, bitorder="little")).tobytes())
    return b"".join(parts)


def load(source: binary.Reader, region: Region) -> None:
    """Fill in the samples, which are zero."""
    for channel, shift, is_byte in _slices(region):
        data = np.frombuffer(source.take(region.pixels if is_byte else -(-region.pixels // 8)), np.uint8)
        low = data if is_byte else np.unpackbits(data, count=region.pixels, bitorder="little")
        region.samples[..., channel] |= low.reshape(region.samples.shape[:2]).astype(np.uint16) << shift
    source.finish()
