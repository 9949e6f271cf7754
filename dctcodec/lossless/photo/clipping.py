"""Samples near an end of their range, where one peak fits badly: many lie on the limit, and none beyond it.

A flag settles the first. If it is not set, the far values are *folded* into the places of the impossible
ones. With the limit at 0 and the centre at 2:

    value     1  2  3  4  5  6   7  8
    coded as  1  2  3  4  0  5  −1  6
"""

import cython
from cython.cimports.dctcodec import vectors as vec
from cython.cimports.dctcodec.lossless.photo.clipping import Clipping


def limits(clipping: cython.pointer[cython.const[Clipping]]) -> vec.Vector:
    return vec.select(vec.mask_of(clipping.upper), vec.splat(clipping.high), vec.splat(clipping.low))


def fold(
    clipping: cython.pointer[cython.const[Clipping]],
    lanes: cython.uint,
    centres: cython.p_const_short,
    values: cython.p_short,
) -> cython.void:
    while lanes:
        lane: cython.int = vec.lowest_bit(lanes)
        lanes &= lanes - 1
        inward: cython.int = _inward(clipping, lane)
        room: cython.int = _room(clipping, inward, centres[lane])
        beyond: cython.int = inward * (values[lane] - centres[lane]) - room
        if beyond >= 0:
            values[lane] = centres[lane] + (-inward if beyond & 1 else inward) * (room + (beyond >> 1))


def unfold(
    clipping: cython.pointer[cython.const[Clipping]],
    lanes: cython.uint,
    centres: cython.p_const_short,
    values: cython.p_short,
) -> cython.void:
    while lanes:
        lane: cython.int = vec.lowest_bit(lanes)
        lanes &= lanes - 1
        inward: cython.int = _inward(clipping, lane)
        room: cython.int = _room(clipping, inward, centres[lane])
        residue: cython.int = inward * cython.cast(cython.short, values[lane] - centres[lane])
        size: cython.int = max(residue, -residue)
        if size >= room:
            values[lane] = centres[lane] + inward * (2 * size - room + (residue < 0))


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _room(
    clipping: cython.pointer[cython.const[Clipping]], inward: cython.int, centre: cython.int
) -> cython.int:
    return max(centre - clipping.low if inward > 0 else clipping.high - centre, 1)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _inward(clipping: cython.pointer[cython.const[Clipping]], lane: cython.int) -> cython.int:
    return -1 if clipping.upper >> lane & 1 else 1
