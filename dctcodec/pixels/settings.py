"""What a user can ask of the lossy encoder."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from numbers import Integral, Real

from dctcodec.registry import MODEL_NAMES

TUNES = ("visual", "psnr", "jpeg")
SUBSAMPLINGS = {"444": (1, 1), "422": (1, 2), "420": (2, 2)}
"""The rows and the columns of pixels that share one chroma sample."""


@dataclass(frozen=True)
class Settings:
    """A value that is out of range raises `ValueError`."""

    quality: int = 75
    """1 to 100; a target takes its place."""
    model: str = "standard"
    tune: str = "visual"
    subsampling: str | None = None
    """`None` lets the encoder choose."""
    target_size: int | None = None
    """The most bytes that the whole file may have."""
    target_psnr: float | None = None
    """The least PSNR over all samples, in dB."""

    def __post_init__(self) -> None:
        if not _is_number(self.quality, Integral) or not 1 <= self.quality <= 100:
            raise ValueError(f"quality must be a whole number from 1 to 100, not {self.quality!r}")
        _check_choice("model", self.model, MODEL_NAMES)
        _check_choice("tune", self.tune, TUNES)
        if self.subsampling is not None:
            _check_choice("subsampling", self.subsampling, SUBSAMPLINGS)
        size, psnr = self.target_size, self.target_psnr
        if size is not None and not (_is_number(size, Integral) and size > 0):
            raise ValueError(f"target_size must be a positive whole number of bytes, not {size!r}")
        if psnr is not None and not (_is_number(psnr, Real) and 0 < psnr < math.inf):
            raise ValueError(f"target_psnr must be a positive number of dB, not {psnr!r}")
        if size is not None and psnr is not None:
            raise ValueError("give a target size or a target PSNR, not both")


def _is_number(value: object, kind: type) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool)


def _check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")
