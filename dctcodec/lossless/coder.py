"""From samples to bytes and back, exactly.

data = layout (1) | a value map for each channel | length | stripe | … | last stripe

The layout is log2 of a stripe's pixels, plus 128 if the channels are all the same and coded once.
"""

import numpy as np

from dctcodec import binary
from dctcodec.errors import needs_upgrade
from dctcodec.images.picture import Samples, bands
from dctcodec.lossless.novelty import novelty_of
from dctcodec.lossless.photo.tool import shipped_network
from dctcodec.lossless.region import TILE, Region
from dctcodec.lossless.stripe import decode_stripe, encode_stripe
from dctcodec.lossless.value_maps import ValueMap, find_maps, from_ranks, read_maps, to_ranks, write_maps
from dctcodec.parallel import map_ordered
from dctcodec.registry import Model

STRIPE_BITS = range(12, 24)
PHOTO_STRIPE_BITS = 20
GRAPHICS_STRIPE_BITS = 23
"""Graphics are quick to code, and gain more from a long memory."""
_PHOTO_NOVELTY = 0.3
_ONCE = 128
_NARROW = 64
_SPARE_PIXELS = 2_100_000


def encode_samples(samples: Samples, model: Model, workers: int = 1, *, maybe_photo: bool = True) -> bytes:
    """`samples` is `uint8` or `uint16` `[height, width, 1, 3 or 4]`. The shape is the caller's to keep."""
    samples = _lying(samples)
    if once := samples.shape[2] > 1 and _is_grey(samples):
        samples = samples[..., :1]
    novelty = novelty_of(samples).share
    maps = find_maps(samples, novelty)
    stripe_bits = PHOTO_STRIPE_BITS if novelty > _PHOTO_NOVELTY else GRAPHICS_STRIPE_BITS

    def encode(part: Samples) -> bytes:
        region = _blank_region(part, maps)
        for channel, values in enumerate(maps):
            region.samples[..., channel] = to_ranks(part[..., channel], values)
        return encode_stripe(model, region, maybe_photo)

    parts = _stripes(samples, stripe_bits)
    coded = binary.joined(map_ordered(encode, parts, _affordable(workers, parts)))
    return b"".join([bytes([stripe_bits + _ONCE * once]), write_maps(maps), coded])


def decode_samples(
    data: bytes, shape: tuple[int, int, int], depth: int, model: Model, workers: int = 1
) -> Samples:
    network, source = shipped_network(model), binary.Reader(data, "the sample data")
    once, stripe_bits = divmod(source.byte(), _ONCE)
    if stripe_bits not in STRIPE_BITS:
        raise needs_upgrade(f"the file has stripes of 2^{stripe_bits} pixels")
    maps = read_maps(source, 1 if once else shape[2], (1 << depth) - 1)
    samples: Samples = np.empty(shape, f"u{depth // 8}")
    parts = _stripes(_lying(samples), stripe_bits)
    coded = source.split(len(parts))

    def decode(index: int) -> None:
        region = _blank_region(parts[index], maps)
        decode_stripe(network, coded[index], region)
        for channel, values in enumerate(maps):
            plane = from_ranks(region.samples[..., channel], values)
            parts[index][..., slice(None) if once else slice(channel, channel + 1)] = plane[..., None]

    list(map_ordered(decode, range(len(parts)), _affordable(workers, parts)))
    return samples


def _is_grey(samples: Samples) -> bool:
    size = samples.shape[1], samples.shape[0]
    return all((samples[band, :, 1:] == samples[band, :, :1]).all() for band in bands(size))


def _lying(samples: Samples) -> Samples:
    """Short rows would leave the photo tool's lanes empty, so a narrow image is coded on its side."""
    height, width, _ = samples.shape
    return samples.swapaxes(0, 1) if width < min(_NARROW, height) else samples


def _stripes(samples: Samples, stripe_bits: int) -> list[Samples]:
    """Views. More than one stripe is about an even number, to keep two cores busy."""
    height, width, _ = samples.shape
    count = -(-height * width >> stripe_bits)
    rows = TILE * -(-height // (TILE * (count + count % 2 * (count > 1))))
    return [samples[top : top + rows] for top in range(0, height, rows)]


def _blank_region(like: Samples, maps: list[ValueMap]) -> Region:
    return Region(
        np.zeros((*like.shape[:2], len(maps)), np.uint16), tuple(len(values) - 1 for values in maps)
    )


def _affordable(workers: int, parts: list[Samples]) -> int:
    """A stripe under way takes some 16 bytes a pixel, so only half of a large image may be."""
    stripe = parts[0][..., 0].size
    return min(workers, max(len(parts) // 2 + _SPARE_PIXELS // stripe, 2))
