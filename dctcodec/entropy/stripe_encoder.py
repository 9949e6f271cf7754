"""One stripe, from its planes to its bytes. A tool is tried where a quick look promises a gain."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from dctcodec.coefficients import Coefficients, Plane, block_count
from dctcodec.entropy.combs import Combs
from dctcodec.entropy.lattice import coarsen, find_lattices
from dctcodec.entropy.streams import stream_count
from dctcodec.entropy.stripe import Tools, run_refinement
from dctcodec.entropy.writer import WordWriter
from dctcodec.models.shipped import Weights

_SURVEYED_BLOCKS = 1500
"""About so many of a plane's blocks are looked at for combs,"""
_SHORTEST_INTERVAL = 7
"""and at most one in so many."""
_THOROUGH_FROM = 0.06
"""Where combs promise this share of the bytes, the picture is unlike a photo, and adapting pays too."""
_COMB_BITS = 40
"""What it costs a position to learn its factors."""
_LEAST_BITS_A_VALUE = 0.015
"""A position that gains less is not worth the time."""


def encode_stripe(weights: Weights, least_gain: float, planes: Coefficients) -> bytes:
    planes = tuple(Plane(plane.layout, np.ascontiguousarray(plane.values)) for plane in planes)
    lattices = find_lattices(planes)
    choices = [Tools(), Tools(lattices=tuple(lattices))] if lattices else [Tools()]
    return min((_with_or_without_combs(tools, weights, least_gain, planes) for tools in choices), key=len)


def _with_or_without_combs(tools: Tools, weights: Weights, least_gain: float, planes: Coefficients) -> bytes:
    intervals = [max(block_count([plane]) // _SURVEYED_BLOCKS | 1, _SHORTEST_INTERVAL) for plane in planes]
    surveyors = [Combs(survey_interval=interval) for interval in intervals]
    best = encode_with(tools, weights, planes, surveyors)
    gains = np.array([_comb_gains(each.survey(), n) for each, n in zip(surveyors, intervals, strict=True)])
    if gains.sum() < least_gain * 8 * len(best):
        return best
    marks = np.packbits(gains > 0, axis=1, bitorder="little").view("<u8").ravel()
    tools = replace(
        tools, combs=tuple(marks.tolist()), thorough=bool(gains.sum() > _THOROUGH_FROM * 8 * len(best))
    )
    return min(best, encode_with(tools, weights, planes), key=len)


def encode_with(
    tools: Tools, weights: Weights, planes: Coefficients, surveyors: Sequence[Combs] = ()
) -> bytes:
    blocks = block_count(planes)
    writer = WordWriter(64 * blocks * (2 if tools.lattices else 1), stream_count(blocks))
    if tools.lattices:
        coarse = tuple(map(coarsen, planes, tools.lattices))
        tools.run_model(coarse, weights, writer, surveyors)
        run_refinement(coarse, planes, writer)
    else:
        tools.run_model(planes, weights, writer, surveyors)
    return bytes(tools) + bytes(writer.close())


def _comb_gains(survey: NDArray[np.float64], interval: int) -> NDArray[np.float64]:
    """For each position, the bits that a comb should save in the whole plane, or 0."""
    seen, expected = survey.transpose(1, 0, 2)
    expected = expected + 0.5 * (seen > 0)
    # Chance alone would seem to gain most of a bit for each class.
    gain = (seen * np.log2(np.maximum(seen, 1) / np.maximum(expected, 0.5)) - (seen > 0)).sum(axis=1)
    # Rounded, so that the last bit of a machine's logarithm changes no choice.
    gain = np.floor(gain * interval - _COMB_BITS)
    return np.where(gain > _LEAST_BITS_A_VALUE * interval * seen.sum(axis=1), gain, 0)
