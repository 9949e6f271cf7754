"""A picture's samples to and from the chunks of a file: `L`, the header, and `E`, the sample data.

With a palette, `E` holds its entries as a row of pixels, and then each pixel's rank among them by brightness.
Neighbours then have near numbers, as both tools expect.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from dctcodec import binary
from dctcodec.container import Chunk, Container
from dctcodec.errors import Damaged
from dctcodec.images.picture import Palette, Picture, Samples, look_up
from dctcodec.lossless.coder import decode_samples, encode_samples
from dctcodec.lossless.header import HEADER_KIND, SAMPLES_KIND, ExactHeader, write_header
from dctcodec.registry import Model


def header_of(picture: Picture) -> ExactHeader:
    header = ExactHeader(*picture.size, picture.samples.shape[2], picture.depth, picture.bits)
    if picture.palette is None:
        return header
    entries, channels = picture.palette.colours.shape
    return replace(header, entries=entries, palette_has_alpha=channels == 4)


def encode_exact(picture: Picture, header: ExactHeader, model: Model, workers: int) -> tuple[Chunk, Chunk]:
    """These hold the alpha only if it is the palette's."""
    if picture.palette is None:
        data = encode_samples(picture.samples, model, workers)
    else:
        colours, indices = picture.palette
        ranks = np.argsort(_by_brightness(colours)).astype(f"u{_rank_depth(len(colours)) // 8}")
        data = binary.sized(encode_samples(colours[None], model))
        # Entries of like brightness can have any hue, so only greys make a photo.
        grey = picture.palette.is_grey
        data += encode_samples(look_up(ranks, indices)[..., None], model, workers, maybe_photo=grey)
    return Chunk(HEADER_KIND, write_header(header)), Chunk(SAMPLES_KIND, data)


def decode_exact(container: Container, header: ExactHeader, workers: int) -> Picture:
    data, model, size = container.require(SAMPLES_KIND), container.model, (header.height, header.width)
    if not header.entries:
        samples = decode_samples(data, (*size, header.channels), header.depth, model, workers)
        return Picture(samples, bits=header.bits)
    colours, source = decode_palette(container, header), binary.Reader(data, "the sample data")
    source.sized()
    ranks = decode_samples(source.rest(), (*size, 1), _rank_depth(header.entries), model, workers)[..., 0]
    if ranks.max() >= header.entries:
        raise Damaged("a pixel lies beyond the palette")
    palette = Palette(colours, look_up(_by_brightness(colours).astype(ranks.dtype), ranks))
    if header.channels == 1 and not palette.is_grey:
        raise Damaged("a grey image has colours in its palette")
    return replace(palette.picture(grey=header.channels == 1), bits=header.bits)


def decode_palette(container: Container, header: ExactHeader) -> Samples:
    data = binary.Reader(container.require(SAMPLES_KIND), "the sample data").sized()
    shape = (1, header.entries, 3 + header.palette_has_alpha)
    return np.asarray(decode_samples(data, shape, header.depth, container.model)[0])


def _rank_depth(entries: int) -> int:
    return 8 if entries <= 256 else 16


def _by_brightness(colours: Samples) -> NDArray[np.intp]:
    """The entries from the darkest on, the most transparent before all."""
    return np.argsort(colours @ np.array([77, 150, 29, 1 << 24])[: colours.shape[1]], kind="stable")
