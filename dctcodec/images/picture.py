"""An image in memory."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, BinaryIO, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from dctcodec.errors import Unsupported
from dctcodec.images import orientation
from dctcodec.images.metadata import Metadata

Samples = NDArray[Any]
"""`uint8` or `uint16`, using the type's whole range."""

COLOUR_MODES = {1: "L", 3: "RGB", 4: "CMYK"}
"""Pillow's name for each number of colour channels."""

FLOAT_SAMPLES = "floating-point samples are not supported: convert them to 8 or 16 bits"
_BAND_PIXELS = 1 << 16


class Palette(NamedTuple):
    colours: Samples
    """`[entries, 3]`, or `[entries, 4]` with alpha, in the source's order. Only TIFF's can have 16 bits."""
    indices: NDArray[Any]
    """`[height, width]`. Entries may repeat, so these say more than the samples do."""

    @property
    def key(self) -> int | None:
        """The entry that is transparent, if all others are opaque."""
        clear = np.flatnonzero(self.colours[:, 3:] != 255)
        return int(clear[0]) if len(clear) == 1 and not self.colours[clear[0], 3] else None

    @property
    def is_grey(self) -> bool:
        """Whether all entries are, used or not, and whatever their alpha."""
        return bool((self.colours[:, :3] == self.colours[:, :1]).all())

    def picture(self, grey: bool) -> "Picture":
        samples = look_up(self.colours[:, 2:] if grey else self.colours, self.indices)
        return replace(Picture.from_array(samples), palette=self)


