"""docs/format/lossless.md as code, in its order."""

from dataclasses import dataclass

import numpy as np

from tests.reference.container import Stream, read_block
from tests.reference.graphics import decode_graphics
from tests.reference.photo import decode_photo


@dataclass(frozen=True)
class Header:
    width: int
    height: int
    channels: int
    depth: int
    entries: int
    has_alpha: int


def read_header(payload):
    source = Stream(payload)
    width, height = source.varint(), source.varint()
    channels, depth, bits, _tune, _quality = source.take(5)
    entries, has_alpha = divmod(source.varint(), 2)
    assert source.at_end(), "bytes after the header"
    assert 1 <= min(width, height) <= max(width, height) <= 2**20, "invalid size"
    assert channels in (1, 3, 4), "unknown channels"
    assert depth in (8, 16), "unknown depth"
    assert bits <= (16 if entries else depth), "too many bits"
    assert has_alpha <= entries <= (65536 if channels < 4 else 0), "invalid palette"
    return Header(width, height, channels, depth, entries, has_alpha)


def decode_exact(source, header, model_id):
    """`[height, width, channels]`, with a palette's alpha last."""
    size, depth = (header.height, header.width), header.depth
    if not header.entries:
        return decode_sample_data(source, (*size, header.channels), depth, model_id)
    (entries,) = decode_sample_data(
        source.sized(), (1, header.entries, 3 + header.has_alpha), depth, model_id
    )
    places = decode_sample_data(source, (*size, 1), 8 if header.entries <= 256 else 16, model_id)[..., 0]
    assert places.max() < header.entries, "a pixel beyond the palette"
    entries = entries[np.argsort(entries @ [77, 150, 29, 2**24][: entries.shape[1]], kind="stable")]
    if header.channels == 1:
        assert (entries[:, :3] == entries[:, :1]).all(), "colours in a grey palette"
        entries = entries[:, 2:]
    return entries[places]


def decode_sample_data(source, shape, depth, model_id):
    assert model_id >= 4, "the model has no exact pixels"
    height, width, channels = shape
    if width < min(64, height):
        return decode_sample_data(source, (width, height, channels), depth, model_id).swapaxes(0, 1)
    once, k = divmod(source.byte(), 128)
    assert 12 <= k <= 23, "unknown size of stripes"
    maps = []
    for _ in range(1 if once else channels):
        maps.append(read_map(source, maps, depth))
    tops = tuple(len(values) - 1 for values in maps)
    n = -(-width * height // 2**k)
    rows = 16 * -(-height // (16 * (n + n % 2 if n > 1 else n)))
    ranks = np.vstack(
        [
            decode_stripe(
                source.sized() if y + rows < height else source, min(rows, height - y), width, tops, model_id
            )
            for y in range(0, height, rows)
        ]
    )
    assert (ranks <= tops).all(), "a rank out of range"
    samples = np.dstack([values[ranks[..., c]] for c, values in enumerate(maps)])
    return np.broadcast_to(samples, shape).astype(f"u{depth // 8}")


def read_map(source, earlier, depth):
    kind = source.byte()
    assert kind < (3 if earlier else 2), "unknown kind of map"
    if kind == 0:
        first, top = source.varint(), source.varint()
        assert first + top < 2**depth, "values out of range"
        return np.arange(first, first + top + 1)
    if kind == 2:
        return earlier[-1]
    block = read_block(source.sized())
    assert len(block) in range(2, 2**18, 2), "not a list of numbers"
    steps = np.frombuffer(block, ">u2").astype(np.int64)
    assert steps[1:].all(), "values that do not rise"
    assert steps.sum() < 2**depth, "values out of range"
    return steps.cumsum()


def decode_stripe(source, height, width, tops, model_id):
    tools = source.byte()
    assert tools <= 3, "unknown tools"
    if tools == 0:
        return stored_ranks(source, height * width, tops).reshape(height, width, -1)
    if tools == 2:
        return decode_graphics(source, height, width, tops, None)
    tiles = np.ones((-(-height // 16), -(-width // 16)), bool)
    ranks = np.zeros((height, width, len(tops)), np.int64)
    if tools == 3:
        mask = np.frombuffer(read_block(source.sized()), np.uint8)
        assert len(mask) == len(tiles) * -(-tiles.shape[1] // 8), "a mask of the wrong size"
        tiles = np.unpackbits(mask.reshape(len(tiles), -1), 1, tiles.shape[1], "little").astype(bool)
        ranks[:] = decode_graphics(source.sized(), height, width, tops, tiles)
    decode_photo(source, ranks, tops, tiles, model_id)
    return ranks


def stored_ranks(source, pixels, tops):
    ranks = np.zeros((pixels, len(tops)), np.int64)
    for c, top in enumerate(tops):
        b = top.bit_length()
        for shift in range(0, b - 7, 8):
            ranks[:, c] += np.frombuffer(source.take(pixels), np.uint8).astype(np.int64) << shift
        for shift in range(b // 8 * 8, b):
            run = np.frombuffer(source.take(-(-pixels // 8)), np.uint8)
            ranks[:, c] += np.unpackbits(run, count=pixels, bitorder="little").astype(np.int64) << shift
    assert source.at_end(), "bytes after the ranks"
    return ranks
