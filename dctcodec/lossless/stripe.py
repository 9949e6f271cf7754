"""One stripe of exact samples, to bytes and back.

stripe = 0 | stored samples
       | 1 | photo data
       | 2 | graphics data
       | 3 | length | block: a bit for each tile, set if a photo's | length | graphics data | photo data
"""

from enum import IntEnum

import numpy as np

from dctcodec import binary
from dctcodec.compression import compress, expand
from dctcodec.errors import Damaged, needs_upgrade
from dctcodec.lossless import stored
from dctcodec.lossless.graphics.tool import decode_graphics, encode_graphics
from dctcodec.lossless.photo.tool import PhotoNetwork, decode_photo, encode_photo, shipped_network
from dctcodec.lossless.region import Region, Tiles
from dctcodec.lossless.survey import photo_tiles
from dctcodec.registry import Model

_TRY_ALL_UP_TO = 1 << 14
"""Pixels. A survey of so few says little, and trying costs little."""
_LEAST_PHOTO_SHARE = 0.3


class Tools(IntEnum):
    STORED = 0
    PHOTO = 1
    GRAPHICS = 2
    BOTH = 3


def encode_stripe(model: Model, region: Region, maybe_photo: bool) -> bytes:
    if any(region.tops):
        choices = _choices(model, region) if maybe_photo else [np.zeros(region.tile_shape, bool)]
        best = min((encode_with(shipped_network(model), region, tiles) for tiles in choices), key=len)
        if len(best) <= stored.stored_size(region):
            return best
    return bytes([Tools.STORED]) + stored.store(region)


def _choices(model: Model, region: Region) -> list[Tiles]:
    """Of the tiles to give to the photo tool."""
    none, every = np.zeros(region.tile_shape, bool), np.ones(region.tile_shape, bool)
    if region.pixels <= _TRY_ALL_UP_TO:
        return [none, every]
    tiles = photo_tiles(region)
    if model.tries_all_tools and tiles.any() and not tiles.all():
        return [tiles, none, every] if tiles.mean() > _LEAST_PHOTO_SHARE else [tiles, none]
    return [tiles]


def encode_with(network: PhotoNetwork, region: Region, tiles: Tiles) -> bytes:
    """The `tiles` go to the photo tool."""
    if tiles.all():
        return bytes([Tools.PHOTO]) + encode_photo(network, region, tiles)
    if not tiles.any():
        return bytes([Tools.GRAPHICS]) + encode_graphics(region, tiles)
    mask = compress(np.packbits(tiles, axis=1, bitorder="little").tobytes())
    graphics = encode_graphics(region, tiles)
    return bytes([Tools.BOTH]) + binary.joined([mask, graphics, encode_photo(network, region, tiles)])


def decode_stripe(network: PhotoNetwork, data: bytes, region: Region) -> None:
    """Fill in the samples, which are zero."""
    source = binary.Reader(data, "a stripe")
    tools = source.byte()
    if tools == Tools.STORED:
        stored.load(source, region)
    elif tools == Tools.PHOTO:
        decode_photo(network, source, region, np.ones(region.tile_shape, bool))
    elif tools == Tools.GRAPHICS:
        decode_graphics(source.rest(), region, np.zeros(region.tile_shape, bool))
    elif tools == Tools.BOTH:
        tiles = _read_tiles(source.sized(), *region.tile_shape)
        decode_graphics(source.sized(), region, tiles)
        decode_photo(network, source, region, tiles)
    else:
        raise needs_upgrade(f"a stripe uses the tools {tools}")
    if region.samples.max() > min(region.tops) and any(
        region.samples[..., channel].max() > top for channel, top in enumerate(region.tops)
    ):
        raise Damaged("a sample is out of range")


def _read_tiles(block: bytes, rows: int, cols: int) -> Tiles:
    size = rows * -(-cols // 8)
    mask = np.frombuffer(expand(block, size, "the mask of tiles"), np.uint8)
    if len(mask) != size:
        raise Damaged("the mask of tiles does not have the size of its stripe")
    return np.unpackbits(mask.reshape(rows, -1), axis=1, count=cols, bitorder="little").astype(bool)
