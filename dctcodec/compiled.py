"""Refuse to run from sources that were never built."""

import os
from importlib.machinery import PathFinder


def require_compiled() -> None:
    package = os.path.dirname(__file__)
    # Every build makes this module: see setup.py. An editable install elsewhere must not answer for it.
    if PathFinder.find_spec("dctcodec._memoryviews", [package]) is None:
        checkout = os.path.dirname(package)
        raise ImportError(
            f"the copy of dctcodec in {checkout} is not compiled for this Python: "
            "run `pip install -e .` there, or leave that folder to use an installed copy"
        )
