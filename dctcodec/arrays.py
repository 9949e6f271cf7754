"""Files of weights and tables."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from dctcodec import aligned

Arrays = dict[str, NDArray[np.integer]]


def read_arrays(path: Path) -> Arrays:
    """An `.npz` file of integers, in this machine's byte order."""
    with np.load(path) as archive:
        return {name: aligned.copy(a) for name, a in archive.items()}
