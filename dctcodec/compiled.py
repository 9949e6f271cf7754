"""Refuse to run from sources that were never built."""

import os
from importlib.util import find_spec


def require_compiled() -> None:
    if find_spec("dctcodec._memoryviews") is None:  # every build makes this module: see setup.py
        checkout = os.path.dirname(os.path.dirname(__file__))
        raise ImportError(
            f"the copy of dctcodec in {checkout} is not compiled for this Python: "
            "run `pip install -e .` there, or leave that folder to use an installed copy"
        )
