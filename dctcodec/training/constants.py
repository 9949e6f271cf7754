"""Builds the look-up tables that all models share. As a script, it writes them and the coding tables."""

from dataclasses import asdict
from pathlib import Path

import click
import numpy as np
from numpy.typing import NDArray

from dctcodec.coefficients import ZIGZAG, dct_matrix
from dctcodec.distributions.family import sigma_of_mean
from dctcodec.models.constants import OPERATOR_BITS, Constants
from dctcodec.models.units import FEATURE_BITS, LOG_SIGMA_COUNT, LOG_SIGMA_OCTAVE, LOG_SIGMA_ONE
from dctcodec.training.output import one_line_errors, write_arrays
from dctcodec.training.tables import build_tables, log_sigma_values


def fixed(values: NDArray[np.floating], bits: int, dtype: type[np.integer] = np.int16) -> NDArray[np.integer]:
    """`values` with this many fraction bits."""
    scaled = np.rint(np.asarray(values, np.float64) * 2.0**bits)
    if not np.abs(scaled).max() <= np.iinfo(dtype).max:
        raise OverflowError(f"a value does not fit {dtype.__name__} with {bits} fraction bits")
    return scaled.astype(dtype, order="C")


def build_constants() -> Constants:
    means = (np.arange(512) + 0.5) * 16.0 ** np.arange(6)[:, None] / 8192
    log_sigma = LOG_SIGMA_ONE + LOG_SIGMA_OCTAVE * np.log2(sigma_of_mean(means))
    return Constants(
        magnitude=fixed(np.log2(1 + np.arange(8185) / 8), FEATURE_BITS),
        sigma=fixed(log_sigma_values(), 12, np.int32),
        inverse_sigma=fixed(1 / log_sigma_values(), 12, np.int32),
        log_sigma_of_mean=fixed(log_sigma.clip(0, LOG_SIGMA_COUNT - 1), 0),
        edges=fixed(_edge_operator(), OPERATOR_BITS),
        shrink=fixed(np.array([_shrink_operator(ratio) for ratio in range(1, 5)]), OPERATOR_BITS),
    )


def _edge_operator() -> NDArray[np.float64]:
    # With the factor √8, the edge of a flat block has the block's DC.
    samples = np.sqrt(8) * dct_matrix()
    last, gradient = samples[:, 7], samples[:, 7] - samples[:, 6]
    right = [np.kron(np.eye(8), across) for across in (last, gradient)]
    lower = [np.kron(down, np.eye(8)) for down in (last, gradient)]
    return np.concatenate(right + lower)[:, ZIGZAG]


def _shrink_operator(ratio: int) -> NDArray[np.float64]:
    average = np.kron(np.eye(8), np.full(ratio, 1 / ratio))
    operator = dct_matrix() @ average @ np.kron(np.eye(ratio), dct_matrix().T)
    return np.pad(operator, ((0, 0), (0, 32 - 8 * ratio)))


@click.command()
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("-f", "--force", is_flag=True, help="Overwrite existing files.")
@one_line_errors()
def main(folder: Path, force: bool) -> None:
    """Write constants.npz and tables.npz into FOLDER."""
    write_arrays(folder / "constants.npz", asdict(build_constants()), force)
    write_arrays(folder / "tables.npz", build_tables().to_arrays(), force)


if __name__ == "__main__":
    main()
