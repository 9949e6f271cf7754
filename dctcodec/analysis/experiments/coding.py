"""What practical entropy coding costs: a grid of widths, Golomb codes and flushed bits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from dctcodec.analysis.experiments.figures import NOT_GIVEN, beside_paper
from dctcodec.analysis.holdout import Split
from dctcodec.analysis.laplace import LG_E, flush_penalty, golomb_penalty
from dctcodec.analysis.penalties import alphabet_penalty, cell_penalties, paper_grid
from dctcodec.distributions.epd import Floats
from dctcodec.distributions.grid import curvature, sigma_grid
from dctcodec.entropy.tables import shipped_tables
from dctcodec.report import Line, LinePlot, Section, Table
from dctcodec.training.tables import GRID_PENALTY, width_sigmas

_PAPER_PENALTY = 1 / 300
_LOWEST, _HIGHEST = 0.1, 200
_WIDE = 1024.0
"""A Σ at which the penalties have reached their limits."""


@dataclass(frozen=True)
class SigmaGrid:
    aim: float
    """The mean penalty E that it was made for."""
    sigmas: Floats
    penalties: Floats
    """The true mean penalty in each cell."""

    @classmethod
    def of(cls, aim: float, grid: Floats) -> "SigmaGrid":
        inside = (grid[1:-1] >= _LOWEST) & (grid[1:-1] <= _HIGHEST)
        return cls(aim, grid[1:-1][inside], cell_penalties(grid)[inside])


@dataclass(frozen=True)
class Coding:
    """Penalties are in bits a value."""

    grids: Mapping[str, SigmaGrid]
    golomb_divisor: float
    """The best M / Σ."""
    golomb: float
    power_of_two_golomb: float
    """The mean over an octave of Σ."""
    flush: float
    """When lg(Σ / 8) bits are flushed."""
    codec_sigmas: Floats
    codec_penalties: Floats
    """Of the shipped Laplace tables, each at its own Σ."""

    def section(self) -> Section:
        rows = [
            ("best Golomb divisor M / Σ", "0.66794", self.golomb_divisor),
            ("penalty of that Golomb code", "0.027", self.golomb),
            ("penalty with M a power of two", "0.06", self.power_of_two_golomb),
            ("penalty of flushing lg(Σ / 8) bits", "under 0.0033", self.flush),
            ("largest penalty of the codec's 16-symbol tables", NOT_GIVEN, self.codec_penalties.max()),
        ]
        grids = self.grids.items()
        penalties = [Line(name, grid.sigmas, grid.penalties, "marked") for name, grid in grids]
        penalties.append(Line("E = 1/300", (_LOWEST, _HIGHEST), (_PAPER_PENALTY,) * 2, "dashed"))
        sigmas = np.geomspace(_LOWEST, 10, 100)
        curves = [
            Line("D(Σ)", sigmas, curvature(sigmas)),
            Line("lg e / 2Σ²", sigmas, LG_E / 2 / sigmas**2, "dashed"),
        ]
        points = [Line(name, np.arange(len(grid.sigmas)), grid.sigmas, "points") for name, grid in grids]
        return Section(
            "Coding tables",
            "Σ is the Laplace width in quantization steps. Penalties are exact cross-entropies, in bits a "
            "value, and do not depend on the images.",
            tables=[self._grid_table(), beside_paper("Cheaper codes, for large Σ", rows, digits=4)],
            plots=[
                LinePlot("Cost of a wrong Σ, over its square", "Σ", "D", curves, log_x=True, log_y=True),
                LinePlot("The grids", "table", "Σ", points, log_y=True),
                LinePlot("Mean penalty in each cell", "Σ", "bits a value", penalties, log_x=True, log_y=True),
                self._code_plot(),
            ],
        )

    def _grid_table(self) -> Table:
        rows = [
            (
                name,
                str(len(grid.sigmas)),
                *(
                    f"{bits:.4f}"
                    for bits in (grid.aim, *np.interp((0.3, 1, 10), grid.sigmas, grid.penalties))
                ),
                f"{grid.penalties.max():.4f}",
            )
            for name, grid in self.grids.items()
        ]
        header = ("grid", "widths", "aim E", "at Σ = 0.3", "at 1", "at 10", "largest")
        return Table(f"Mean penalty of rounding Σ to a grid, from {_LOWEST} to {_HIGHEST}", header, rows)

    def _code_plot(self) -> LinePlot:
        sigmas = np.geomspace(1, _HIGHEST, 300)
        lines = [
            Line("Golomb", sigmas, golomb_penalty(sigmas, np.maximum(1, self.golomb_divisor * sigmas))),
            Line("Golomb, M a power of two", sigmas, _power_of_two_golomb(sigmas)),
            *(Line(f"flush {bits}", sigmas, flush_penalty(sigmas, bits), "dashed") for bits in range(1, 5)),
            Line("the codec's tables", self.codec_sigmas, self.codec_penalties),
        ]
        return LinePlot(
            "Penalties of cheaper codes", "Σ", "bits a value", lines, True, True, (1, _HIGHEST), (1e-4, 0.3)
        )


def run(splits: Sequence[Split] = ()) -> Coding:
    best = minimize_scalar(lambda ratio: golomb_penalty(_WIDE, ratio * _WIDE), bounds=(0.1, 2))
    sigmas = width_sigmas()
    shown = sigmas[sigmas <= _HIGHEST]
    return Coding(
        grids={
            "the paper's rule": SigmaGrid.of(
                _PAPER_PENALTY, paper_grid(_PAPER_PENALTY, _LOWEST, 2 * _HIGHEST)
            ),
            "corrected rule": SigmaGrid.of(
                _PAPER_PENALTY, sigma_grid(_PAPER_PENALTY, _LOWEST, 2 * _HIGHEST, 2)
            ),
            "the codec's": SigmaGrid.of(GRID_PENALTY, sigmas),
        },
        golomb_divisor=float(best.x),
        golomb=float(best.fun),
        power_of_two_golomb=float(_power_of_two_golomb(np.geomspace(_WIDE, 2 * _WIDE, 200)).mean()),
        flush=float(flush_penalty(_WIDE, np.log2(_WIDE / 8))),
        codec_sigmas=shown,
        codec_penalties=np.array([alphabet_penalty(shipped_tables(), *each) for each in enumerate(shown)]),
    )


def _power_of_two_golomb(sigmas: Floats) -> Floats:
    return np.asarray(golomb_penalty(sigmas, 2.0 ** np.arange(16)[:, None]).min(axis=0))
