"""docs/format/pixels.md as code, in its order. A header that breaks a rule fails an assertion."""

import math
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from tests.reference.container import Stream

WEIGHTS = Path(__file__).parents[2] / "dctcodec" / "pixels" / "weights"
FILTERS = {1: "visual.npz", 2: "psnr.npz"}

# (u, v) of each zigzag position.
ZIGZAG = sorted(np.ndindex(8, 8), key=lambda at: (sum(at), at[0] if sum(at) % 2 else at[1]))
RADII = (0, 16, 32, 48, 80, 112, 160)
K1 = """16 11 10 16 24 40 51 61       12 12 14 19 26 58 60 55       14 13 16 24 40 57 69 56
        14 17 22 29 51 87 80 62       18 22 37 56 68 109 103 77     24 35 55 64 81 104 113 92
        49 64 78 87 103 121 120 101   72 92 95 98 112 100 103 99"""
K2 = "17 18 24 47 99 99 99 99  18 21 26 66 99 99 99 99  24 26 56 99 99 99 99 99  47 66" + " 99" * 38


def limit(values, most):
    return np.clip(values, -most, most)


def read_header(payload):
    """Its `planes` also serve as the layouts of the coefficient data."""
    stream = Stream(payload)
    width, height = stream.varint(), stream.varint()
    channels, depth, subsampling, _tune, _quality = stream.take(5)
    assert min(width, height) >= 1, "no pixels"
    assert max(width, height) <= 1 << 20, "a side is too long"
    assert channels in (1, 3, 4), "unknown channels"
    assert depth in (8, 16), "unknown depth"
    assert subsampling in ((0,) if channels == 1 else (0, 1, 2)), "unknown subsampling"
    colour = 64 * np.eye(channels, dtype=np.int64)
    if channels > 1:
        colour[:3, :3] = np.frombuffer(stream.take(9), np.int8).reshape(3, 3)
    factors = ((1, 1), (1, 2), (2, 2))[subsampling]
    planes = []
    for index in range(channels):
        plane = SimpleNamespace(steps=read_table(stream), points=np.frombuffer(stream.take(2), np.int8))
        plane.filter = stream.byte()
        assert plane.filter in (0, *FILTERS), "unknown filter"
        if plane.filter:
            plane.unit, plane.strength = stream.varint(), stream.byte()
            assert 16 <= plane.unit <= 65535, "unit out of range"
        plane.chroma = index in (1, 2)
        plane.down, plane.across = factors if plane.chroma else (1, 1)
        plane.vertical, plane.horizontal = (1, 1) if plane.chroma else factors
        plane.rows, plane.cols = math.ceil(height / (8 * plane.down)), math.ceil(width / (8 * plane.across))
        planes.append(plane)
    assert stream.at_end(), "bytes after the header"
    return SimpleNamespace(width=width, height=height, depth=depth, colour=colour, planes=planes)


def read_table(stream):
    form = stream.byte()
    assert form <= 9, "unknown form of table"
    if form >= 8:
        return jpeg_table(
            np.array((K1 if form == 8 else K2).split(), np.int64).reshape(8, 8), stream.varint()
        )
    values = [stream.varint() for _ in range(form or 64)]
    assert all(1 <= value <= 65535 for value in values), "step out of range"
    return np.array([curve_step(values, u, v) for u, v in ZIGZAG] if form else values)


