"""What both ends know of a stripe: which tools it uses, and the passes over its planes that follow."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from dctcodec import binary
from dctcodec.coefficients import Coefficients
from dctcodec.entropy.channel import Channel
from dctcodec.entropy.combs import Combs
from dctcodec.entropy.lattice import Lattice
from dctcodec.entropy.wavefront import run_plane
from dctcodec.errors import needs_upgrade
from dctcodec.models.shipped import Weights

_COMBS, _LATTICES, _THOROUGH = 1, 2, 4


@dataclass(frozen=True, eq=False)
class Tools:
    """`combs` and `lattices` are empty, or have an entry for each plane."""

    combs: tuple[int, ...] = ()
    """Bit k marks position k: see `Combs`."""
    lattices: tuple[Lattice, ...] = ()
    thorough: bool = False
    """Whether the model adapts at any cost in time."""

    def __bytes__(self) -> bytes:
        flags = _COMBS * bool(self.combs) + _LATTICES * bool(self.lattices) + _THOROUGH * self.thorough
        return bytes([flags]) + np.array(self.combs, "<u8").tobytes() + b"".join(map(bytes, self.lattices))

    @classmethod
    def read(cls, reader: binary.Reader, planes: int) -> Self:
        flags = reader.byte()
        if flags > _COMBS | _LATTICES | _THOROUGH:
            raise needs_upgrade(f"a stripe uses the tools {flags:#b}")
        combs = np.frombuffer(reader.take(8 * planes * bool(flags & _COMBS)), "<u8")
        lattices = np.frombuffer(reader.take(64 * planes * bool(flags & _LATTICES)), np.uint8)
        return cls(tuple(combs.tolist()), tuple(lattices.reshape(-1, 64)), bool(flags & _THOROUGH))

    def run_model(
        self, planes: Coefficients, weights: Weights, channel: Channel, surveyors: Sequence[Combs] = ()
    ) -> None:
        """`surveyors` take the place of the combs."""
        combs = surveyors or [Combs(positions) for positions in self.combs or [0] * len(planes)]
        for index, plane in enumerate(planes):
            if plane.values.size:
                predictor = weights.predictor(plane.layout, planes[:index], self.thorough)
                run_plane(plane.values, predictor, channel, combs[index])


def run_refinement(coarse: Coefficients, planes: Coefficients, channel: Channel) -> None:
    """The planes, given their `coarse` values on lattices. One whose steps are the same is left out."""
    from dctcodec.models.refinement import Refinement

    for rough, plane in zip(coarse, planes, strict=True):
        if plane.values.size and (rough.layout.steps != plane.layout.steps).any():
            run_plane(plane.values, Refinement(rough, plane.layout), channel)
