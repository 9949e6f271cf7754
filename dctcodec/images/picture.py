"""An image in memory."""

from dataclasses import dataclass, field, replace
from typing import Any, BinaryIO, Literal, Self

import numpy as np
from numpy.typing import NDArray

from dctcodec.errors import Unsupported
from dctcodec.images.metadata import Metadata

Samples = NDArray[Any]
"""`uint8` or `uint16`, using the type's whole range."""

COLOUR_MODES = {1: "L", 3: "RGB", 4: "CMYK"}
"""Pillow's name for each number of colour channels."""

FLOAT_SAMPLES = "floating-point samples are not supported: convert them to 8 or 16 bits"
_BAND_PIXELS = 1 << 18


@dataclass(frozen=True, eq=False)
class Picture:
    samples: Samples
    """`[height, width, channels]`: grey, RGB or CMYK. It may be a view, in any memory layout."""
    alpha: Samples | None = None
    """`[height, width]`, of the same type, not premultiplied. CMYK has none."""
    metadata: Metadata = field(default_factory=Metadata)
    omissions: tuple[str, ...] = ()
    """What the source held and this does not, in words for the user."""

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

    def to_array(self) -> Samples:
        """The inverse of `from_array`; plain grey has two dimensions."""
        if self.alpha is not None:
            return np.dstack([self.samples, self.alpha])
        return self.samples[..., 0] if self.samples.shape[2] == 1 else self.samples

    def write_samples(self, file: BinaryIO, byte_order: Literal["<", ">"]) -> None:
        """Write the interleaved samples, a band at a time so that there is no second copy of them."""
        rows = max(1, _BAND_PIXELS // self.size[0])
        for band in (slice(top, top + rows) for top in range(0, self.size[1], rows)):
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

    def narrowed(self) -> Self:
        """With 8-bit samples."""
        if self.depth == 8:
            return self
        alpha = None if self.alpha is None else rescale(self.alpha, 65535, 255)
        return replace(self, samples=rescale(self.samples, 65535, 255), alpha=alpha)

    def upright(self) -> Self:
        """With the pixels turned as the Exif orientation says. The caller must drop the Exif data."""
        orientation = self.metadata.orientation()
        alpha = None if self.alpha is None else _turn(self.alpha, orientation)
        return replace(self, samples=_turn(self.samples, orientation), alpha=alpha)

    def stripped(self) -> Self:
        """Without metadata, and still the same way up."""
        return replace(self.upright(), metadata=Metadata())


def mode_name(channels: int, has_alpha: bool) -> str:
    """L, LA, RGB, RGBA or CMYK, at either depth."""
    return COLOUR_MODES[channels] + "A" * has_alpha


def rescale(samples: NDArray[Any], old_max: int, new_max: int) -> Samples:
    """Stretch 0..`old_max` to 0..`new_max`, rounding to nearest. Larger values are clipped."""
    levels = (np.arange(old_max + 1, dtype=np.int64) * new_max + old_max // 2) // old_max
    table = levels.astype(np.min_scalar_type(new_max))
    result = np.empty(samples.shape, table.dtype)
    for source, target in zip(samples, result, strict=True):  # by rows: `take` widens its indices to 64 bits
        table.take(source, out=target, mode="clip")
    return result


def _turn(array: Samples, orientation: int) -> Samples:
    if orientation >= 5:
        array = array.swapaxes(0, 1)
    if orientation in (2, 3, 6, 7):
        array = array[:, ::-1]
    if orientation in (3, 4, 7, 8):
        array = array[::-1]
    return np.ascontiguousarray(array)
