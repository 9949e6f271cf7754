"""What a user can ask of the encoder of pixels."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any

import numpy as np

from dctcodec.errors import WrongType
from dctcodec.registry import MODEL_NAMES

TUNES = ("visual", "psnr", "jpeg")
SUBSAMPLINGS = {"444": (1, 1), "422": (1, 2), "420": (2, 2)}
"""The rows and the columns of pixels that share one chroma sample."""
LOSSY_SETTINGS = ("quality", "tune", "subsampling", "target_size", "target_psnr")


@dataclass(frozen=True)
class Settings:
    """A value that is out of range raises `ValueError`, and one of the wrong type `WrongType`."""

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
    lossless: bool = False
    """Keep every sample. Only `model` applies then."""

    def __post_init__(self) -> None:
        _check(
            "quality",
            self.quality,
            Integral,
            "a whole number from 1 to 100",
            lambda: 1 <= self.quality <= 100,
        )
        check_choice("model", self.model, MODEL_NAMES)
        check_choice("tune", self.tune, TUNES)
        if self.subsampling is not None:
            check_choice("subsampling", self.subsampling, SUBSAMPLINGS)
        if not isinstance(self.lossless, Integral | np.bool_):
            raise WrongType(f"lossless must be true or false, not {self.lossless!r}")
        size, psnr = self.target_size, self.target_psnr
        if size is not None:
            _check("target_size", size, Integral, "a positive whole number of bytes", lambda: size > 0)
        if psnr is not None:
            _check("target_psnr", psnr, Real, "a positive number of dB", lambda: 0 < psnr < math.inf)
        if size is not None and psnr is not None:
            raise ValueError("give a target size or a target PSNR, not both")


def settings_from(given: Mapping[str, Any]) -> Settings:
    """From the keywords that a caller gave. `lossless` rules out the lossy ones, even at their defaults."""
    settings = Settings(
        **{field.name: given[field.name] for field in fields(Settings) if field.name in given}
    )
    for name in LOSSY_SETTINGS if settings.lossless else ():
        if given.get(name) is not None:
            raise ValueError(f"lossless keeps every sample, so it cannot go with {name}")
    return settings


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    _check(name, value, str, f"one of {', '.join(map(repr, choices))}", lambda: value in choices)


def _check(name: str, value: object, kind: type, wanted: str, is_valid: Callable[[], bool]) -> None:
    message = f"{name} must be {wanted}, not {value!r}"
    if not isinstance(value, kind) or isinstance(value, bool):
        raise WrongType(message)
    if not is_valid():
        raise ValueError(message)