def curve_step(values, u, v):
    r = math.isqrt(256 * (u * u + v * v))
    knot = max(index for index, radius in enumerate(RADII) if radius <= r)
    r0, r1 = RADII[knot : knot + 2]
    s0, s1 = (values + values[-1:] * 7)[knot : knot + 2]
    return (s0 * (r1 - r) + s1 * (r - r0) + (r1 - r0) // 2) // (r1 - r0)


def jpeg_table(base, quality):
    def scaled(q):
        return np.clip((base * (5000 // q if q < 50 else 200 - 2 * q) + 50) // 100, 1, 255)

    assert 64 <= quality <= 6400, "quality out of range"
    q, f = divmod(quality, 64)
    steps = (scaled(q) * (64 - f) + scaled(min(q + 1, 100)) * f) >> 2
    return np.array([steps[at] for at in ZIGZAG])


def decode_samples(header, levels):
    """`levels` has an array `[rows, cols, 64]` for each plane. Gives `[height, width, channels]`."""
    decoded = [inverse_dct(dequantize(plane, own)) for plane, own in zip(header.planes, levels, strict=True)]
    full = []
    for plane, samples in zip(header.planes, decoded, strict=True):
        if plane.filter:
            samples = restore(plane, samples, guide_of(plane, decoded[0]) if plane.chroma else None)
        if plane.across == 2:
            samples = double_rows(samples.T).T
        if plane.down == 2:
            samples = double_rows(samples)
        full.append(samples[: header.height, : header.width])
    mixed = np.stack(full, axis=2) @ header.colour.T
    gain = 1 if header.depth == 8 else 257
    return ((np.clip(mixed + 128 * 4096, 0, 255 * 4096) * gain + 2048) >> 12).astype(f"u{header.depth // 8}")


def dequantize(plane, levels):
    levels = np.asarray(levels, np.int64)
    m = np.minimum(np.abs(levels), 32767)
    p = np.array([0, *plane.points], np.int64)[np.minimum(m, 2)]
    p[..., 0] = 0
    return np.sign(levels) * np.minimum(m * plane.steps + ((p * plane.steps + 64) >> 7), 32767)


def inverse_dct(values):
    u, x = np.ogrid[:8, :8]
    basis = np.rint(4096 * np.where(u, 0.5, 8**-0.5) * np.cos((2 * x + 1) * u * np.pi / 16)).astype(np.int64)
    rows, cols, _ = values.shape
    blocks = values[..., [ZIGZAG.index(at) for at in np.ndindex(8, 8)]].reshape(rows, cols, 8, 8)
    half = (basis.T @ blocks + 1024) >> 11
    return limit((half @ basis + 1024) >> 11, 32767).swapaxes(1, 2).reshape(8 * rows, 8 * cols)


def times(a, b):
    return (a * b + 16384) >> 15


def apply(layer, values):
    return layer[:, -1] + times(layer[:, :-1], values).sum(axis=1)


def magnitude(values):
    size = np.abs(values)
    return 48 * np.minimum(size, 64) + 12 * np.minimum(size, 320) + 4 * np.minimum(size, 4095)


def guide_of(plane, luma):
    if plane.down == 2:
        luma = (luma[0::2] >> 1) + (luma[1::2] >> 1)
    if plane.across == 2:
        luma = (luma[:, 0::2] >> 1) + (luma[:, 1::2] >> 1)
    return luma


def restore(plane, samples, guide):
    with np.load(WEIGHTS / FILTERS[plane.filter]) as file:
        names = sorted(name for name in file if name.startswith("chroma" if plane.chroma else "luma"))
        layers = [file[name].astype(np.int64) for name in names]
    sums = np.zeros((8 * plane.rows + 12, 8 * plane.cols + 12), np.int64)
    for i in range(-1, 2 * plane.rows + 1):
        for j in range(-1, 2 * plane.cols + 1):
            ys, xs = (np.arange(4 * n - 2, 4 * n + 6)[:: -1 if n % 2 else 1] for n in (i, j))
            own = window(samples, ys, xs, plane.unit)
            other = None if guide is None else window(guide, ys, xs, plane.unit)
            sums[np.ix_(ys + 6, xs + 6)] += corrections(plane, layers, own, other).reshape(8, 8)
    return limit(samples + ((sums[6:-6, 6:-6] * plane.unit * plane.strength + 8192) >> 14), 32767)


def window(samples, ys, xs, unit):
    taps = samples.take(ys, 0, mode="clip").take(xs, 1, mode="clip").ravel()
    measured = limit((taps * (2**19 // unit) + 8192) >> 14, 16383)
    return 8 * limit(measured - measured[27], 4095)


def corrections(plane, layers, own, guide):
    analysis, *hidden, gates, synthesis = layers
    z = limit(apply(analysis, own), 4095)
    features, gated = [z], [z]
    if plane.chroma:
        g = limit(apply(analysis, guide), 4095)
        slope = np.sign(z @ g) * min(abs(z @ g) // ((16384 + g @ g) >> 10), 2047)
        f = times(16 * slope, 2 * g)
        features, gated = [z, g, z - f], [z, f]
    x = magnitude(np.concatenate([*features, [plane.unit >> 1, 32 * (plane.down + plane.across - 2)]]))
    for layer in hidden:
        x = 16 * np.clip(apply(layer, x), 0, 2047)
    factors = 32 * limit(apply(gates, x), 1023).reshape(len(gated), -1)
    return limit(apply(synthesis, times(factors, 128 * limit(np.array(gated), 128)).sum(axis=0)), 4095)


def double_rows(samples):
    padded = np.pad(samples, ((1, 1), (0, 0)), "edge")
    doubled = np.repeat(samples - (samples >> 2), 2, axis=0)
    doubled[0::2] += padded[:-2] >> 2
    doubled[1::2] += padded[2:] >> 2
    return doubled
