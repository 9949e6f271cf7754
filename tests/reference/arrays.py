"""The tables and weights that the specification names. They are all that is taken from the package."""

from functools import cache
from pathlib import Path

import numpy as np

PACKAGE = Path(__file__).parents[2] / "dctcodec"


@cache
def load(name):
    with np.load(PACKAGE / name) as archive:
        return {key: array.astype(np.int64) for key, array in archive.items()}
