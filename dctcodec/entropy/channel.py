"""Where the wavefront's symbols go to, or come from."""

import cython
from cython.cimports.dctcodec import vectors as vec
from cython.cimports.dctcodec.entropy.channel import LaneTables
from cython.cimports.dctcodec.entropy.lookup import Sites
from cython.cimports.dctcodec.models.front import Front


class Channel:
    """A writer, a reader or a quantizer. Each method is given what a writer codes, and gives what was coded.

    This one codes nothing, and lets a model run over known values.
    """

    def __init__(self, knows_values: bool = True) -> None:
        self.knows_values, self.broken = knows_values, False

    def begin(self, front: cython.pointer[cython.const[Front]]) -> cython.void:
        """A front starts."""

    def code_stops(
        self, k: cython.int, odds: vec.Vector, asked: cython.uint, stops: cython.uint
    ) -> cython.uint:
        """A flag in the lanes `asked`: is the block zero from position k on? Returns those where it is."""
        return stops

    def code_values(
        self,
        k: cython.int,
        sites: cython.pointer[cython.const[Sites]],
        live: cython.uint,
        values: vec.Vectors,
    ) -> cython.void:
        """The `values` of the positions from k on, in the lanes `live`. The other lanes are left alone."""

    def code_symbols(
        self, tables: cython.pointer[cython.const[LaneTables]], live: cython.uint, symbols: vec.Vector
    ) -> vec.Vector:
        return symbols

    def finish(self, values: vec.Vectors) -> cython.void:
        """The front's blocks are complete, unless the channel changes them now."""
