"""Choose which build of a package's compiled modules is imported."""

import os
from collections.abc import MutableSequence

from dctcodec.vectors.cpu import runs_avx2


def uses_avx2() -> bool:
    """Whether the AVX2 builds run. `DCTCODEC_BASELINE=1` turns them off; the bytes are the same."""
    return runs_avx2() and os.environ.get("DCTCODEC_BASELINE") != "1"


def prefer_avx2(package_path: MutableSequence[str]) -> None:
    """Call with a package's `__path__` before it imports its modules."""
    if uses_avx2():
        package_path.insert(0, os.path.join(package_path[0], "_avx2"))