@dataclass(frozen=True, eq=False)
class Picture:
    samples: Samples
    """`[height, width, channels]`: grey, RGB or CMYK. It may be a view, in any memory layout."""
    alpha: Samples | None = None
    """`[height, width]`, of the same type, not premultiplied. CMYK has none."""
    metadata: Metadata = field(default_factory=Metadata)
    omissions: tuple[str, ...] = ()
    """What the source held and this does not, in words for the user."""
    inexact: str | None = None
    """Why the source's samples cannot be had back from these; None if they can."""
    bits: int | None = None
    """Of the source's samples or palette indices, if not 8 or 16. `samples` have the full range anyway."""
    palette: Palette | None = None
    """The source's, which gives exactly `samples` and `alpha`."""

    @classmethod
    def from_array(cls, array: NDArray[Any], *, cmyk: bool = False) -> Self:
        """From `[height, width]` or `[height, width, channels]`. A second or fourth channel is alpha."""
        if array.dtype.kind == "f":
            raise Unsupported(FLOAT_SAMPLES)
        if array.dtype.kind != "u" or array.dtype.itemsize > 2:
            raise Unsupported(f"{array.dtype} samples are not supported: convert them to uint8 or uint16")
        if array.ndim not in (2, 3) or not array.size or (array.ndim == 3 and array.shape[2] > 4):
            raise Unsupported(
                f"an image has shape (height, width) or (height, width, 1 to 4), not {array.shape}"
            )
        array = np.atleast_3d(array.astype(array.dtype.newbyteorder("="), copy=False))
        if array.shape[2] % 2 or cmyk:
            return cls(array)
        return cls(array[..., :-1], array[..., -1])

    @classmethod
    def from_values(cls, array: NDArray[Any], bits: int, *, cmyk: bool = False) -> Self:
        """Like `from_array`, for values of 1 to 16 bits, signed or not. Alpha is a fifth channel of CMYK."""
        white, signed = (1 << bits) - 1, array.dtype.kind == "i"
        if signed:
            unsigned = array.astype(f"u{array.itemsize}")
            array = (unsigned + (1 << bits - 1)) & white
        full = bits == 8 * array.itemsize
        array = np.atleast_3d(array if full else rescale(array, white, 255 if bits <= 8 else 65535))
        picture = cls.from_array(array[..., :4], cmyk=cmyk)
        picture = replace(picture, bits=None if bits == picture.depth else bits)
        if signed:
            picture = picture.altered(f"signed samples are shifted up by {1 << bits - 1}")
        if (array[..., 4:] != picture.white).any():
            picture = picture.altered("the alpha of a CMYK image is left out")
        return picture

    @staticmethod
    def from_palette(palette: Palette, metadata: Metadata, bits: int | None = None) -> "Picture":
        """Grey if all entries are, unless there is an ICC profile, which is then one for RGB."""
        colours = palette.colours
        if (lacking := int(palette.indices.max(initial=0)) + 1 - len(colours)) > 0:
            black = np.array([0, 0, 0, 255][: colours.shape[1]], colours.dtype)
            palette = Palette(np.vstack([colours, np.tile(black, (lacking, 1))]), palette.indices)
        picture = palette.picture(grey=palette.is_grey and not metadata.icc_profile)
        return replace(picture, metadata=metadata, bits=None if bits in (8, 16) else bits)

    def to_array(self) -> Samples:
        """The inverse of `from_array`; plain grey has two dimensions."""
        if self.alpha is not None:
            return np.dstack([self.samples, self.alpha])
        return self.samples[..., 0] if self.samples.shape[2] == 1 else self.samples

    def write_samples(self, file: BinaryIO, byte_order: Literal["<", ">"]) -> None:
        """Write the interleaved samples, a band at a time so that there is no second copy of them."""
        for band in bands(self.size):
            array = Picture(self.samples[band], None if self.alpha is None else self.alpha[band]).to_array()
            file.write(np.ascontiguousarray(array, array.dtype.newbyteorder(byte_order)).data)

    @property
    def size(self) -> tuple[int, int]:
        """Width and height."""
        return self.samples.shape[1], self.samples.shape[0]

    @property
    def depth(self) -> int:
        return 8 * self.samples.itemsize

    @property
    def mode(self) -> str:
        return mode_name(self.samples.shape[2], self.alpha is not None)

    @property
    def white(self) -> int:
        return (1 << self.depth) - 1

    @property
    def is_bilevel(self) -> bool:
        """Whether the source was plain black and white, with one bit a pixel."""
        return self.bits == 1 and self.mode == "L" and not self.palette

    def noting(self, *omissions: str) -> Self:
        return replace(self, omissions=self.omissions + omissions)

    def altered(self, how: str) -> Self:
        """With a note of why the samples are not the source's."""
        return replace(self.noting(how), inexact=self.inexact or how)

    def with_samples(self, samples: Samples, alpha: Samples | None = None) -> Self:
        """With other values, which the source's palette and depth no longer describe."""
        return replace(self, samples=samples, alpha=alpha, bits=None, palette=None)

    def with_alpha(self, alpha: Samples) -> Self:
        """At the greater of the two depths."""
        samples = self.samples
        if samples.itemsize != alpha.itemsize:
            samples, alpha = (a if a.itemsize == 2 else a * np.uint16(257) for a in (samples, alpha))
        return self.with_samples(samples, alpha)

    def rearranged(self, move: Callable[[NDArray[Any]], NDArray[Any]]) -> Self:
        """With the pixels cropped or turned by a function of any `[height, width, ...]` array."""
        alpha = None if self.alpha is None else move(self.alpha)
        palette = Palette(self.palette.colours, move(self.palette.indices)) if self.palette else None
        return replace(self, samples=move(self.samples), alpha=alpha, palette=palette)

    def narrowed(self) -> Self:
        """With 8-bit samples."""
        if self.depth == 8:
            return self
        alpha = None if self.alpha is None else rescale(self.alpha, 65535, 255)
        return self.with_samples(rescale(self.samples, 65535, 255), alpha)

    def unpremultiplied(self) -> Self:
        """For samples that were stored multiplied by their alpha."""
        if self.alpha is None or self.alpha.min() == self.white:
            return self
        samples = np.empty_like(self.samples)
        for band in bands(self.size):
            opacity = np.maximum(self.alpha[band, :, None], 1).astype(np.uint32)
            divided = (self.samples[band] * np.uint32(self.white) + opacity // 2) // opacity
            samples[band] = np.minimum(divided, self.white)
        picture = self.with_samples(samples, self.alpha)
        return picture.altered("premultiplied colours are divided by their alpha")

    def upright(self) -> Self:
        """With the pixels turned as the orientation says, and metadata that fits them."""
        way, metadata = self.metadata.orientation(), self.metadata.unturned()
        turned = self if way == 1 else self.rearranged(lambda array: orientation.turn(array, way))
        return replace(turned, metadata=metadata.transposed() if orientation.swaps_sides(way) else metadata)

    def stripped(self) -> Self:
        """Without metadata, and still the same way up."""
        return replace(self.upright(), metadata=Metadata())


def mode_name(channels: int, has_alpha: bool) -> str:
    """L, LA, RGB, RGBA or CMYK, at either depth."""
    return COLOUR_MODES[channels] + "A" * has_alpha


def rescale(samples: NDArray[Any], old_max: int, new_max: int) -> Samples:
    """Stretch 0..`old_max` to 0..`new_max`, rounding to nearest. Larger values are clipped."""
    table = (np.arange(old_max + 1, dtype=np.int64) * new_max + old_max // 2) // old_max
    return look_up(table.astype(np.min_scalar_type(new_max)), samples)


def bands(size: tuple[int, int]) -> Iterator[slice]:
    """Runs of rows that are small enough to make wide copies of."""
    width, height = size
    rows = max(1, _BAND_PIXELS // max(width, 1))
    return (slice(top, min(top + rows, height)) for top in range(0, height, rows))


def look_up(table: Samples, indices: NDArray[Any]) -> Samples:
    """`table[indices]`, for `[height, width, ...]`."""
    result = np.empty(indices.shape + table.shape[1:], table.dtype)
    for band in bands((indices.shape[1], indices.shape[0])):  # `take` widens its indices to 64 bits
        table.take(indices[band], axis=0, out=result[band], mode="clip")
    return result
