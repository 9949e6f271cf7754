"""A root finder over quality, for trials that each cost a whole encode."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

LOWEST, HIGHEST = 1.0, 100.0
_FIRST = 75.0
_FINEST = 0.01
_MAX_TRIALS = 16
_DECIBELS_A_UNIT = 2.5

_T = TypeVar("_T")


@dataclass(frozen=True)
class Trial(Generic[_T]):
    quality: float
    excess: float
    """How far the trial is above its target, in dB. It rises with quality, though not strictly."""
    result: _T


def search(attempt: Callable[[float], Trial[_T]], slack: float) -> Trial[_T]:
    """Look for a trial whose excess is between 0 and `slack`, and failing that give the `nearest` one."""
    aim = slack / 2
    under: Trial[_T] | None = None
    over: Trial[_T] | None = None
    best = trial = attempt(_FIRST)
    for count in range(_MAX_TRIALS):
        if is_within(trial, slack):
            break
        under, over = (trial, over) if trial.excess < aim else (under, trial)
        if under and over:
            if over.quality - under.quality < _FINEST:
                break
            share = (aim - under.excess) / (over.excess - under.excess)
            # Interpolation can creep along one side of a kink, so later trials keep away from the ends.
            edge = 0.02 if count < 4 and share else 0.25
            start, end = _axis(under.quality), _axis(over.quality)
            position = start + min(max(share, edge), 1 - edge) * (end - start)
        elif trial.quality == (HIGHEST if under else LOWEST):
            break
        else:
            position = _axis(trial.quality) + (aim - trial.excess) * 1.5**count / _DECIBELS_A_UNIT
        trial = attempt(_quality(position))
        best = nearest(trial, best, slack)
    return best


def is_within(trial: Trial[_T], slack: float) -> bool:
    return min(slack, 0) <= trial.excess <= max(slack, 0)


def nearest(first: Trial[_T], second: Trial[_T], slack: float) -> Trial[_T]:
    """The one closer to its target, but any on the side of `slack` comes before those that cross it."""
    return min(first, second, key=lambda trial: (trial.excess * slack < 0, abs(trial.excess)))


def _axis(quality: float) -> float:
    """A scale on which log size and PSNR are nearly straight."""
    return math.log((quality + 4) / (103 - quality))


def _quality(position: float) -> float:
    if not _axis(LOWEST) < position < _axis(HIGHEST):
        return LOWEST if position < 0 else HIGHEST
    return 107 / (1 + math.exp(-position)) - 4
