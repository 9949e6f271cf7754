"""Some tiles of a region, to bytes and back.

data = the `Fit` of each pass | streams
"""

from collections.abc import Sequence
from functools import cache

from dctcodec import binary
from dctcodec.arrays import Arrays, read_arrays
from dctcodec.entropy.channel import Channel
from dctcodec.entropy.reader import WordReader
from dctcodec.entropy.streams import Streams
from dctcodec.errors import Damaged
from dctcodec.lossless.photo.architecture import PhotoArchitecture
from dctcodec.lossless.photo.fit import Fit, fit_channels
from dctcodec.lossless.photo.model import PhotoModel
from dctcodec.lossless.photo.walk import Walk
from dctcodec.lossless.photo.wavefront import run_pixels
from dctcodec.lossless.region import TILE, Region, Tiles
from dctcodec.models.network import Network
from dctcodec.registry import WEIGHTS_FOLDER, Model

PhotoNetwork = Network[PhotoArchitecture]

PASSES = {1: ((0,),), 3: ((1, 0, 2),), 4: ((1, 0, 2), (3,))}
"""By the number of channels: those that are coded together. Green goes first."""
_MANY_STREAMS_FROM = 1 << 18


def network_from_arrays(arrays: Arrays) -> PhotoNetwork:
    return Network.from_arrays(arrays, PhotoArchitecture.name, PhotoArchitecture.from_arrays(arrays))


@cache
def shipped_network(model: Model) -> PhotoNetwork:
    if model.photo_weights is None:
        raise Damaged(f"model {model.id} has no lossless pixels")
    return network_from_arrays(read_arrays(WEIGHTS_FOLDER / model.photo_weights))


def encode_photo(network: PhotoNetwork, region: Region, tiles: Tiles) -> bytes:
    # Imported here, so that decoding starts sooner.
    from dctcodec.entropy.writer import WordWriter

    passes = PASSES[len(region.tops)]
    fits = [fit_channels(region, channels, tiles) for channels in passes]
    writer = WordWriter(region.samples.size, _stream_count(region, tiles))
    _run(network, region, tiles, fits, writer)
    return b"".join([*map(Fit.to_bytes, fits, map(len, passes)), bytes(writer.close())])


def decode_photo(network: PhotoNetwork, source: binary.Reader, region: Region, tiles: Tiles) -> None:
    """Fill in the `tiles`, from the rest of `source`. The region's other pixels are known."""
    fits = [Fit.read(source, len(channels)) for channels in PASSES[len(region.tops)]]
    reader = WordReader(Streams.read(source, _stream_count(region, tiles)))
    _run(network, region, tiles, fits, reader)
    reader.close()


def _run(network: PhotoNetwork, region: Region, tiles: Tiles, fits: Sequence[Fit], coder: Channel) -> None:
    for channels, fit in zip(PASSES[len(region.tops)], fits, strict=True):
        walk = Walk(region, channels, tiles)
        run_pixels(walk, PhotoModel(network, walk, fit), coder)


def _stream_count(region: Region, tiles: Tiles) -> int:
    return 16 if int(tiles.sum()) * TILE**2 * len(region.tops) >= _MANY_STREAMS_FROM else 4
