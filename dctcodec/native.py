"""Choose which build of a package's compiled modules is imported."""

import os
from collections.abc import MutableSequence

import numpy._core._multiarray_umath as numpy_core


def uses_avx2() -> bool:
    """Whether the AVX2 builds run. `DCTCODEC_BASELINE=1` turns them off; the bytes are the same."""
    features: dict[str, bool] = getattr(numpy_core, "__cpu_features__", {})
    return features.get("AVX2", False) and os.environ.get("DCTCODEC_BASELINE") != "1"


def prefer_avx2(package_path: MutableSequence[str]) -> None:
    """Call with a package's `__path__` before it imports its modules."""
    if uses_avx2():
        package_path.insert(0, os.path.join(package_path[0], "_avx2"))
